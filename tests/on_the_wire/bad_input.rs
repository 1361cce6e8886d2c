//! Missing privileges are explained, and senseless frames do no harm.

use std::process::Command;
use std::thread;
use std::time::Duration;

use serde_json::Value;

use crate::support::{
    Address, Channel, Config, Daemon, ETHERTYPE_NATIVE, FABRICD, INTERFACE, Trailer,
    assert_mentions, broadcast, isolated,
};

#[test]
fn missing_privileges_get_one_line_with_the_remedy() {
    isolated(|| {
        let car = Channel::open().station();
        let mut command = Command::new("setpriv");
        command.arg("--bounding-set=-net_raw,-net_admin");
        command.args(["--inh-caps=-all", FABRICD]);
        let mut daemon = car.enter(|| Daemon::spawn_with(command, &Config::default()));
        assert_eq!(daemon.wait_for_exit().code(), Some(1));
        let log = daemon.final_log();
        assert_eq!(log.lines().count(), 1, "{log}");
        assert_mentions(&log, &["CAP_NET_RAW", "setcap"]);
    });
}

#[test]
fn truncated_and_senseless_frames_are_counted_and_ignored() {
    let sender = Address::made_up(9, 0);
    // Believed, this price would pin the daemon to its minimum rate.
    let dear = Trailer::priced(5.0, 4.0);
    let native = |payload: &[u8]| broadcast(sender, ETHERTYPE_NATIVE, payload);
    let mut flipped_bit = dear.beacon_from(sender);
    let last = flipped_bit.len() - 1;
    flipped_bit[last - 12] ^= 1;
    let overlong_extension = Trailer {
        extension_bytes: 200,
        ..dear
    };
    let priced = |price, rate_hz| Trailer::priced(price, rate_hz).beacon_from(sender);
    let cases = [
        ("truncated", native(&[])),
        ("truncated", native(&dear.encode()[1..])),
        ("truncated", native(&overlong_extension.encode())),
        ("corrupt", flipped_bit),
        ("invalid_value", priced(f32::NAN, 4.0)),
        ("invalid_value", priced(f32::INFINITY, 4.0)),
        ("invalid_value", priced(-5.0, 4.0)),
        ("invalid_value", priced(5.0, f32::NAN)),
        (
            "other_scheme",
            Trailer { scheme: 77, ..dear }.beacon_from(sender),
        ),
    ];
    isolated(|| {
        let channel = Channel::open();
        let (air, car, stranger) = (channel.sniff(), channel.station(), channel.station());
        let mut daemon = car.start(&Config::default());
        let link = stranger.link(INTERFACE);
        let start = daemon.wait_for_status("the link", |status| status["state"] == "running");

        let mut expected = start["drops"].clone();
        for (reason, frame) in &cases {
            link.send(frame);
            expected[reason] = Value::from(expected[reason].as_u64().unwrap() + 1);
            daemon.wait_for_status(reason, |status| status["drops"] == expected);
        }
        let whole = dear.beacon_from(sender);
        for length in 14..whole.len() {
            link.send(&whole[..length]);
            // Slowly enough for the small receive buffer that a user namespace may get.
            thread::sleep(Duration::from_millis(5));
        }
        let total = cases.len() + whole.len() - 14;
        let status = daemon.wait_for_status("every truncation", |status| {
            status["counters"]["foreign_frames"] == total
        });
        assert_eq!(status["counters"]["beacons_received"], 0);
        air.wait_for_rate(car.address(), 10.0, 0.03);
        let log = daemon.final_log();
        assert_eq!(log.lines().count(), 1, "{log}");
        assert_mentions(&log, &["running on"]);
    });
}
