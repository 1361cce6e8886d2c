//! EN 302 571, counted on the wire.

use std::io::Write;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use serde_json::json;

use super::{Vehicle, airtime_s, arrival, cam_of, cpm_of, framed};
use crate::geonet::{Security, denm};
use crate::support::{Application, Channel, Config, Daemon, Frame, isolated, near, wait_for};

/// The sniffer's clock is off by this much at times.
const TIMESTAMP_ERROR_S: f64 = 1e-4;

fn lawful() -> Config {
    Config::default()
        .with("radio.access_rules", "etsi")
        .with("control.min_rate", 10)
}

/// Reports `busy_ratio` ten times a second, until the result is dropped.
fn report(daemon: &Daemon, busy_ratio: f64) -> mpsc::Sender<()> {
    let (mut modem, (stop, stopped)) = (Application::connect(daemon), mpsc::channel());
    let request = json!({"command": "report_busy_ratio", "busy_ratio": busy_ratio});
    modem.call(request.clone());
    thread::spawn(move || {
        while stopped.recv_timeout(Duration::from_millis(100)) == Err(RecvTimeoutError::Timeout) {
            // The daemon may end first.
            let _ = writeln!(modem.stream(), "{request}");
            modem.read();
        }
    });
    stop
}

/// Each gap over the least that the rules allow.
fn gaps(frames: &[Frame], busy_ratio: f64) -> Vec<f64> {
    let gap = |pair: &[Frame]| {
        let t_on_s = airtime_s(&pair[0]);
        let t_off_s =
            (t_on_s * (4000.0 * (busy_ratio - 0.62) / busy_ratio - 1.0)).clamp(0.025, 1.0);
        ((pair[1].at - pair[0].at).as_secs_f64() - t_on_s + TIMESTAMP_ERROR_S) / t_off_s
    };
    let mut gaps: Vec<_> = frames.windows(2).map(gap).collect();
    gaps.sort_by(f64::total_cmp);
    gaps
}

#[test]
fn a_greedy_stack_keeps_the_gap_and_the_duty_cycle() {
    isolated(|| {
        let channel = Channel::open();
        let air = channel.sniff();
        let car = Vehicle::start(&channel, &lawful());
        assert_eq!(car.daemon.status()["access_rules"], "etsi");
        let _cams = car.offer(10.0, |serial| cam_of(400, serial));
        let _cpms = car.offer(200.0, |serial| cpm_of(1000, serial));
        let _denms = car.offer(1.3, |id| denm(id, Security::Digest));
        air.next_frames(car.address(), 150);

        let sent = air.frames_from(car.address());
        let shortest = gaps(&sent, 0.01)[0];
        let in_a_second = |at: usize| {
            let end = sent[at].at + Duration::from_secs(1);
            sent[at..]
                .iter()
                .take_while(|it| it.at < end)
                .map(airtime_s)
                .sum()
        };
        let fullest = (0..sent.len()).map(in_a_second).fold(0.0, f64::max);
        println!(
            "the shortest gap is {:.2} ms, and the fullest second {:.2}%",
            25.0 * shortest,
            100.0 * fullest
        );
        assert!(shortest >= 1.0 && (0.025..=0.03).contains(&fullest));
        assert_eq!(car.daemon.status()["limited_by"], "access_rules");
    });
}

#[test]
fn t_off_follows_the_reported_cbr_and_lapses_with_it() {
    isolated(|| {
        let channel = Channel::open();
        let air = channel.sniff();
        let cars = [0.65, 0.70, 0.80].map(|busy_ratio| {
            let car = Vehicle::start(&channel, &lawful());
            let modem = report(&car.daemon, busy_ratio);
            let stack = car.offer(50.0, |serial| cam_of(480, serial));
            (car, busy_ratio, modem, stack)
        });
        let native = channel.station();
        let daemon = native.start(&lawful().with("control.algorithm", "fixed"));
        let modem = report(&daemon, 0.70);
        let since = Instant::now();
        air.next_frames(cars[2].0.address(), 8);

        let stacks = cars
            .iter()
            .map(|(car, busy_ratio, ..)| (car.address(), *busy_ratio));
        for (address, busy_ratio) in stacks.chain([(native.address(), 0.70)]) {
            wait_for("gaps that are no longer than they must be", || {
                let gaps = gaps(
                    &air.frames(|it| it.source() == address && it.at > since),
                    busy_ratio,
                );
                // A busy machine wakes the daemon late for many of them.
                let (least, quartile) = (gaps[0], gaps[gaps.len() / 4]);
                println!(
                    "  CBR {busy_ratio}: at least {least:.4} of T_off, and {quartile:.4} at the first quartile"
                );
                assert!(least >= 1.0);
                near(quartile, 1.0, 0.05)
                    .then_some(())
                    .ok_or(format!("{gaps:?}"))
            });
        }

        // A DENM is the next frame, though CAMs wait.
        let (car, event) = (
            &cars[1].0,
            framed(cars[1].0.address(), &denm(1, Security::Digest)),
        );
        car.stack().send(&event);
        car.daemon.wait_for_status("the DENM", |it| {
            it["stack"]["services"]["denm"]["offered"] == 1
        });
        let taken = Instant::now();
        let left = arrival(&air, &event).at;
        assert!(
            air.frames(|it| it.source() == car.address() && (taken..left).contains(&it.at))
                .is_empty()
        );

        drop(modem);
        daemon.wait_for_status("the report to lapse", |it| {
            it["load_source"] == "frames" && it["rate_hz"] == 10.0
        });
        let message = Application::connect(&daemon).refused(
            json!({"command": "report_busy_ratio", "busy_ratio": 55}),
            "invalid_value",
        );
        assert!(message.contains("from 0 to 1"), "{message}");
    });
}

#[test]
fn a_beacon_that_would_last_over_4_ms_is_explained_and_not_sent() {
    isolated(|| {
        let channel = Channel::open();
        let (air, car) = (channel.sniff(), channel.station());
        let daemon = car.start(
            &lawful()
                .with("beacon.size", 1500)
                .with("radio.bitrate_mbps", 3),
        );
        daemon.wait_for_status("the reason, for a second", |status| {
            status["waiting_reason"]
                .as_str()
                .is_some_and(|it| it.contains("4 ms"))
                && status["uptime_s"].as_f64() > Some(1.0)
        });
        assert!(air.frames_from(car.address()).is_empty());
        daemon.ctl_ok(&["set", "bitrate_mbps", "6"]);
        air.next_frames(car.address(), 1);
    });
}
