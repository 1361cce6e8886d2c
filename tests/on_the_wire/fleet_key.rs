//! With a fleet key, only sealed and fresh beacons are believed.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::dissector::vector;
use crate::geonet::{Security, cam};
use crate::stack::{STACK_INTERFACE, Vehicle, arrival, framed};
use crate::support::{
    Channel, Config, Daemon, FABRICD, Frame, INTERFACE, Trailer, isolated, near, scratch_dir,
};

/// That of the test vector.
const OLD: &str = "000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f";
const NEW: &str = "c4c4c4c4c4c4c4c4c4c4c4c4c4c4c4c4c4c4c4c4c4c4c4c4c4c4c4c4c4c4c4c4";
const RECORD_BYTES: usize = 18;

fn keyed(keys: &[&str]) -> Config {
    let file = scratch_dir().join("keys");
    fs::write(&file, keys.join("\n")).unwrap();
    Config::default().with("security.key_file", file.to_str().unwrap())
}

/// Checks the seal as docs/wire-format.md describes it.
fn is_sealed_with(key: &str, frame: &Frame) -> bool {
    let key = *blake3::Hash::from_hex(key).unwrap().as_bytes();
    let hash = |parts: &[&[u8]]| *blake3::keyed_hash(&key, &parts.concat()).as_bytes();
    let (rest, trailer) = frame.payload().split_last_chunk::<20>().unwrap();
    let (body, record) = rest.split_last_chunk::<RECORD_BYTES>().unwrap();
    let (masked, tag) = record[2..].split_at(6);
    let mask = hash(&[&[1], tag]);
    let stamp: Vec<_> = masked.iter().zip(mask).map(|(a, b)| a ^ b).collect();
    record[..2] == [1, 16] && hash(&[&[0], &frame.source().0, &stamp, trailer, body])[..10] == *tag
}

#[test]
fn strangers_count_by_their_airtime_and_their_prices_are_ignored() {
    isolated(|| {
        let channel = Channel::open();
        let air = channel.sniff();
        let stations = channel.stations(4);
        let configs = [
            keyed(&[OLD]),
            keyed(&[OLD]),
            keyed(&[NEW]),
            Config::default(),
        ];
        let daemons: Vec<_> = stations
            .iter()
            .zip(&configs)
            .map(|(station, config)| station.start(config))
            .collect();
        let _crowd = channel.station().crowd(100, Trailer::priced(0.005, 4.0));

        let status = daemons[0].wait_for_status("400 + 10 + 2 foreign frames a second", |status| {
            near(
                status["foreign_load"].as_f64().unwrap(),
                412.0 * 768e-6,
                0.05,
            )
        });
        assert_eq!(status["neighbors"], 1);
        assert!(status["drops"]["unauthenticated"].as_u64().unwrap() > 400);
        air.wait_for_rate(stations[0].address(), 10.0, 0.03);
        assert_eq!(
            daemons[3].status()["neighbors"],
            103,
            "it reads past the record"
        );

        let beacon = &air.next_frames(stations[0].address(), 1)[0];
        assert_eq!(beacon.payload().len(), 500);
        assert!(is_sealed_with(OLD, beacon) && !is_sealed_with(NEW, beacon));
    });
}

#[test]
fn a_beacon_counts_once_and_under_its_own_address_only() {
    isolated(|| {
        let channel = Channel::open();
        let link = channel.station().link(INTERFACE);
        let config = keyed(&[OLD]);
        let lenient = channel.station().start(&config);
        let strict = channel
            .station()
            .start(&keyed(&[NEW, OLD]).with("security.max_clock_skew_ms", 60_000));
        for daemon in [&lenient, &strict] {
            daemon.wait_for_status("the link", |status| status["state"] == "running");
        }
        let beacon = vector("A sealed beacon");
        let replayed = |daemon: &Daemon, count: u64| {
            daemon.wait_for_status("the refusal", |status| status["drops"]["replayed"] == count)
        };

        link.send(&beacon);
        lenient.wait_for_status("the first copy", |status| {
            status["counters"]["beacons_received"] == 1
        });
        replayed(&strict, 1);

        let mut from_another = beacon.clone();
        from_another[11] = 99;
        link.send(&from_another);
        lenient.wait_for_status("the sender's leaving", |status| status["neighbors"] == 0);
        lenient.reload(&config.with("control.alpha", 2.0));
        link.send(&beacon);
        assert_eq!(replayed(&lenient, 1)["counters"]["beacons_received"], 1);
    });
}

