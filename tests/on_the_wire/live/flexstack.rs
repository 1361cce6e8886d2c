//! An unmodified stack behind a real daemon drives through a jam.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::path::Path;
use std::process::{Command, Stdio};

use super::{CAR, ROAD, Simulator, real_car};
use crate::stack::{STACK_INTERFACE, for_stack};
use crate::support::{
    Config, ETHERTYPE_GEONETWORKING, Sniffer, isolated, scratch_dir, skip, wait_until,
};
use crate::tshark;

const SCRIPT: &str = concat!(
    env!("CARGO_MANIFEST_DIR"),
    "/tests/stack/flexstack_station.py"
);

/// The car is in the jam's range from about 5 to 17 s. A low limit lets few vehicles fill it.
const JAM: &str = "
    duration_s = 26
    channel.preset = 'its-g5'
    control.max_channel_load = 0.05
    beacon.source = 'stack'
    stack.cam_rate_hz = 10
    [[group]]
    line_m = [[-20, 0], [20, 0]]
    count = 50
    [[group]]
    positions_m = [[-660, 4]]
    velocity_mps = [60, 0]
    gpsd = 2947";

/// The metres in a ten-millionth of a degree of longitude, at the road's latitude of 48°.
const METRES_PER_UNIT: f64 = 0.007_462_5;

#[test]
fn flexstack_slows_down_in_a_jam_keeps_its_container_and_recovers() {
    let python = Path::new(env!("CARGO_TARGET_TMPDIR")).with_file_name("venv/bin/python");
    if !python.exists() {
        return skip("it needs FlexStack, which `scripts/test wire` installs");
    }
    isolated(|| {
        let (_daemon, keys) = real_car(&for_stack(
            &Config::default().with("control.max_channel_load", 0.05),
        ));
        let (wire, to_the_stack) = (Sniffer::start(ROAD), Sniffer::start(STACK_INTERFACE));
        let log = scratch_dir().join("log");
        let mut command = Command::new(python);
        command.args(["-B", SCRIPT, STACK_INTERFACE, "7", "2947"]);
        command
            .stdin(Stdio::piped())
            .stdout(File::create(&log).unwrap());
        let mut stack = command.spawn().unwrap();
        let printed = || fs::read_to_string(&log).unwrap();
        wait_until("FlexStack", || printed().contains("waiting for gpsd"));
        let mut simulator = Simulator::start(&["live", "--pcap"], &format!("{JAM}\n{keys}"));
        simulator.summary();

        let cams =
            wire.frames(|it| it.source() == CAR && it.ethertype() == ETHERTYPE_GEONETWORKING);
        let bytes: Vec<_> = cams.iter().map(|frame| frame.bytes.clone()).collect();
        let decoded = tshark::stock(&bytes, &["its.longitude", "cam.lowFrequencyContainer"]);
        let (mut places_m, mut containers) = (Vec::new(), Vec::new());
        for (frame, line) in cams.iter().zip(&decoded) {
            let (longitude, container) = line.split_once('|').unwrap();
            places_m.extend(
                longitude
                    .parse()
                    .map(|it: f64| (it - 11e7) * METRES_PER_UNIT),
            );
            containers.extend((!container.is_empty()).then_some(frame.at));
        }
        let [before_hz, within_hz, after_hz] = [-600.0, -60.0, 700.0].map(|from_m| {
            let stretch = from_m..from_m + 180.0;
            places_m.iter().filter(|it| stretch.contains(*it)).count() as f64 / 3.0
        });
        let gaps = containers.windows(2).map(|pair| pair[1] - pair[0]);
        let longest_s = gaps.max().unwrap().as_secs_f64();
        println!(
            "CAMs/s: {before_hz:.1}, {within_hz:.1}, {after_hz:.1}; containers at most {longest_s:.2} s apart"
        );
        assert!(before_hz > 6.0 && after_hz > 6.0 && (1.0..3.0).contains(&within_hz));
        assert!(longest_s < 1.3 && containers.len() > 20);

        // Wireshark decodes all that the car heard, and FlexStack all that it was handed.
        let mut command = Command::new("tshark");
        command.args([
            "-Tfields",
            "-Eseparator=|",
            "-e_ws.col.Protocol",
            "-e_ws.malformed",
        ]);
        command
            .args(["-Yeth.type==0x8947", "-r"])
            .arg(simulator.dir.join("road0.pcap"));
        let heard = String::from_utf8(command.output().unwrap().stdout).unwrap();
        assert_eq!(heard.lines().collect::<BTreeSet<_>>(), ["CAM|"].into());
        let handed = to_the_stack
            .frames(|it| it.ethertype() == ETHERTYPE_GEONETWORKING)
            .len();
        assert!(handed > 300 && handed == heard.lines().count(), "{handed}");
        wait_until("every CAM decoded", || {
            printed().matches("cam 10000").count() == handed
        });
        stack.kill().unwrap();
        stack.wait().unwrap();
    });
}
