//! What a station makes of what it hears.

use super::*;
use crate::control::LoadSource;
use crate::neighbors::Flaw;

fn crowd(price: f32, pressure_milli: u16) -> impl Fn(u32) -> Vec<Reception> {
    move |beat| {
        (0..100)
            .map(|sender| {
                beacon(
                    sender,
                    Trailer {
                        pressure_milli,
                        ..claims(price, 4.0, beat)
                    },
                )
            })
            .collect()
    }
}

#[track_caller]
fn assert_near(found: f64, expected: f64) {
    assert!(
        (found / expected - 1.0).abs() < 0.01,
        "{found} is not {expected}"
    );
}

#[test]
fn the_guard_divides_the_granted_rate_by_the_highest_pressure() {
    for (overload_guard, pressure_milli, sending_hz) in [
        (true, 0, 5.0),
        (true, 1250, 4.0),
        (true, 9000, 1.0),
        (false, 9000, 5.0),
    ] {
        let mut station = station(control::Settings {
            overload_guard,
            ..Default::default()
        });
        listen(&mut station, 0..20, crowd(0.002, pressure_milli));
        assert_near(station.status().granted_rate_hz, 5.0);
        assert_near(station.status().rate_hz, sending_hz);
        assert_near(station.stamp(768).claim.words()[1].into(), 5.0);
    }
}

#[test]
fn among_neighbours_that_ignore_its_price_it_recovers_within_5_s_of_a_lie() {
    let mut station = station(Default::default());
    let honest = |beat| (0..100).map(move |sender| beacon(sender, claims(1.0 / 770.0, 7.7, beat)));
    listen(&mut station, 0..20, honest);
    listen(&mut station, 20..60, |beat| {
        honest(beat).chain([beacon(100, claims(1e9, 100.0, beat)); 3])
    });
    assert!(
        station.status().rate_hz >= 0.45 * 7.7,
        "{:?}",
        station.status()
    );
    listen(&mut station, 60..81, honest);
    assert!(
        station.status().rate_hz >= 0.95 * 7.7,
        "{:?}",
        station.status()
    );
}

#[test]
fn a_new_alpha_starts_from_the_old_rate() {
    let mut station = station(Default::default());
    listen(&mut station, 0..20, crowd(0.002, 0));
    station.reconfigure(
        &settings(control::Settings {
            alpha: 6.0,
            ..Default::default()
        }),
        at(4.75),
    );
    advance(&mut station, at(5.0));
    assert_eq!(station.neighbors().len(), 100);
    assert_near(station.status().rate_hz, 5.0);
    assert_near(station.status().total_price, 5f64.powi(-6));
}

#[test]
fn the_timeout_follows_each_neighbours_rate() {
    let mut station = station(Default::default());
    listen(&mut station, 0..41, |beat| {
        let slow = (beat % 4 == 0).then(|| beacon(1, claims(0.0, 1.0, beat / 4)));
        slow.into_iter().chain([beacon(0, claims(0.0, 4.0, beat))])
    });
    for (time_s, neighbors) in [(11.2, 2), (11.5, 1), (14.9, 1), (15.3, 0)] {
        advance(&mut station, at(time_s));
        assert_eq!(station.status().neighbors, neighbors, "at {time_s} s");
    }
}

#[test]
fn a_filtered_link_counts_as_traffic_and_has_no_price() {
    let lossy = control::Settings {
        min_delivery_ratio: 0.6,
        ..Default::default()
    };
    let faint = control::Settings {
        min_signal_dbm: Some(-85),
        ..Default::default()
    };
    for (control, total_price, foreign_load) in [
        (Default::default(), 0.15, 0.0),
        (lossy, 0.1, 0.1536),
        (faint, 0.1, 0.1536),
    ] {
        let mut station = station(control);
        listen(&mut station, 0..40, |beat| {
            (0..100).map(move |sender| {
                let (price, sent_per_beat, signal_dbm) = if sender < 50 {
                    (0.002, 1, -60)
                } else {
                    (0.001, 2, -90)
                };
                let trailer = claims(price, 4.0 * sent_per_beat as f32, beat * sent_per_beat);
                Reception {
                    signal_dbm: Some(signal_dbm),
                    ..beacon(sender, trailer)
                }
            })
        });
        assert_near(station.status().total_price, total_price);
        assert!(
            (station.status().foreign_load - foreign_load).abs() < 0.02,
            "{:?}",
            station.status()
        );
    }
}

#[test]
fn busy_time_that_frames_do_not_explain_is_served_first() {
    for (load_source, foreign_load) in [
        (LoadSource::Frames, 0.0),
        (LoadSource::BusyTime, 0.5 - 405.0 * 768e-6),
    ] {
        let mut station = station(control::Settings {
            load_source: Some(load_source),
            ..Default::default()
        });
        for beat in 0..40 {
            station.report_busy_ratio(0.5);
            listen(&mut station, beat..beat + 1, crowd(0.002, 0));
        }
        assert_near(station.status().channel_load, 0.5);
        assert!(
            (station.status().foreign_load - foreign_load).abs() < 0.002,
            "{:?}",
            station.status()
        );
    }
}

#[test]
fn senseless_claims_are_dropped_or_clamped_and_counted() {
    for (trailer, flaw, neighbors) in [
        (claims(f32::NAN, 4.0, 0), Flaw::InvalidValue, 0),
        (claims(-0.1, 4.0, 0), Flaw::InvalidValue, 0),
        (claims(0.1, f32::INFINITY, 0), Flaw::InvalidValue, 0),
        (claims(f32::MAX, 4.0, 0), Flaw::Clamped, 1),
        (claims(0.1, 1e6, 0), Flaw::Clamped, 1),
        (
            Trailer {
                airtime_us: u16::MAX,
                ..claims(0.1, 4.0, 0)
            },
            Flaw::Clamped,
            1,
        ),
        (
            Trailer {
                claim: Claim::BusyRatio {
                    local: 0.1,
                    one_hop: 0.1,
                },
                ..claims(0.1, 0.1, 0)
            },
            Flaw::OtherScheme,
            0,
        ),
    ] {
        let mut station = station(Default::default());
        station.receive(Time::ZERO, &beacon(0, trailer));
        assert_eq!(
            (station.received().flaws(flaw), station.neighbors().len()),
            (1, neighbors),
            "{trailer:?}"
        );
    }
}
