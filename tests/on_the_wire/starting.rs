//! How the daemon starts, refuses to start, and stops.

use std::fs;
use std::process::{Command, Output};

use nix::sys::signal::Signal;

use crate::support::*;

fn fabricd_with(text: &str, flags: &[&str]) -> Output {
    let file = scratch_dir().join("fabricd.toml");
    fs::write(&file, text).unwrap();
    let mut command = Command::new(FABRICD);
    command.arg("--config").arg(file).args(flags);
    command
        .env("FABRICD_CONTROL__WEIGHT", "3")
        .output()
        .unwrap()
}

#[test]
fn check_prints_the_config_of_file_environment_and_flags() {
    isolated(|| {
        let text = "[control]\nalpha = 2\nweight = 5\n[radio]\ninterface = \"a\"";
        let output = fabricd_with(text, &["--check", "--interface", "b"]);
        assert!(output.status.success());
        let printed: toml::Table = String::from_utf8(output.stdout).unwrap().parse().unwrap();
        assert_eq!(printed["control"]["alpha"].as_float(), Some(2.0));
        assert_eq!(printed["control"]["weight"].as_float(), Some(3.0));
        assert_eq!(printed["control"]["max_rate"].as_float(), Some(10.0));
        assert_eq!(printed["radio"]["interface"].as_str(), Some("b"));
    });
}

#[test]
fn a_bad_config_exits_with_78() {
    isolated(|| {
        for flags in [&[][..], &["--check"]] {
            let line = complaint(&fabricd_with("[control]\nalpah = 2\n", flags), 78);
            assert_mentions(&line, &["line 2", "alpah", "alpha"]);
        }
    });
}

#[test]
fn the_socket_of_a_dead_daemon_is_replaced() {
    isolated(|| {
        let car = Channel::open().station();
        let mut first = car.start(&Config::default());
        let config = Config::default().with("api.socket", first.socket().to_str().unwrap());

        first.signal(Signal::SIGKILL);
        first.wait_for_exit();
        assert!(first.socket().exists());
        assert_eq!(car.start(&config).status()["state"], "running");
    });
}

#[test]
fn a_file_in_the_sockets_place_is_not_removed() {
    isolated(|| {
        let path = scratch_dir().join("notes");
        fs::write(&path, "precious").unwrap();
        let config = Config::default().with("api.socket", path.to_str().unwrap());
        let line = complaint(&fabricd_with(&config.to_string(), &[]), 1);
        assert_mentions(&line, &["not a socket"]);
        assert_eq!(fs::read_to_string(path).unwrap(), "precious");
    });
}

#[test]
fn a_quiet_run_ends_with_status_0_and_leaves_no_socket() {
    isolated(|| {
        let channel = Channel::open();
        let (air, car) = (channel.sniff(), channel.station());
        let _crowd = channel.station().crowd(10, Trailer::priced(0.0, 10.0));
        for signal in [Signal::SIGTERM, Signal::SIGINT] {
            let mut daemon = car.start(&Config::default());
            air.next_frames(car.address(), 10);
            daemon.signal(signal);
            assert_eq!(daemon.wait_for_exit().code(), Some(0));
            assert!(!daemon.socket().exists());
            let log = daemon.final_log();
            assert_eq!(log.lines().count(), 1, "{log}");
        }
    });
}

#[test]
fn the_operators_nice_value_stays() {
    isolated(|| {
        let mut command = Command::new("nice");
        command.args(["-n", "1", FABRICD]);
        let car = Channel::open().station();
        let mut daemon = car.enter(|| Daemon::spawn_with(command, &Config::default()));
        daemon.wait_until_ready();
        daemon.status();
        let stat = fs::read_to_string(format!("/proc/{}/stat", daemon.pid())).unwrap();
        assert_eq!(stat.split(' ').nth(18), Some(run("nice -n 1 nice").trim()));
    });
}

#[test]
fn both_programs_work_with_an_interface_and_no_config() {
    isolated(|| {
        if fs::exists("/etc/fabricd").unwrap() {
            run("mount -t tmpfs empty /etc/fabricd");
        }
        let channel = Channel::open();
        let (air, car) = (channel.sniff(), channel.station());
        let status = || Command::new(FABRICCTL).arg("status").output().unwrap();
        let line = complaint(&status(), 1);
        assert_mentions(&line, &["/run/fabricd/fabricd.sock", "start fabricd"]);

        let mut command = Command::new(FABRICD);
        let _daemon = car.enter(|| Background::start(command.args(["--interface", INTERFACE])));
        let beacon = &air.next_frames(car.address(), 1)[0];
        assert_eq!(beacon.ethertype(), ETHERTYPE_NATIVE);
        assert_eq!(beacon.payload().len(), BEACON_BYTES);
        assert!(status().status.success());
    });
}

#[test]
fn beacons_too_long_for_the_link_are_explained() {
    isolated(|| {
        let channel = Channel::open();
        let (air, car) = (channel.sniff(), channel.station());
        car.run(&format!("ip link set {INTERFACE} mtu 400"));
        let daemon = car.start(&Config::default());
        daemon.wait_for_status("a drop", |status| status["drops"]["send_too_long"] != 0);
        assert_eq!(daemon.status()["state"], "waiting");
        daemon.wait_for_log(&["beacon.size", "MTU"]);

        complaint(&daemon.ctl(&["set", "beacon.size", "401"]), 1);
        daemon.ctl_ok(&["set", "beacon.size", "400"]);
        assert_eq!(air.next_frames(car.address(), 1)[0].payload().len(), 400);
        assert_eq!(daemon.status()["state"], "running");
    });
}
