//! A sick daemon says so, and shows no healthy figure.

use std::fs;
use std::process::{Command, Output};

use nix::sys::signal::Signal;
use serde_json::Value;

use super::{wait_for_health, wait_for_warning, warning};
use crate::support::*;

fn json_of(output: &Output) -> Value {
    serde_json::from_slice(&output.stdout).unwrap()
}

#[test]
fn an_unused_setting_is_named_wherever_the_config_is_read() {
    isolated(|| {
        let car = Channel::open().station();
        let config = Config::default().with("position.latitude", 48.0);
        let mut command = Command::new(FABRICD);
        command.env("FABRICD_ALPHA", "2");
        let mut daemon = car.enter(|| Daemon::spawn_with(command, &config));
        daemon.wait_until_ready();
        let both = [
            "`position.latitude` has no effect",
            "FABRICD_CONTROL__ALPHA",
        ];
        assert_mentions(&daemon.ctl_ok(&["status"]), &both);
        daemon.wait_for_log(&both);
        let mut check = Command::new(FABRICD);
        check
            .arg("--check")
            .arg("--config")
            .arg(daemon.config_file());
        assert_mentions(&complaint(&check.output().unwrap(), 0), &both[..1]);
        let mut doctor = Command::new(FABRICCTL);
        doctor
            .args(["doctor", "--config"])
            .arg(daemon.config_file());
        let report = car.enter(|| doctor.output().unwrap());
        assert_mentions(&String::from_utf8_lossy(&report.stdout), &both[..1]);

        assert!(
            daemon
                .ctl(&["set", "algorithm", "limeric"])
                .stderr
                .is_empty()
        );
        let line = complaint(&daemon.ctl(&["set", "beta", "1e-5"]), 0);
        assert_mentions(&line, &["`control.beta` has no effect", "limeric"]);
        assert_eq!(daemon.status()["warnings"].as_array().unwrap().len(), 3);
        daemon.write_config(&Config::default());
        assert_mentions(&complaint(&daemon.ctl(&["reload"]), 0), &both[1..]);
        assert_eq!(daemon.status()["warnings"].as_array().unwrap().len(), 1);
    });
}

#[test]
fn so_is_one_that_the_source_or_the_link_leaves_idle() {
    isolated(|| {
        let daemon = Channel::open().station().start(&Config::default());
        let (plain, listening) = (
            Config::default(),
            Config::default().with("beacon.source", "listen"),
        );
        for (config, key, value) in [
            (&listening, "radio.send", toml::Value::from("interface")),
            (
                &plain.with("radio.setup", "none"),
                "radio.frequency_mhz",
                5880.into(),
            ),
            (&plain, "control.min_signal_dbm", (-80).into()),
            (&plain, "radio.tx_power_dbm", 23.into()),
        ] {
            daemon.reload(&config.with(key, value));
            let text = format!("`{key}` has no effect");
            daemon.wait_for_status(key, |status| status["warnings"].to_string().contains(&text));
            daemon.wait_for_log(&[&text]);
            daemon.reload(config);
            wait_for_health(&daemon);
        }
    });
}

#[test]
fn a_failed_reload_stays_in_the_status_until_one_succeeds() {
    isolated(|| {
        let car = Channel::open().station();
        let daemon = car.start(&Config::default().with("api.metrics", METRICS));
        daemon.write_config(&Config::default().with("control.alpha", 99));
        daemon.signal(Signal::SIGHUP);
        assert_mentions(&wait_for_warning(&daemon, "reload_failed"), &["0.1 to 16"]);
        daemon.ctl_ok(&["set", "alpha", "2"]);
        let series = "fabricd_warning{kind=\"reload_failed\"} 1";
        assert_mentions(&http(&car, "GET /metrics"), &[series]);
        daemon.reload(&Config::default());
        wait_for_health(&daemon);
    });
}

#[test]
fn set_reads_a_key_file_only_when_it_names_another() {
    isolated(|| {
        let [first, second] = [(); 2].map(|()| scratch_dir().join("keys"));
        let keys = |count: usize| ["ab", "cd", "ef"].map(|it| it.repeat(32))[..count].join("\n");
        fs::write(&first, keys(1)).unwrap();
        fs::write(&second, keys(3)).unwrap();
        let config = Config::default().with("security.key_file", first.to_str().unwrap());
        let daemon = Channel::open().station().start(&config);
        for text in ["half a key".to_owned(), keys(2)] {
            fs::write(&first, text).unwrap();
            daemon.ctl_ok(&["set", "alpha", "2"]);
            assert_eq!(daemon.status()["fleet_keys"], 1);
        }
        daemon.ctl_ok(&["reload"]);
        assert_eq!(daemon.status()["fleet_keys"], 2);
        daemon.ctl_ok(&["set", "key_file", second.to_str().unwrap()]);
        assert_eq!(daemon.status()["fleet_keys"], 3);
    });
}

#[test]
fn a_link_that_is_absent_or_takes_no_frame_shows_no_rate() {
    isolated(|| {
        let car = Channel::open().station();
        let daemon = car.start(&Config::default().with("api.metrics", METRICS));
        let mut rates = Application::subscribe(&daemon, "rate");
        daemon.wait_for_status("some load", |it| it["channel_load"].as_f64() > Some(0.0));
        car.unplug();
        let status = daemon.wait_for_status("the loss", |it| it["state"] == "waiting");
        for figure in [
            "rate_hz",
            "granted_rate_hz",
            "permitted_rate_hz",
            "channel_load",
        ] {
            assert_eq!(status[figure], 0.0, "{figure}");
        }
        let metrics = http(&car, "GET /metrics");
        for name in ["rate_hertz", "channel_load_ratio"] {
            assert_mentions(&metrics, &[&format!("\nfabricd_{name} 0.0\n")]);
        }
        assert_mentions(&metrics, &["fabricd_limited_by{reason=\"link\"} 1"]);
        rates.read_until(|event| event["rate_hz"] == 0.0);

        car.plug();
        daemon.wait_for_status("the link", |it| it["rate_hz"] == 10.0);
        car.run(&format!("tc qdisc add dev {INTERFACE} root pfifo limit 0"));
        wait_for_warning(&daemon, "send_failing");
        daemon.wait_for_status("no rate", |it| it["rate_hz"] == 0.0);
        car.run(&format!("tc qdisc delete dev {INTERFACE} root"));
        wait_for_health(&daemon);
        assert_eq!(daemon.status()["rate_hz"], 10.0);
    });
}

