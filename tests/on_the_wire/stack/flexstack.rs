//! A real stack on each side.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use super::{STACK_INTERFACE, Vehicle};
use crate::support::{
    Channel, Config, ETHERTYPE_GEONETWORKING, Trailer, isolated, scratch_dir, skip, wait_for,
};

const SCRIPT: &str = concat!(
    env!("CARGO_MANIFEST_DIR"),
    "/tests/stack/flexstack_station.py"
);

/// Runs `test` in isolation, with the interpreter that has FlexStack.
fn with_flexstack(test: impl FnOnce(&Path)) {
    let python = Path::new(env!("CARGO_TARGET_TMPDIR")).with_file_name("venv/bin/python");
    if !python.exists() {
        return skip("it needs FlexStack, which `scripts/test wire` installs");
    }
    isolated(|| test(&python));
}

/// A vehicle, the log of its stack, and that stack.
fn start(channel: &Channel, python: &Path, arguments: &[&str]) -> (Vehicle, PathBuf, Child) {
    let car = Vehicle::start(channel, &Config::default());
    let log = scratch_dir().join("log");
    let file = File::create(&log).unwrap();
    let mut command = Command::new(python);
    command
        .args(["-B", SCRIPT, STACK_INTERFACE])
        .args(arguments);
    command
        .stdin(Stdio::piped())
        .stdout(file.try_clone().unwrap())
        .stderr(file);
    let stack = car.station.enter(|| command.spawn().unwrap());
    (car, log, stack)
}

#[test]
fn through_a_full_channel_flexstacks_receiver_gets_fewer_cams_and_a_container_every_1_3_s() {
    with_flexstack(|python| {
        let channel = Channel::open();
        let _crowd = channel.station().crowd(193, Trailer::priced(0.007, 4.0));
        let vehicles = [&["101", "fast"][..], &["102"]].map(|it| start(&channel, python, it));
        let (sender, log) = (&vehicles[0].0, &vehicles[1].1);
        wait_for(
            "twelve containers in a row, from a stack that is held",
            || {
                let log = fs::read_to_string(log).unwrap();
                let times = log
                    .lines()
                    .filter_map(|line| line.strip_prefix("container 101 ")?.parse().ok());
                let times_s: Vec<f64> = times.collect();
                let latest = times_s.last_chunk::<12>().ok_or(log.clone())?;
                let longest_s = latest
                    .windows(2)
                    .map(|pair| pair[1] - pair[0])
                    .fold(0.0, f64::max);
                let cams = &sender.daemon.status()["stack"]["services"]["cam"];
                let (offered, decoded) = (
                    cams["offered"].as_f64().unwrap(),
                    log.matches("cam 101 ").count() as f64,
                );
                let report = format!(
                    "{decoded} of {cams} decoded; containers at most {longest_s:.2} s apart"
                );
                let all_arrived = cams["sent"].as_f64().unwrap() - decoded <= 0.2 * decoded;
                if longest_s <= 1.3 && decoded < offered / 2.0 && all_arrived {
                    println!("  {report}");
                    return Ok(());
                }
                Err(report)
            },
        );
        sender.daemon.wait_for_status("a full channel", |it| {
            it["channel_load"].as_f64() > Some(0.57)
        });
        for (_, _, mut stack) in vehicles {
            stack.kill().unwrap();
            stack.wait().unwrap();
        }
    });
}

#[test]
fn two_flexstack_vehicles_decode_each_others_cams() {
    with_flexstack(|python| {
        let channel = Channel::open();
        let air = channel.sniff();
        let vehicles = ["101", "102"].map(|id| start(&channel, python, &[id]));

        for ((car, log, _), other) in vehicles.iter().zip([102, 101]) {
            wait_for("five decoded CAMs", || {
                let log = fs::read_to_string(log).unwrap();
                let decoded = log.matches(&format!("cam {other} 485000000\n")).count();
                if decoded >= 5 { Ok(()) } else { Err(log) }
            });
            assert_eq!(car.daemon.status()["neighbors"], 1);
        }
        let sent = air.frames(|frame| frame.ethertype() == ETHERTYPE_GEONETWORKING);
        assert!(sent.len() >= 10 && sent.iter().all(|frame| frame.trailer().is_some()));
        for (_, _, mut stack) in vehicles {
            stack.kill().unwrap();
            stack.wait().unwrap();
        }
    });
}
