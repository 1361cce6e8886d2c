//! SIGHUP, `fabricctl reload` and `fabricctl set`.

use std::fs;
use std::net::{TcpListener, TcpStream};
use std::thread;
use std::time::Duration;

use nix::sys::signal::Signal;
use serde_json::{Value, json};

use crate::support::*;

/// Keeps a neighbour that has spoken once, so that only a lost table can lose it.
fn long_memory() -> Config {
    Config::default().with("control.neighbor_timeout_ms", 600_000)
}

#[test]
fn reloads_keep_the_table_the_pace_and_the_sequence() {
    isolated(|| {
        let channel = Channel::open();
        let (air, car) = (channel.sniff(), channel.station());
        let daemon = car.start(&long_memory());
        daemon.status();
        let beacon = Trailer::priced(0.0, 1.0).beacon_from(Address::made_up(1, 1));
        channel.station().link(INTERFACE).send(&beacon);
        daemon.wait_for_status("the neighbour", |status| status["neighbors"] == 1);

        // Reloads come faster than beacons, so a pause or a new phase at each would show.
        thread::scope(|scope| {
            let measuring = scope.spawn(|| air.wait_for_rate(car.address(), 10.0, 0.02));
            for alpha in [1.0, 2.0].into_iter().cycle() {
                daemon.reload(&long_memory().with("control.alpha", alpha));
                thread::sleep(Duration::from_millis(30));
                if measuring.is_finished() {
                    break;
                }
            }
        });
        assert_eq!(daemon.status()["neighbors"], 1);
        for pair in air.frames_from(car.address()).windows(2) {
            let [earlier, later] = [0, 1].map(|at| pair[at].trailer().unwrap().sequence);
            assert_eq!(later, earlier.wrapping_add(1));
        }
    });
}

#[test]
fn sighup_applies_a_good_file_and_logs_a_bad_one() {
    isolated(|| {
        let channel = Channel::open();
        let (air, car) = (channel.sniff(), channel.station());
        let daemon = car.start(&Config::default());
        daemon.write_config(&Config::default().with("control.max_rate", 6));
        daemon.signal(Signal::SIGHUP);
        daemon.wait_for_status("the new bound", |status| status["max_rate"] == 6.0);

        let half_good = Config::default().with("control.max_rate", 20);
        daemon.write_config(&half_good.with("control.alpha", 99));
        daemon.signal(Signal::SIGHUP);
        daemon.wait_for_log(&["0.1 to 16"]);
        let line = complaint(&daemon.ctl(&["reload"]), 1);
        assert_mentions(&line, &["control.alpha", "line 2", "0.1 to 16"]);

        fs::remove_file(daemon.config_file()).unwrap();
        assert_mentions(&complaint(&daemon.ctl(&["reload"]), 1), &["fabricd.toml"]);
        air.wait_for_rate(car.address(), 6.0, 0.03);
    });
}

#[test]
fn a_reload_moves_to_another_interface_size_and_socket() {
    isolated(|| {
        let car = Channel::open().station();
        car.run("ip link add second up type veth peer name far");
        car.run("ip link set far up");
        let far = car.sniff("far");
        let daemon = car.start(&Config::default());
        let mut application = Application::connect(&daemon);
        application.call(json!({"command": "request_rate", "weight": 2}));

        let socket = scratch_dir().join("moved.sock");
        let moved = Config::default()
            .with("radio.interface", "second")
            .with("beacon.size", 100)
            .with("api.socket", socket.to_str().unwrap());
        daemon.reload(&moved);
        wait_until("a short beacon on the other link", || {
            !far.frames(|frame| frame.payload().len() == 100).is_empty()
        });
        assert!(!daemon.socket().exists());
        let status = run(&format!("{FABRICCTL} --socket {} status", socket.display()));
        assert_mentions(&status, &["running on second"]);
        assert_eq!(
            application.call(json!({"command": "status"}))["weight"],
            2.0
        );
    });
}

#[test]
fn a_reload_that_cannot_open_a_port_changes_nothing() {
    isolated(|| {
        let car = Channel::open().station();
        let serving = |address: &str| Config::default().with("api.metrics", address);
        let answers = |address: &str| car.enter(|| TcpStream::connect(address).is_ok());
        let daemon = car.start(&serving("127.0.0.1:9477"));
        let _occupant = car.enter(|| TcpListener::bind("127.0.0.1:9000").unwrap());

        let socket = scratch_dir().join("moved.sock");
        let blocked = serving("127.0.0.1:9000")
            .with("control.alpha", 2)
            .with("api.socket", socket.to_str().unwrap());
        daemon.write_config(&blocked);
        assert_mentions(&complaint(&daemon.ctl(&["reload"]), 1), &["api.metrics"]);
        assert_eq!(daemon.status()["alpha"], 1.0);
        assert!(answers("127.0.0.1:9477") && !socket.exists());

        daemon.reload(&serving("0.0.0.0:9477"));
        assert!(answers("127.0.0.2:9477"));
        daemon.reload(&Config::default());
        assert!(!answers("127.0.0.1:9477"));
    });
}

#[test]
fn set_tunes_the_rate_and_status_marks_it_until_a_reload() {
    isolated(|| {
        let channel = Channel::open();
        let (air, car) = (channel.sniff(), channel.station());
        let _crowd = channel.station().crowd(100, Trailer::priced(0.002, 4.0));
        let daemon = car.start(&Config::published());
        let file = fs::read(daemon.config_file()).unwrap();

        // Weight 1.5 over prices that add up to 0.2.
        let printed = daemon.ctl_ok(&["set", "control.weight", "1.5"]);
        assert_eq!(printed, "control.weight: 1.0 -> 1.5\n");
        air.wait_for_rate(car.address(), 7.5, 0.03);
        let marked = json!([{"key": "control.weight", "value": "1.5", "file_value": "1.0"}]);
        assert_eq!(daemon.status()["overrides"], marked);
        assert_mentions(
            &daemon.ctl_ok(&["status"]),
            &["control.weight = 1.5 (file: 1.0)"],
        );

        for (key, value, hint) in [
            ("control.alpah", "2", "control.alpha"),
            ("control.alpha", "-1", "0.1 to 16"),
            ("control.min_rate", "11", "max_rate"),
        ] {
            assert_mentions(&complaint(&daemon.ctl(&["set", key, value]), 1), &[hint]);
        }
        daemon.ctl_ok(&["set", "beta", "auto"]);
        assert_eq!(daemon.status()["beta"], "auto");
        daemon.ctl_ok(&["set", "beta", "2.8e-5"]);
        assert_eq!(daemon.status()["overrides"], marked);
        assert_eq!(fs::read(daemon.config_file()).unwrap(), file);

        let undone: Value = daemon.ctl_ok(&["reload", "--json"]).parse().unwrap();
        assert_eq!(undone["changes"][0]["new"], "1.0");
        assert_eq!(daemon.status()["overrides"], json!([]));
    });
}