#[test]
fn two_senders_on_one_interface_both_say_so_and_a_listener_is_none() {
    isolated(|| {
        let car = Channel::open().station();
        // Their stacks send nothing, so no frame gives them away.
        let idle = |name: &str| {
            let config = Config::default().with("beacon.source", "stack");
            car.start(&config.with("beacon.stack_interface", name))
        };
        let (first, second) = (idle("fabric0"), idle("fabric1"));
        for daemon in [&first, &second] {
            assert_mentions(&wait_for_warning(daemon, "second_daemon"), &[INTERFACE]);
        }
        second.reload(&Config::default().with("beacon.source", "listen"));
        first.reload(&Config::default());
        wait_for_health(&first);
        wait_for_health(&second);

        // A released daemon shows by its frames alone.
        let beacon = Trailer::priced(0.0, 5.0).beacon_from(car.address());
        let _released = Crowd::sending(car.link(INTERFACE), 5.0, move |_| beacon.clone());
        wait_for_warning(&first, "second_daemon");
    });
}

#[test]
fn a_shared_address_and_lost_frames_are_named_until_they_end() {
    isolated(|| {
        let channel = Channel::open();
        let (car, peer) = (channel.station(), channel.station());
        let daemon = car.start(&Config::default());
        let beacon_from = |address| Trailer::priced(0.0, 1.0).beacon_from(address);

        daemon.signal(Signal::SIGSTOP);
        let (link, frame) = (peer.link(INTERFACE), beacon_from(Address::made_up(1, 0)));
        (0..20_000).for_each(|_| link.send(&frame));
        daemon.signal(Signal::SIGCONT);
        wait_for_warning(&daemon, "receive_overflow");
        wait_for_health(&daemon);

        let frame = beacon_from(car.address());
        let twin = Crowd::sending(link, 5.0, move |_| frame.clone());
        wait_for_warning(&daemon, "shared_address");
        drop(twin);
        wait_for_health(&daemon);
    });
}

#[test]
fn the_one_vehicle_with_another_alpha_key_or_algorithm_says_so() {
    isolated(|| {
        let channel = Channel::open();
        let usual = Config::default().with("control.max_channel_load", 0.018);
        let key_file = scratch_dir().join("key");
        fs::write(&key_file, "ab".repeat(32)).unwrap();
        let cars = channel.stations(5);
        let fleet: Vec<_> = cars[1..].iter().map(|car| car.start(&usual)).collect();
        let odd = cars[0].start(&usual.with("control.alpha", 2));
        let message = wait_for_warning(&odd, "other_alpha");
        assert_mentions(&message, &["alpha of 1.0", "has 2", "control.alpha"]);
        for daemon in &fleet {
            assert_eq!(warning(&daemon.status(), "other_alpha"), None);
        }
        odd.reload(&usual.with("control.algorithm", "limeric"));
        wait_for_warning(&odd, "other_algorithm");
        odd.reload(&usual.with("security.key_file", key_file.to_str().unwrap()));
        wait_for_warning(&odd, "other_key");
        fleet.iter().for_each(wait_for_health);
    });
}

#[test]
fn doctor_checks_the_config_that_the_named_daemon_has_in_force() {
    isolated(|| {
        let car = Channel::open().station();
        let daemon = car.start(&Config::default());
        let doctor = || car.enter(|| daemon.ctl(&["doctor"]));
        let fine = doctor();
        let report = String::from_utf8_lossy(&fine.stdout);
        assert!(fine.status.success(), "{report}");
        assert_mentions(&report, &["radio0 is up"]);

        daemon.ctl_ok(&["set", "radio.interface", "absent0"]);
        let sick = doctor();
        assert_eq!(sick.status.code(), Some(1));
        let report = String::from_utf8_lossy(&sick.stdout);
        assert_mentions(
            &report,
            &["FAILED   interface   interface absent0 does not exist"],
        );

        fs::remove_file(daemon.socket()).unwrap();
        let report = json_of(&daemon.ctl(&["doctor", "--json"]));
        assert_eq!(
            (&report["ok"], &report["checks"][0]["name"]),
            (&false.into(), &"daemon".into())
        );
    });
}

#[test]
fn with_json_every_error_is_json_too() {
    isolated(|| {
        let daemon = Channel::open().station().start(&Config::default());
        let fails = |arguments: &[&str], status, code: &str, part| {
            let output = daemon.ctl(&[&["--json"], arguments].concat());
            assert_eq!(output.status.code(), Some(status));
            assert!(!output.stderr.is_empty());
            let error = &json_of(&output)["error"];
            assert_eq!(error["code"], code);
            assert_mentions(error["message"].as_str().unwrap(), &[part]);
        };
        fails(&["set", "alpha", "99"], 1, "invalid_config", "0.1 to 16");
        fails(&["set", "alpha"], 2, "usage", "VALUE");
        fs::remove_file(daemon.socket()).unwrap();
        for command in ["status", "neighbors", "watch", "reload"] {
            fails(&[command], 1, "unreachable", "fabricd.sock");
        }
    });
}
