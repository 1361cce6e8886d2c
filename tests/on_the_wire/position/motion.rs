//! Real daemons whose rate follows how they move, and how many are near them.

use super::{gpsfake, sentence};
use crate::compose::{Author, Cam};
use crate::stack::Vehicle;
use crate::support::*;

const KNOTS_PER_MPS: f64 = 1.943_844;

/// A GNSS log of `seconds` at one speed, bound north; without a fix if that is `None`.
fn drive(speed_mps: Option<f64>, seconds: u32) -> String {
    let second = |second: u32| {
        let time = format!("12{:02}{:02}.00", second / 60, second % 60);
        sentence(&match speed_mps {
            Some(speed_mps) => format!(
                "GPRMC,{time},A,48{:07.4},N,01130.000,E,{:.2},0.0,010625,,,A",
                speed_mps * f64::from(second) / 1853.2,
                speed_mps * KNOTS_PER_MPS
            ),
            None => format!("GPRMC,{time},V,,,,,,,010625,,,N"),
        })
    };
    (0..seconds).map(second).collect()
}

/// A hundred neighbours whose prices add up to 0.5: a vehicle of weight 1 gets 2 beacons/s.
fn dear_crowd(channel: &Channel) -> Crowd {
    channel.station().crowd(100, Trailer::priced(0.005, 4.0))
}

fn by_motion() -> Config {
    Config::default().with("control.priority", "motion")
}

#[test]
fn the_rate_follows_the_speed_in_a_gnss_log() {
    isolated(|| {
        let channel = Channel::open();
        let (air, _crowd) = (channel.sniff(), dear_crowd(&channel));
        // Standing, the weight alone would give 0.5 beacons/s. The last has no fix.
        let cases = [
            (Some(36.0), 6.0),
            (Some(18.0), 3.0),
            (Some(0.0), 1.0),
            (None, 2.0),
        ];
        let cars = channel.stations(cases.len());
        let (mut running, mut expected) = (Vec::new(), Vec::new());
        for (car, (speed_mps, rate_hz)) in cars.iter().zip(cases) {
            let daemon = car.start(&by_motion().with("position.source", "gpsd"));
            running.push((daemon, gpsfake(car, &drive(speed_mps, 1200))));
            expected.push((car.address(), rate_hz));
        }
        println!("{:.2?} beacons/s", air.wait_for_rates(&expected, 0.05));
    });
}

#[test]
fn the_rate_follows_the_speed_in_a_stacks_own_cams() {
    isolated(|| {
        let channel = Channel::open();
        let (air, _crowd) = (channel.sniff(), dear_crowd(&channel));
        let vehicle = Vehicle::start(&channel, &by_motion());
        for (speed_mps, rate_hz) in [(36.0, 6.0), (18.0, 3.0)] {
            // With its trailer it is as long as a reference beacon.
            let author = Author {
                speed_mps,
                bytes: 480,
                ..Author::new(7)
            };
            let _stack = vehicle.offer(10.0, move |_| author.cam(Cam::default()));
            air.wait_for_rate(vehicle.address(), rate_hz, 0.07);
        }
    });
}

#[test]
fn j2945_sends_by_the_density_and_says_what_it_leaves_out() {
    isolated(|| {
        let channel = Channel::open();
        let (air, car) = (channel.sniff(), channel.station());
        let daemon = car.start(&Config::default().with("control.algorithm", "j2945"));
        let busy = Trailer {
            scheme: 2,
            ..Trailer::priced(0.0, 4.0)
        };
        let _crowd = channel.station().crowd(80, busy);
        // 80 vehicles give 320 ms.
        air.wait_for_rate(car.address(), 1.0 / 0.32, 0.05);
        daemon.wait_for_log(&["cannot set the power of each frame"]);
    });
}
