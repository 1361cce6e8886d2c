//! Safe within seconds, and then fair: on every road, at every α, under loss and in motion.

use super::Bound::{AtLeast, AtMost};
use super::{LIMIT_HZ, Run, Target, check, crowd, group, is_thorough, line, mean};
use crate::control::Saturation;

const SEEDS: u64 = 10;

const FROM_A_COLD_START: [Target; 5] = [
    (
        "highest load from 3 s",
        |run| run.highest_load(3.0..=40.0),
        AtMost(1.03),
    ),
    ("error at 4 s", |run| run.error_at(4.0), AtMost(1.0)),
    ("error at 20 s", |run| run.error_at(20.0), AtMost(0.4)),
    (
        "highest load from 30 s",
        |run| run.highest_load(30.0..=40.0),
        AtMost(1.01),
    ),
    ("variation from 30 s", variation, AtMost(0.02)),
];

const UNDER_LOSS: [Target; 2] = [
    (
        "highest load from 30 s",
        |run| run.highest_load(30.0..=40.0),
        AtMost(1.03),
    ),
    ("error at 20 s", |run| run.error_at(20.0), AtMost(0.7)),
];

/// A vehicle's standard deviation over its mean rate, averaged over the vehicles.
fn variation(run: &Run) -> f64 {
    let periods = run.during(30.0..=40.0);
    mean((0..periods[0].samples.len()).map(|vehicle| {
        let rates = || {
            periods
                .iter()
                .map(|period| period.samples[vehicle].status.rate_hz)
        };
        let mean_hz = mean(rates());
        mean(rates().map(|rate_hz| (rate_hz - mean_hz).powi(2))).sqrt() / mean_hz
    }))
}

fn crossing() -> String {
    line(150, "") + &group(150, [0, -750], [0, 750], "")
}

fn jam() -> String {
    group(200, [-200, 0], [200, 0], "") + &group(90, [-1500, 0], [1500, 0], "")
}

fn check_road(name: &str, road: &str, seeds: u64) {
    for alpha in [1, 2, 6] {
        for (loss, targets) in [(0.0, FROM_A_COLD_START.as_slice()), (0.3, &UNDER_LOSS)] {
            let text =
                format!("duration_s = 40\nchannel.loss = {loss}\ncontrol.alpha = {alpha}\n{road}");
            check(
                &format!("{name}, α = {alpha}, loss {loss}"),
                &text,
                seeds,
                targets,
            );
        }
    }
}

#[test]
fn vehicles_in_range_of_each_other() {
    // Where all hear each other a seed changes only phases and losses, and a run of 500 is slow.
    for (count, usual_seeds) in [(100, 3), (200, 3), (500, 1)] {
        let seeds = if is_thorough() { SEEDS } else { usual_seeds };
        check_road(&format!("{count} in range"), &crowd(count, ""), seeds);
    }
}

#[test]
fn a_line() {
    check_road("210 on 1,500 m", &line(210, ""), SEEDS);
}

#[test]
fn two_roads_that_cross() {
    check_road("crossing", &crossing(), SEEDS);
}

#[test]
fn a_jam_on_a_quiet_road() {
    check_road("jam", &jam(), SEEDS);
}

#[test]
fn other_shapes() {
    let junction = group(200, [-900, 0], [900, 0], "") + &group(120, [0, 0], [0, 700], "");
    let streets =
        |at: i32| group(60, [-200, at], [1400, at], "") + &group(60, [at, -200], [at, 1400], "");
    check_road("junction", &junction, 1);
    check_road("city blocks", &[0, 600, 1200].map(streets).concat(), 1);
}

#[test]
fn small_fleets_settle_too() {
    // In four groups in a row, each outer group hangs on the price of one inner group alone.
    for (size, limit) in [(3, 0.037), (6, 0.074), (18, 0.24)] {
        let groups = [0, 400, 800, 1200].map(|x_m| group(size, [x_m, 0], [x_m + 10, 0], ""));
        let text = format!(
            "duration_s = 40\ncontrol.max_channel_load = {limit}\n{}",
            groups.concat()
        );
        check(
            &format!("four groups of {size}"),
            &text,
            SEEDS,
            &FROM_A_COLD_START[2..],
        );
    }
}

#[test]
fn a_crowd_drives_through_another() {
    let movers = group(100, [0, -1300], [0, -700], "velocity_mps = [0, 32]");
    let text = format!(
        "duration_s = 60\noptimum_every_s = 0\nchannel.loss = 0.2\n{}{movers}",
        line(200, "")
    );
    let overloaded =
        |run: &Run| mean(run.values(3.0..=60.0, |sample| f64::from(sample.load > 1.03)));
    let busiest = |run: &Run| {
        mean(
            run.during(3.0..=60.0)
                .iter()
                .map(|period| period.highest_load()),
        )
    };
    let targets: [Target; 2] = [
        ("vehicle-time over 103%", overloaded, AtMost(0.005)),
        ("mean load of the busiest", busiest, AtLeast(0.95)),
    ];
    check("moving", &text, SEEDS, &targets);
}