#[test]
fn keys_rotate_by_reload_without_a_lost_beacon_and_are_never_printed() {
    isolated(|| {
        let channel = Channel::open();
        let air = channel.sniff();
        let stations = channel.stations(2);
        let file = scratch_dir().join("keys");
        fs::write(&file, OLD).unwrap();
        let config = Config::default().with("security.key_file", file.to_str().unwrap());
        let mut daemons: Vec<_> = stations
            .iter()
            .map(|station| station.start(&config))
            .collect();
        let mut printed = String::new();

        for keys in [&[OLD, NEW][..], &[NEW, OLD], &[NEW]] {
            fs::write(&file, keys.join("\n")).unwrap();
            for (station, daemon) in stations.iter().zip(&daemons) {
                printed += &daemon.ctl_ok(&["reload"]);
                assert!(is_sealed_with(
                    keys[0],
                    &air.next_frames(station.address(), 3)[0]
                ));
            }
        }
        assert_eq!(printed.matches("fleet_keys").count(), 6, "{printed}");

        fs::write(&file, format!("{OLD}0")).unwrap();
        let refusal = daemons[0].ctl(&["reload"]);
        assert!(!refusal.status.success());
        printed += &String::from_utf8_lossy(&refusal.stderr);
        assert!(printed.contains("keys:1"), "{printed}");
        assert!(is_sealed_with(
            NEW,
            &air.next_frames(stations[0].address(), 1)[0]
        ));

        for daemon in &daemons {
            let status = daemon.wait_for_status("the other", |status| status["neighbors"] == 1);
            let drops = &status["drops"];
            assert!(
                drops["unauthenticated"] == 0 && drops["replayed"] == 0,
                "{drops}"
            );
            printed += &status.to_string();
        }
        printed.extend(daemons.iter_mut().map(Daemon::final_log));
        fs::write(&file, NEW).unwrap();
        printed += &check(&daemons[0].config_file(), 0);
        daemons[0].write_config(&config.with("security.key_file", NEW));
        printed += &check(&daemons[0].config_file(), 78);
        assert!(
            !printed.contains(&OLD[..8]) && !printed.contains(&NEW[..8]),
            "{printed}"
        );
    });
}

/// All that `fabricd --check` prints.
fn check(config_file: &Path, exit_status: i32) -> String {
    let mut command = Command::new(FABRICD);
    let output = command
        .args(["--check", "--config"])
        .arg(config_file)
        .output()
        .unwrap();
    assert_eq!(output.status.code(), Some(exit_status));
    String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
}

#[test]
fn a_systemd_credential_is_found_without_a_setting() {
    isolated(|| {
        let channel = Channel::open();
        let air = channel.sniff();
        let credentials = scratch_dir();
        fs::write(credentials.join("fleet-key"), OLD).unwrap();
        fs::write(credentials.join("other"), NEW).unwrap();
        let named = Config::default().with("security.key_file", "other");
        for (config, key) in [(Config::default(), OLD), (named, NEW)] {
            let station = channel.station();
            let mut command = Command::new(FABRICD);
            command.env("CREDENTIALS_DIRECTORY", &credentials);
            let _daemon = station.enter(|| Daemon::spawn_with(command, &config));
            assert!(is_sealed_with(
                key,
                &air.next_frames(station.address(), 1)[0]
            ));
        }
    });
}

#[test]
fn a_stacks_cams_are_sealed_on_the_air_and_bare_at_the_other_stack() {
    isolated(|| {
        let channel = Channel::open();
        let air = channel.sniff();
        let [sender, receiver] = [(); 2].map(|()| Vehicle::start(&channel, &keyed(&[OLD])));
        assert!(
            sender
                .station
                .run("ip link show fabric0")
                .contains("mtu 1462")
        );
        let heard = receiver.station.sniff(STACK_INTERFACE);
        let frame = framed(sender.address(), &cam(1, Security::Certificate));
        sender.stack().send(&frame);
        assert!(is_sealed_with(OLD, &arrival(&air, &frame)));
        assert_eq!(arrival(&heard, &frame).bytes, frame);
    });
}
