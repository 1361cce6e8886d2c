//! Positions from the config and from a real gpsd, and updates on the wall clock.

mod motion;

use std::fs;
use std::process::{Command, Stdio};

use serde_json::{Value, json};

use crate::support::*;

/// An NMEA 0183 sentence around `fields`.
fn sentence(fields: &str) -> String {
    let checksum = fields.bytes().fold(0, |sum, byte| sum ^ byte);
    format!("${fields}*{checksum:02X}\r\n")
}

/// A receiver at 48°N and `longitude`, moving east at 20 knots; without a fix if that is `None`.
fn nmea_log(longitude: Option<&str>) -> String {
    let second = |second: u32| {
        let time = format!("12{:02}{:02}.00", second / 60, second % 60);
        match longitude {
            Some(east) => {
                sentence(&format!(
                    "GPGGA,{time},4800.000,N,{east},E,1,08,0.9,500.0,M,47.0,M,,"
                )) + &sentence(&format!(
                    "GPRMC,{time},A,4800.000,N,{east},E,20.0,90.0,010625,,,A"
                ))
            }
            None => {
                sentence(&format!("GPGGA,{time},,,,,0,00,,,M,,M,,"))
                    + &sentence(&format!("GPRMC,{time},V,,,,,,,010625,,,N"))
            }
        }
    };
    (0..40).map(second).collect()
}

/// Starts gpsd on the car's own loopback, and replays `log` to it for ever.
fn gpsfake(car: &Station, log: &str) -> Background {
    let dir = scratch_dir();
    fs::write(dir.join("log.nmea"), log).unwrap();
    // In namespaces of their own, gpsd dies with gpsfake and leaves no shared memory.
    let mut command = Command::new("unshare");
    command.args(["--pid", "--ipc", "--kill-child", "gpsfake"]);
    command.args(["-q", "-n", "-c", "0.05", "-P", "2947"]);
    command.arg(dir.join("log.nmea")).env("TMPDIR", dir);
    car.enter(|| Background::start(command.stderr(Stdio::null())))
}

fn fixed_at(latitude: f64, longitude: f64) -> Config {
    Config::default()
        .with("position.source", "fixed")
        .with("position.latitude", latitude)
        .with("position.longitude", longitude)
}

#[track_caller]
fn wait_for_neighbor(daemon: &Daemon, what: &str, wanted: impl Fn(&Value) -> bool) -> Value {
    wait_for(what, || match daemon.neighbors()[0].clone() {
        neighbor if neighbor.is_object() && wanted(&neighbor) => Ok(neighbor),
        neighbor => Err(neighbor.to_string()),
    })
}

fn problem_is(status: &Value, text: &str) -> bool {
    let problem = status["position_problem"].as_str();
    status["position"].is_null() && problem.is_some_and(|problem| problem.contains(text))
}

#[test]
fn neighbours_see_a_fixed_position_and_its_distance() {
    isolated(|| {
        let channel = Channel::open();
        let (car, roadside) = (channel.station(), channel.station());
        let moving = fixed_at(-33.0, 151.0)
            .with("position.speed_mps", 12.5)
            .with("position.heading_deg", 270);
        let car = car.start(&moving);
        let roadside = roadside.start(&fixed_at(-33.003, 151.0));

        let expected =
            json!({"latitude": -33.0, "longitude": 151.0, "speed_mps": 12.5, "heading_deg": 270.0});
        assert_eq!(car.status()["position"], expected);
        let seen = wait_for_neighbor(&roadside, "the car", |_| true);
        assert_eq!(seen["position"], expected);
        // A degree of latitude is a 90th of 10,002 km.
        assert!(near(seen["distance_m"].as_f64().unwrap(), 333.4, 0.005));
        assert_mentions(&roadside.ctl_ok(&["neighbors"]), &["334 m"]);

        car.reload(&Config::default());
        wait_for_neighbor(&roadside, "no distance", |car| car["distance_m"].is_null());
    });
}

#[test]
fn beacons_go_on_while_gpsd_is_absent_restarts_and_has_no_fix() {
    isolated(|| {
        let channel = Channel::open();
        let (air, car) = (channel.sniff(), channel.station());
        let observer = channel.station().start(&Config::default());
        let daemon = car.start(&Config::default().with("position.source", "gpsd"));
        let unplaced = || {
            wait_for_neighbor(&observer, "no position", |car| car["position"].is_null());
            air.next_frames(car.address(), 15);
        };
        let placed_at = |longitude: f64| {
            let expected = json!({
                "latitude": 48.0, "longitude": longitude, "speed_mps": 10.29, "heading_deg": 90.0
            });
            wait_for_neighbor(&observer, "the position", |car| car["position"] == expected);
        };

        daemon.wait_for_status("no gpsd", |status| problem_is(status, "cannot reach gpsd"));
        unplaced();
        let log = daemon.wait_for_log(&["gpsd at"]);
        assert_eq!(log.matches("gpsd at").count(), 1, "{log}");

        let gpsd = gpsfake(&car, &nmea_log(Some("01130.000")));
        placed_at(11.5);
        drop(gpsd);
        unplaced();

        // The receiver has a fix for some seconds, loses it, and so on.
        let _gpsd = gpsfake(&car, &(nmea_log(Some("01145.000")) + &nmea_log(None)));
        placed_at(11.75);
        daemon.wait_for_status("no fix", |status| problem_is(status, "no fix"));
        unplaced();
        placed_at(11.75);
    });
}

#[test]
fn synchronous_daemons_update_at_multiples_of_the_period() {
    isolated(|| {
        let channel = Channel::open();
        let free = Config::default().with("control.sample_period_ms", 500);
        let synchronous = free.with("control.synchronous", true);
        let cars = channel.stations(4);
        let starts = [&synchronous, &synchronous, &free, &free];
        let daemons: Vec<_> = cars
            .iter()
            .zip(starts)
            .map(|(car, it)| car.start(it))
            .collect();
        for daemon in &daemons[2..] {
            daemon.reload(&synchronous);
        }
        // A free-running daemon is this close to the mark once in fifty starts.
        for daemon in &daemons {
            daemon.wait_for_status("an update on the mark", |status| {
                status["updated_at_s"]
                    .as_f64()
                    .is_some_and(|at_s| at_s % 0.5 < 0.01)
            });
        }
    });
}