#[test]
fn alpha_goes_to_6_and_back() {
    let targets: [Target; 3] = [
        (
            "highest load",
            |run| run.highest_load(15.0..=45.0),
            AtMost(1.1),
        ),
        ("error at α = 6", |run| run.error_at(29.0), AtMost(0.4)),
        ("error back at α = 1", |run| run.error_at(45.0), AtMost(0.4)),
    ];
    let change = |at_s: f64, alpha: u8, keys: &str| {
        format!("[[change]]\nat_s = {at_s}\ncontrol.alpha = {alpha}\n{keys}\n")
    };
    let at_once = change(15.0, 6, "") + &change(30.0, 1, "");
    for (name, road) in [
        ("200 in range", crowd(200, "")),
        ("line", line(210, "")),
        ("crossing", crossing()),
        ("jam", jam()),
    ] {
        check(
            &format!("α 1, 6, 1: {name}"),
            &format!("duration_s = 45\n{road}{at_once}"),
            4,
            &targets,
        );
    }
    let in_turn = [0, 1, 2].map(|third| {
        let (from_m, delay_s, name) = (500 * third, f64::from(third), format!("group = '{third}'"));
        group(
            70,
            [from_m, 0],
            [from_m + 500, 0],
            &format!("name = '{third}'"),
        ) + &change(15.0 + delay_s, 6, &name)
            + &change(30.0 + delay_s, 1, &name)
    });
    check(
        "α 1, 6, 1: a third at a time",
        &format!("duration_s = 45\n{}", in_turn.concat()),
        4,
        &targets,
    );
}

/// A hundred vehicles, whose channel `cause` fills from 5 to 35 s.
fn check_saturation(name: &str, cause: &str, reported: fn(&Run) -> f64) {
    let targets: [Target; 4] = [
        ("share that reports it", reported, AtLeast(1.0)),
        (
            "highest price",
            |run| {
                run.values(5.0..=45.0, |sample| sample.status.price)
                    .fold(0.0, f64::max)
            },
            AtMost(1.0),
        ),
        (
            "highest rate from 20 s",
            |run| {
                run.values(20.0..=34.0, |sample| sample.status.rate_hz)
                    .fold(0.0, f64::max)
            },
            AtMost(1.0),
        ),
        (
            "lowest share of the fair rate from 5 s after",
            |run| {
                run.values(40.0..=45.0, |sample| {
                    sample.status.rate_hz * 100.0 / LIMIT_HZ
                })
                .fold(f64::MAX, f64::min)
            },
            AtLeast(0.95),
        ),
    ];
    for alpha in [1, 6] {
        let text = format!(
            "duration_s = 45\noptimum_every_s = 0\ncontrol.alpha = {alpha}\n{}{cause}",
            crowd(100, "")
        );
        check(&format!("{name}, α = {alpha}"), &text, 2, &targets);
    }
}

#[test]
fn foreign_traffic_fills_the_channel() {
    let foreign =
        "[[foreign]]\npositions_m = [[200, 0]]\nrate_hz = 900\narrive_s = 5\nleave_s = 35";
    check_saturation("foreign traffic", foreign, |run| {
        mean(run.values(12.0..=34.0, |sample| {
            f64::from(sample.status.saturation == Some(Saturation::ForeignTraffic))
        }))
    });
}

#[test]
fn minimum_rates_fill_the_channel() {
    // Each of these fills as much airtime as 2.7 of the others.
    let lorries = crowd(280, "beacon.size = 1500\narrive_s = 5\nleave_s = 35");
    check_saturation("minimum rates", &lorries, |run| {
        mean(run.values(12.0..=34.0, |sample| {
            f64::from(sample.status.saturation == Some(Saturation::MinimumRates))
        }))
    });
}

#[test]
fn four_groups_settle_after_alpha_returns_to_1_a_few_vehicles_at_a_time() {
    let parts = (0..12).map(|part| {
        let (x_m, delay_s) = (400 * (part / 3), 0.1 * f64::from(part));
        let changes = [(10.0, 6), (19.0, 1)].map(|(at_s, alpha)| {
            let at_s = at_s + delay_s;
            format!("[[change]]\nat_s = {at_s}\ngroup = '{part}'\ncontrol.alpha = {alpha}\n")
        });
        group(6, [x_m, 0], [x_m + 10, 0], &format!("name = '{part}'")) + &changes.concat()
    });
    let road: String = parts.collect();
    let text = format!("duration_s = 40\ncontrol.max_channel_load = 0.24\n{road}");
    check(
        "four groups, α 1, 6, 1",
        &text,
        20,
        &[("error at 40 s", |run| run.error_at(40.0), AtMost(0.1))],
    );
}

#[test]
fn no_setting_that_hides_neighbours_breaks_the_limit() {
    let load = |run: &Run| mean(run.values(30.0..=60.0, |sample| sample.load));
    let targets: [Target; 2] = [
        ("mean load", load, AtMost(1.01)),
        ("the same", load, AtLeast(0.8)),
    ];
    let slow = "min_rate = 0.1, max_channel_load = 0.05";
    let unguarded = "overload_guard = false, bound_influence = true";
    for (count, loss, control) in [
        (200, 0.1, "min_delivery_ratio = 1".to_owned()),
        (100, 0.5, "min_delivery_ratio = 0.5".to_owned()),
        (200, 0.0, format!("neighbor_timeout_ms = 1000, {slow}")),
        (1, 0.0, format!("{unguarded}, max_channel_load = 0.003")),
        (2, 0.0, format!("{unguarded}, max_channel_load = 0.003")),
    ] {
        let text = format!(
            "duration_s = 60\noptimum_every_s = 0\nchannel.loss = {loss}\ncontrol = {{ {control} }}\n{}",
            crowd(count, "")
        );
        check(&format!("{count} with {control}"), &text, 1, &targets);
    }
}
