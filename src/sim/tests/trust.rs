//! One liar is bounded, and one honest vehicle is obeyed.

use super::Bound::{AtLeast, AtMost};
use super::{LIMIT_HZ, Run, Target, check, crowd, group, mean};
use std::ops::RangeInclusive;

const HONEST: usize = 100;

/// The slowest honest vehicle's mean rate, over the rate that it would have with no liar at all.
fn lowest_share(run: &Run, span_s: RangeInclusive<f64>) -> f64 {
    let periods = run.during(span_s);
    let mean_hz = |vehicle: usize| {
        mean(
            periods
                .iter()
                .map(|period| period.samples[vehicle].status.rate_hz),
        )
    };
    (0..HONEST).map(mean_hz).fold(f64::MAX, f64::min) * HONEST as f64 / LIMIT_HZ
}

#[test]
fn one_liar_costs_at_most_half_of_the_fair_rate() {
    let targets: [Target; 2] = [
        (
            "share while it lies",
            |run| lowest_share(run, 6.0..=13.0),
            AtLeast(0.5),
        ),
        (
            "share 5 s after it left",
            |run| lowest_share(run, 18.0..=18.0),
            AtLeast(0.95),
        ),
    ];
    for lie in [
        "price = 0.05",
        "price = 0.3",
        "price = 3e38",
        "price = nan",
        "rate_hz = 1e9, airtime_us = 65535",
        "rate_hz = -inf",
        "pressure = 1.9",
        "pressure = 65.535",
        "price = 0.1, pressure = 0.001",
        "price = 1e9, rate_hz = 0, pressure = 0.001",
        "price = 0, rate_hz = 100, pressure = 65.535, airtime_us = 65535",
        "price = 1e9, rate_hz = 100, pressure = 65.535, airtime_us = 65535",
    ] {
        let liar = crowd(1, &format!("arrive_s = 5\nleave_s = 13\nlie = {{ {lie} }}"));
        for alpha in [1, 6] {
            let text = format!(
                "duration_s = 18\noptimum_every_s = 0\ncontrol.alpha = {alpha}\n{}{liar}",
                crowd(HONEST, "")
            );
            check(&format!("{lie}, α = {alpha}"), &text, 2, &targets);
        }
    }
}

#[test]
fn a_lone_vehicle_between_two_crowds_is_obeyed() {
    let road = |left, right| {
        group(left, [-450, 0], [-400, 0], "")
            + &group(1, [0, 0], [1, 0], "")
            + &group(right, [400, 0], [450, 0], "")
    };
    let targets: [Target; 3] = [
        (
            "highest load from 5 s",
            |run| run.highest_load(5.0..=30.0),
            AtMost(1.03),
        ),
        (
            "highest load from 20 s",
            |run| run.highest_load(20.0..=30.0),
            AtMost(1.01),
        ),
        ("error at 30 s", |run| run.error_at(30.0), AtMost(0.1)),
    ];
    for alpha in [1, 6] {
        // Between uneven crowds each gives up half at most, which is safe but not the optimum.
        for (left, right, targets) in [
            (60, 60, targets.as_slice()),
            (100, 100, &targets),
            (60, 150, &targets[..2]),
        ] {
            let text = format!(
                "duration_s = 30\ncontrol.alpha = {alpha}\n{}",
                road(left, right)
            );
            check(
                &format!("between {left} and {right}, α = {alpha}"),
                &text,
                2,
                targets,
            );
        }
    }
}
