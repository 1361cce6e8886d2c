//! One liar is bounded, and one honest vehicle is obeyed.

use super::Bound::{AtLeast, AtMost};
use super::{LIMIT_HZ, Run, Target, check, crowd, group, is_thorough, judge, mean, simulate};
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
fn the_price_of_a_liar_that_seldom_sends_lapses_soon() {
    let keys = "leave_s = 11\ncontrol = { min_rate = 0.1, max_rate = 0.1 }\nlie.price = 1e9";
    // With room in the channel, nothing but the liar's silence says that its price is false.
    for (count, fair_hz) in [(HONEST, LIMIT_HZ / HONEST as f64), (30, 10.0)] {
        let road = crowd(count, "") + &crowd(1, keys);
        let text = format!("duration_s = 18\noptimum_every_s = 0\n{road}");
        judge(&format!("a slow liar among {count}"), 3, |seed| {
            let run = simulate(&text, seed);
            let rates_hz = run.values(16.0..=18.0, |sample| sample.status.rate_hz);
            let share = rates_hz.fold(f64::MAX, f64::min) / fair_hz;
            vec![("share 5 s after it left", share, AtLeast(0.95))]
        });
    }
}

#[test]
fn an_absurd_price_alone_costs_nothing_in_a_full_channel() {
    let road = crowd(HONEST, "") + &crowd(1, "lie = { from_s = 5, price = 1e9 }");
    let share = |run: &Run| lowest_share(run, 6.0..=10.0);
    check(
        "an absurd price",
        &format!("duration_s = 10\noptimum_every_s = 0\n{road}"),
        2,
        &[("share while it lies", share, AtLeast(0.95))],
    );
}

/// The lowest share that a vehicle has of its mean rate in the `honest` run. The liar is the last.
fn lowest_share_of(lied_to: &Run, honest: &Run, span_s: RangeInclusive<f64>) -> f64 {
    let mean_hz = |run: &Run, vehicle: usize| {
        let periods = run.during(span_s.clone()).iter();
        mean(periods.map(|period| period.samples[vehicle].status.rate_hz))
    };
    let others = 0..honest.0[0].samples.len() - 1;
    let shares = others.map(|vehicle| mean_hz(lied_to, vehicle) / mean_hz(honest, vehicle));
    shares.fold(f64::MAX, f64::min)
}

#[test]
fn one_liar_costs_about_half_in_unequal_fleets_too() {
    let near = |count, keys: &str| group(count, [0, 0], [150, 0], keys);
    let fleets = [
        ("bounds", near(50, "") + &near(300, "control.max_rate = 1")),
        (
            "close bounds",
            near(50, "") + &near(150, "control.max_rate = 3"),
        ),
        (
            "one heavy weight",
            near(1, "control.weight = 4") + &near(200, ""),
        ),
        (
            "light weights",
            near(20, "") + &near(180, "control.weight = 0.4"),
        ),
        (
            "sizes",
            near(60, "beacon.size = 150") + &near(100, "beacon.size = 1000"),
        ),
    ];
    let lies = [
        "price = 1e9",
        "price = 1e9, rate_hz = 100, pressure = 65.535, airtime_us = 65535",
        "price = 0.15, pressure = 1.9",
        "price = 0.2",
    ];
    let channels = [("its-g5", "channel.preset = 'its-g5'"), ("ideal", "")];
    for (at, (fleet, road)) in fleets.iter().enumerate() {
        for (channel, keys) in channels {
            let text = |liar: &str| {
                format!(
                    "duration_s = 23\noptimum_every_s = 0\n{keys}\n{road}{}",
                    near(1, liar)
                )
            };
            let is_usual = (channel == "ideal") != (at < 2);
            let seeds = if is_thorough() {
                5
            } else {
                u64::from(is_usual)
            };
            judge(&format!("a liar among {fleet}, {channel}"), seeds, |seed| {
                let honest = simulate(&text(""), seed);
                let runs = lies.map(|lie| {
                    let liar = format!("lie = {{ from_s = 8, until_s = 16, {lie} }}");
                    simulate(&text(&liar), seed)
                });
                let lowest = |span_s: RangeInclusive<f64>| {
                    let shares = runs.iter();
                    let shares = shares.map(|run| lowest_share_of(run, &honest, span_s.clone()));
                    shares.fold(f64::MAX, f64::min)
                };
                let starts_s = (40..=110).map(|period| 0.2 * f64::from(period));
                let worst_second = starts_s.map(|from_s| lowest(from_s..=from_s + 0.8));
                vec![
                    ("share while it lies", lowest(8.0..=16.0), AtLeast(0.45)),
                    ("share from 5 s after", lowest(21.0..=23.0), AtLeast(0.95)),
                    (
                        "share in the worst second",
                        worst_second.fold(f64::MAX, f64::min),
                        AtLeast(0.4),
                    ),
                ]
            });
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
