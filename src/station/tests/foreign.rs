//! A station among senders that carry no price.

use super::*;
use crate::control::{Coexistence, LimitedBy};

fn foreign(sender: u32) -> Reception {
    Reception {
        beacon: None,
        ..beacon(sender, Trailer::default())
    }
}

/// For a minute the station hears `frames_per_s` evenly, each from the `sender` of its number.
fn among(
    station: &mut Station,
    frames_per_s: u32,
    busy_ratio: Option<f64>,
    sender: impl Fn(u32) -> u32,
) {
    let frame = foreign(0);
    for number in 0..60 * frames_per_s {
        let now = at(f64::from(number) / f64::from(frames_per_s));
        busy_ratio.inspect(|&ratio| station.report_busy_ratio(ratio));
        advance(station, now);
        let source = address(sender(number));
        station.receive(now, &Reception { source, ..frame });
    }
}

#[test]
fn it_takes_what_etsi_adaptive_would_and_without_busy_time_at_most_an_equal_share() {
    // ETSI's share settles at 0.075 · (0.68 − CBR), and the limit is 781.25 beacons/s.
    for (count, rate_hz, busy_ratio, expected_hz) in [
        (200, 4, Some(0.65), 2.93),
        (100, 8, Some(0.62), 5.86),
        (196, 4, None, 3.966),
        (179, 4, None, 4.34),
        (100, 1, None, 10.0),
        (300, 4, None, 1.0),
        (1, 1200, None, 1.0),
    ] {
        let mut station = station(Default::default());
        among(&mut station, count * rate_hz, busy_ratio, |frame| {
            frame % count
        });
        let status = station.status();
        assert!(
            (status.rate_hz / expected_hz - 1.0).abs() < 0.05,
            "{status:?}"
        );
        assert_eq!(status.foreign_stations, count as usize);
        if (1.1..9.0).contains(&expected_hz) {
            assert_eq!(
                (status.limited_by, status.saturation),
                (LimitedBy::Coexistence, None)
            );
        }
    }
}

#[test]
fn it_yields_if_told_to() {
    let mut station = station(control::Settings {
        coexistence: Some(Coexistence::Yield),
        ..Default::default()
    });
    among(&mut station, 800, Some(0.65), |frame| frame % 200);
    assert_eq!(station.status().rate_hz, 1.0);
}

#[test]
fn made_up_addresses_raise_neither_the_rate_nor_the_memory() {
    // Each address is used once, or twice so as to look real.
    for uses in [1, 2] {
        let mut station = station(Default::default());
        among(&mut station, 800, None, |frame| frame / uses);
        assert!(station.status().rate_hz < 1.1, "{:?}", station.status());
        assert!(station.neighborhood.foreign.allocated_bytes() < 150_000);
    }
}
