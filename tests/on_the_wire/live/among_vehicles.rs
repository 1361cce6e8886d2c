//! A real daemon fares as a simulated vehicle does in its place.

use std::time::{Duration, Instant};

use super::{CAR, ROAD, Simulator, real_car};
use crate::support::{Config, Sniffer, isolated, near};

/// The real car's rate on the wire over the last `counted_s`, and that of the simulated car.
fn real_and_simulated_hz(road: &str, counted_s: u64) -> (f64, f64) {
    let (daemon, keys) = real_car(&Config::default());
    let scenario =
        format!("channel.preset = 'its-g5'\n{road}\n[[group]]\npositions_m = [[0, 4]]\n{keys}");
    let wire = Sniffer::start(ROAD);
    let live = Simulator::start(&["live"], &scenario).summary();
    let end = Instant::now() - Duration::from_millis(500);
    let real_hz = wire.rates_hz(&[CAR], end - Duration::from_secs(counted_s)..end)[0];
    let reported = &live["live"]["stations"][0];
    assert!(
        near(reported["mean_rate_hz"].as_f64().unwrap(), real_hz, 0.1),
        "{reported}"
    );
    assert!(reported["busy_ratios_taken"].as_f64().unwrap() > 0.9);
    drop(daemon);

    let simulated = Simulator::start(&["run", "--seeds", "2"], &scenario).summary();
    let simulated_hz = simulated["groups"][1]["mean_rate_hz"]["mean"]
        .as_f64()
        .unwrap();
    println!("real {real_hz:.3}/s, simulated {simulated_hz:.3}/s");
    (real_hz, simulated_hz)
}

#[test]
fn among_three_hundred_vehicles_it_sends_at_a_simulated_vehicles_rate() {
    isolated(|| {
        let road = "duration_s = 26\nwarm_up_s = 10\noptimum_every_s = 0\n\
                    [[group]]\nline_m = [[-300, 0], [300, 0]]\ncount = 300";
        let (real_hz, simulated_hz) = real_and_simulated_hz(road, 15);
        assert!(simulated_hz < 4.0, "the channel is not full");
        assert!(near(real_hz, simulated_hz, 0.05));
    });
}

/// The scenario's controller is the simulated car's too, so this is the swap of one for ours.
#[test]
fn among_etsi_vehicles_it_gets_what_it_would_get_as_one_of_them() {
    isolated(|| {
        let road = "duration_s = 30\nwarm_up_s = 18\noptimum_every_s = 0\n\
                    control = { algorithm = 'etsi-adaptive', max_channel_load = 0.68 }\n\
                    [[group]]\nline_m = [[-75, 0], [75, 0]]\ncount = 199";
        let (real_hz, etsi_hz) = real_and_simulated_hz(road, 11);
        assert!((0.85..1.2).contains(&(real_hz / etsi_hz)));
    });
}
