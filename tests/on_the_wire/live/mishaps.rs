//! What a real station, its user or the machine may do to a live run.

use std::thread;
use std::time::Duration;

use nix::sys::signal::Signal;

use super::{ROAD, Simulator, plug, real_car};
use crate::support::{
    Address, Config, Crowd, INTERFACE, Link, Sniffer, assert_mentions, broadcast, isolated, run,
    wait_until,
};

const FEW: &str = "duration_s = 600\nchannel.preset = 'its-g5'\n\
                   [[group]]\nline_m = [[0, 0], [100, 0]]\ncount = 10\n\
                   [[group]]\npositions_m = [[0, 1000]]\nvelocity_mps = [0.1, 0]\nname = 'far'\n\
                   [[group]]\npositions_m = [[50, 4]]";

#[test]
fn a_station_that_floods_stalls_and_vanishes_does_not_stop_the_run() {
    isolated(|| {
        let (daemon, keys) = real_car(&Config::default());
        let mut simulator = Simulator::start(&["live"], &format!("{FEW}\n{keys}"));
        let has_neighbors = |count: u64| {
            daemon.wait_for_status("the neighbours", |status| status["neighbors"] == count);
        };
        has_neighbors(10);

        let frame = broadcast(Address([2, 9, 9, 9, 9, 9]), 0x88b6, &[0; 1400]);
        let flood = Crowd::sending(Link::open(INTERFACE), 10_000.0, move |_| frame.clone());
        daemon.wait_for_status("a full channel", |status| {
            status["channel_load"].as_f64() > Some(0.8)
        });
        simulator.wait_for_output("  3 s car");
        drop(flood);

        daemon.signal(Signal::SIGSTOP);
        simulator.wait_for_output("car: its daemon is not told the busy ratio");
        daemon.signal(Signal::SIGCONT);
        simulator.wait_for_output("car: all is well again");

        run(&format!("ip link delete {ROAD}"));
        simulator.wait_for_output("road0 is gone");
        has_neighbors(0);
        plug();
        has_neighbors(10);

        simulator.signal(Signal::SIGINT);
        let summary = simulator.summary();
        let frames = &summary["live"]["stations"][0]["frames"];
        assert!(
            frames["refused"].as_u64() > Some(1000) && frames["undelivered"].as_u64() > Some(0)
        );
        // The warm-up was to last until 300 s.
        assert_eq!(summary["live"]["interrupted"], true);
        assert!(summary["duration_s"].as_f64() < Some(300.0));
        assert_eq!(summary["groups"][1]["mean_rate_hz"]["mean"], 10.0);
        assert_mentions(
            &simulator.read("report.html"),
            &["Real stations", "Rate of car"],
        );
    });
}

#[test]
fn a_simulator_that_falls_behind_says_so() {
    isolated(|| {
        let mut simulator = Simulator::start(&["live", "--set", "duration_s=4"], FEW);
        simulator.wait_for_output("  1 s");
        simulator.signal(Signal::SIGSTOP);
        thread::sleep(Duration::from_millis(500));
        simulator.signal(Signal::SIGCONT);
        let live = &simulator.summary()["live"];
        assert!(
            live["spoiled"] == true && live["lag"]["max_ms"].as_f64() > Some(400.0),
            "{live}"
        );
        assert_mentions(
            &simulator.read("output"),
            &["LATE", "THE LAG SPOILS THIS RESULT"],
        );
        assert_mentions(
            &simulator.read("report.html"),
            &["THE LAG SPOILS THIS RESULT"],
        );
    });
}

#[test]
fn a_real_station_is_heard_by_another_in_range_and_by_none_beyond() {
    isolated(|| {
        let mut scenario = "duration_s = 600\nchannel.preset = 'its-g5'\n".to_owned();
        for (number, x_m) in [0, 50, 2000].into_iter().enumerate() {
            run(&format!(
                "ip link add road{number} up type veth peer name car{number}"
            ));
            run(&format!("ip link set car{number} up"));
            scenario +=
                &format!("[[group]]\npositions_m = [[{x_m}, 0]]\ninterface = 'road{number}'\n");
        }
        let [own, near, far] = ["car0", "car1", "car2"].map(Sniffer::start);
        let mut simulator = Simulator::start(&["live"], &scenario);
        let frame = broadcast(Address([2, 9, 9, 9, 9, 9]), 0x8947, &[7; 100]);
        let sent = frame.clone();
        let _stack = Crowd::sending(Link::open("car0"), 50.0, move |_| sent.clone());
        wait_until("20 frames", || {
            near.frames(|it| it.bytes == frame).len() >= 20
        });
        simulator.signal(Signal::SIGTERM);
        simulator.summary();
        assert!(own.frames(|_| true).is_empty() && far.frames(|_| true).is_empty());
    });
}

#[test]
fn a_wrong_real_station_is_refused_with_the_remedy() {
    isolated(|| {
        plug();
        let _taken = std::net::TcpListener::bind("127.0.0.1:2947").unwrap();
        for (keys, status, words) in [
            ("interface = 'raod0'", 1, ["raod0", "ip link add"]),
            (
                "interface = 'road0'\ngpsd = 2947",
                1,
                ["2947", "another port"],
            ),
            (
                "interface = 'road0'\nbatches = 2\nbatch_every_s = 1",
                78,
                ["exactly one", "group of its own"],
            ),
            (
                "socket = 'a.sock'",
                78,
                ["only a real station", "add `interface`"],
            ),
        ] {
            let mut simulator = Simulator::start(&["live"], &format!("{FEW}\n{keys}"));
            assert_eq!(
                simulator.process.wait().unwrap().code(),
                Some(status),
                "{keys}"
            );
            assert_mentions(&simulator.read("output"), &words);
        }
    });
}
