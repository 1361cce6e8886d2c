//! `limited_by` names what sets the rate, and the default's constants can be varied.

use super::*;
use crate::control::{LimitedBy, Tuning, algorithms};

/// What a station is limited by among a hundred neighbours, of whom the first claims `first`.
fn reason_among(control: control::Settings, first: Trailer, others: Trailer) -> LimitedBy {
    let mut station = station(control);
    listen(&mut station, 0..20, |beat| {
        (0..100).map(move |sender| {
            let trailer = if sender == 0 { first } else { others };
            let sequence = beat as u16;
            beacon(
                sender,
                Trailer {
                    sequence,
                    ..trailer
                },
            )
        })
    });
    station.status().limited_by
}

fn pressed(price: f32, pressure_milli: u16) -> Trailer {
    Trailer {
        pressure_milli,
        ..claims(price, 4.0, 0)
    }
}

#[test]
fn each_stage_of_the_default_names_itself() {
    let (free, priced) = (pressed(0.0, 0), pressed(0.002, 0));
    for (first, others, reason) in [
        (free, free, LimitedBy::MaxRate),
        (priced, priced, LimitedBy::Price),
        (pressed(0.1, 0), pressed(0.1, 0), LimitedBy::MinRate),
        (
            pressed(0.002, 1250),
            pressed(0.002, 1250),
            LimitedBy::OverloadGuard,
        ),
        (
            Trailer {
                pressure_milli: 1030,
                ..claims(0.0, 6.0, 0)
            },
            free,
            LimitedBy::GivingWay,
        ),
        (pressed(1e9, 0), free, LimitedBy::InfluenceBound),
        (pressed(0.0, 9000), free, LimitedBy::InfluenceBound),
    ] {
        assert_eq!(reason_among(Default::default(), first, others), reason);
    }
}

#[test]
fn a_controller_that_steers_by_the_cbr_says_so() {
    let control = control::Settings {
        algorithm: algorithms()
            .find(|it| it.name() == "etsi-reactive")
            .unwrap(),
        ..Default::default()
    };
    let frame = pressed(0.0, 0);
    let mut station = station(control);
    for beat in 0..20 {
        station.report_busy_ratio(0.45);
        listen(&mut station, beat..beat + 1, |_| [beacon(0, frame)]);
    }
    let status = station.status();
    assert_eq!(
        (status.rate_hz, status.limited_by),
        (2.5, LimitedBy::BusyRatio)
    );
}

#[test]
fn another_tuning_gives_another_bound_on_a_liar() {
    const TRUSTING: Tuning = Tuning {
        kept: 0.251,
        ..Tuning::DEFAULT
    };
    let [usual_hz, trusting_hz] = [&Tuning::DEFAULT, &TRUSTING].map(|tuning| {
        let mut station = station(control::Settings {
            tuning,
            ..Default::default()
        });
        listen(&mut station, 0..20, |beat| {
            [beacon(0, claims(1e9, 4.0, beat))]
        });
        station.status().rate_hz
    });
    assert!((usual_hz - 5.02).abs() < 1e-6 && (trusting_hz - 2.51).abs() < 1e-6);
}
