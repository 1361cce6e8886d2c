//! Fleets whose vehicles differ reach the optimum of their own problem.

use super::Bound::{AtLeast, AtMost};
use super::{Run, Target, check, crowd, group, judge, line, mean, simulate};

const SEEDS: u64 = 3;

const AT_THE_OPTIMUM: [Target; 2] = [
    (
        "highest load from 3 s",
        |run| run.highest_load(3.0..=40.0),
        AtMost(1.03),
    ),
    ("error at 40 s", |run| run.error_at(40.0), AtMost(0.4)),
];

#[test]
fn mixed_weights_sizes_and_alphas() {
    for (name, keys) in [
        (
            "weights",
            ["control.weight = 0.5", "", "control.weight = 4"],
        ),
        ("sizes", ["beacon.size = 200", "", "beacon.size = 1000"]),
        (
            "α",
            [
                "control.alpha = 1",
                "control.alpha = 1.5",
                "control.alpha = 2",
            ],
        ),
    ] {
        for (shape, road) in [
            ("in range", crowd as fn(usize, &str) -> String),
            ("on a line", line),
        ] {
            let text = format!(
                "duration_s = 40\n{}",
                keys.map(|keys| road(70, keys)).concat()
            );
            check(
                &format!("mixed {name} {shape}"),
                &text,
                SEEDS,
                &AT_THE_OPTIMUM,
            );
        }
    }
    let text = format!(
        "duration_s = 40\n{}{}",
        crowd(100, ""),
        crowd(100, "control.alpha = 6")
    );
    check("α of 1 and 6 in range", &text, SEEDS, &AT_THE_OPTIMUM);
}

#[test]
fn half_of_the_fleet_runs_published_fabric() {
    let published =
        include_str!("../../../conf/paper.toml").replace("[control]", "[group.control]");
    let targets: [Target; 1] = [(
        "highest load from 30 s",
        |run| run.highest_load(30.0..=40.0),
        AtMost(1.03),
    )];
    for (name, road) in [
        ("100 in range", crowd(50, "") + &crowd(50, &published)),
        ("200 in range", crowd(100, "") + &crowd(100, &published)),
        ("line", line(105, "") + &line(105, &published)),
    ] {
        check(
            &format!("half published, {name}"),
            &format!("duration_s = 40\n{road}"),
            SEEDS,
            &targets,
        );
    }
}

#[test]
fn newcomers_at_the_edge_of_a_crowd_get_no_more_than_it_does() {
    let fastest_over_mean = |run: &Run| {
        let ratios = run.during(11.0..=20.0).iter().map(|period| {
            let rates = || period.samples.iter().map(|sample| sample.status.rate_hz);
            rates().fold(0.0, f64::max) / mean(rates())
        });
        mean(ratios)
    };
    let targets: [Target; 1] = [("fastest over the mean", fastest_over_mean, AtMost(1.05))];
    for (alpha, crowded, new) in [(1, 100, 1), (1, 150, 4), (2, 120, 8), (6, 100, 3)] {
        // They hear the first tenth of the crowd, which then has the highest load of all.
        let newcomers = group(new, [-491, 0], [-490, 0], "arrive_s = 10");
        let text = format!(
            "duration_s = 20\noptimum_every_s = 0\ncontrol.alpha = {alpha}\n{}{newcomers}",
            crowd(crowded, "")
        );
        let name = format!("{new} join {crowded}, α = {alpha}");
        check(&name, &text, SEEDS, &targets);
    }
}

#[test]
fn two_vehicles_that_get_a_low_limit_in_turn_still_differ_by_weight() {
    let change = |at_s, group, keys| {
        format!(
            "[[change]]\nat_s = {at_s}\ngroup = '{group}'\ncontrol = {{ max_channel_load = 0.009216, {keys} }}\n"
        )
    };
    let text = format!(
        "duration_s = 40\n{}{}{}{}",
        crowd(1, "name = 'a'"),
        crowd(1, "name = 'b'"),
        change(5.0, "a", "weight = 2"),
        change(5.6, "b", "weight = 1"),
    );
    // The optimum is 8 to 4, but one neighbour alone takes the lighter no lower than 5.
    let ratio = |run: &Run| run.mean_rate_hz(30.0, ..1) / run.mean_rate_hz(30.0, 1..);
    check("two in turn", &text, 10, &[("ratio", ratio, AtLeast(1.35))]);
}

#[test]
fn the_first_of_a_small_fleet_does_not_pay_a_price_that_the_others_ignore() {
    const FAIR_HZ: f64 = 2.0;
    let near = |count, keys: &str| group(count, [0, 0], [100, 0], keys);
    for (channel, keys) in [("its-g5", "channel.preset = 'its-g5'"), ("ideal", "")] {
        for (weight, count, their_weight, alpha) in [
            (1.0, 3, 1.0, 1.0),
            (4.0, 3, 1.0, 1.0),
            (4.0, 11, 1.0, 1.0),
            (4.0, 25, 1.0, 1.0),
            (8.0, 6, 2.0, 1.0),
            (2.0, 6, 0.5, 1.0),
            (2.0, 6, 1.0, 0.5),
            (8.0, 3, 1.0, 2.0),
        ] {
            let ratio = libm::pow(weight / their_weight, 1.0 / alpha);
            let limit = (ratio + count as f64) * FAIR_HZ * 768e-6;
            let text = format!(
                "duration_s = 40\noptimum_every_s = 0\n{keys}\n\
                 control = {{ alpha = {alpha}, max_channel_load = {limit} }}\n{}{}",
                near(1, &format!("control.weight = {weight}")),
                near(
                    count,
                    &format!("arrive_s = 1\ncontrol.weight = {their_weight}")
                ),
            );
            let name = format!("{count} of {their_weight} join {weight}, α = {alpha}, {channel}");
            judge(&name, 20, |seed| {
                let run = simulate(&text, seed);
                let first = run.mean_rate_hz(30.0, ..1) / (ratio * FAIR_HZ);
                let others = run.mean_rate_hz(30.0, 1..) / FAIR_HZ;
                vec![
                    ("share of the first", first, AtLeast(0.95)),
                    ("share of the others", others, AtLeast(0.95)),
                ]
            });
        }
    }
}
