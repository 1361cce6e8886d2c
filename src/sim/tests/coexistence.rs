//! Part of a fleet swaps one of ETSI's controllers for the default.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use super::Bound::{AtLeast, AtMost};
use super::{LIMIT_HZ, Run, Target, check, group, is_thorough, judge, simulate};

const ADAPTIVE: &str = "control = { algorithm = 'etsi-adaptive', max_channel_load = 0.68 }";
const DUAL_ALPHA: &str = "control = { algorithm = 'etsi-dual-alpha', max_channel_load = 0.68 }";
const REACTIVE: &str = "control.algorithm = 'etsi-reactive-a2'";
const FROM_S: f64 = 20.0;

/// A channel's name and keys, and a road's vehicles and length.
type Road = (&'static str, &'static str, usize, i32);

const ITS_G5: &str = "channel.preset = 'its-g5'";
const CSMA: &str = "channel.model = 'csma'";
const ROADS: [Road; 4] = [
    ("its-g5", ITS_G5, 200, 150),
    ("its-g5", ITS_G5, 400, 1200),
    ("csma", CSMA, 200, 400),
    ("csma", CSMA, 400, 1200),
];
/// Each takes in one more of the scenario's groups.
const SWAPS: [&str; 4] = ["one", "10%", "50%", "90%"];

/// The first `swapped` of five groups run the default, and the others `theirs`. A seed places
/// them alike, however many have swapped.
fn scenario((_, channel, count, length_m): Road, theirs: &str, swapped: usize) -> String {
    let tenth = count / 10;
    let sizes = [1, tenth - 1, 4 * tenth, 4 * tenth, tenth].into_iter();
    let groups = sizes.enumerate().map(|(at, size)| {
        group(
            size,
            [0, 0],
            [length_m, 0],
            if at < swapped { "" } else { theirs },
        )
    });
    let groups: String = groups.collect();
    format!("duration_s = 32\noptimum_every_s = 0\n{channel}\n{groups}")
}

/// Calls `case` with its name, seeds, road and swapped groups: all of them, or the `usual` ones.
fn each_case(kind: &str, usual: &[(usize, usize)], case: impl Fn(&str, u64, Road, usize)) {
    for (at, road) in ROADS.into_iter().enumerate() {
        for (swapped, share) in (1..).zip(SWAPS) {
            let name = format!(
                "{share} among {kind}, {} on {} m of {}",
                road.2, road.3, road.0
            );
            if is_thorough() {
                case(&name, 5, road, swapped);
            } else if usual.contains(&(at, swapped)) {
                case(&name, 1, road, swapped);
            }
        }
    }
}

/// What the groups that have swapped keep of their earlier rate, and what the others do.
fn kept_shares(before: &Run, after: &Run, swapped: usize) -> [f64; 2] {
    [0..swapped, swapped..5].map(|groups| {
        after.mean_rate_hz(FROM_S, groups.clone()) / before.mean_rate_hz(FROM_S, groups)
    })
}

#[test]
fn vehicles_that_leave_etsi_adaptive_keep_their_rate_and_so_do_the_others() {
    let earlier = Mutex::new(HashMap::<_, Arc<Run>>::new());
    let before_on = |road, seed| {
        let known = earlier.lock().unwrap().get(&(road, seed)).cloned();
        let run = known.unwrap_or_else(|| Arc::new(simulate(&scenario(road, ADAPTIVE, 0), seed)));
        earlier.lock().unwrap().insert((road, seed), run.clone());
        run
    };
    let usual = [(0, 1), (0, 4), (1, 2), (1, 3), (2, 2)];
    each_case("adaptive", &usual, |name, seeds, road, swapped| {
        judge(name, seeds, |seed| {
            let before = before_on(road, seed);
            let after = simulate(&scenario(road, ADAPTIVE, swapped), seed);
            let [ours, theirs] = kept_shares(&before, &after, swapped);
            let rise = after.highest_cbr(FROM_S) - before.highest_cbr(FROM_S);
            vec![
                ("our share of the earlier rate", ours, AtLeast(0.85)),
                ("the same", ours, AtMost(1.2)),
                ("the others' share", theirs, AtLeast(0.95)),
                ("rise of the highest CBR", rise, AtMost(0.01)),
            ]
        });
    });
}

#[test]
fn so_do_those_that_leave_dual_alpha_though_its_stations_settle_sooner() {
    let seeds = if is_thorough() { 5 } else { 1 };
    judge("up to half among dual-alpha", seeds, |seed| {
        let with = |swapped| simulate(&scenario(ROADS[0], DUAL_ALPHA, swapped), seed);
        let before = with(0);
        let figures = |swapped| {
            let [ours, theirs] = kept_shares(&before, &with(swapped), swapped);
            [
                ("our share of the earlier rate", ours, AtLeast(0.95)),
                ("the others' share", theirs, AtLeast(0.95)),
            ]
        };
        [2, 3].into_iter().flat_map(figures).collect()
    });
}

#[test]
fn reactive_stations_are_not_held_at_one_beacon_a_second() {
    each_case(
        "reactive",
        &[(0, 3), (3, 4)],
        |name, seeds, road, swapped| {
            judge(name, seeds, |seed| {
                let run = simulate(&scenario(road, REACTIVE, swapped), seed);
                let cbr = run.highest_cbr(FROM_S);
                // On the longest range they pass 0.65 by themselves. Up to half of the fleet could
                // undo that only by giving up most of its rate, and must merely not add to it.
                let alone = || simulate(&scenario(road, REACTIVE, 0), seed).highest_cbr(FROM_S);
                let bound = if road == ROADS[3] && SWAPS[swapped - 1] != "90%" {
                    alone().max(0.65) + 0.01
                } else {
                    0.65
                };
                vec![
                    ("highest CBR", cbr, AtMost(bound)),
                    (
                        "our rate",
                        run.mean_rate_hz(FROM_S, ..swapped),
                        AtLeast(1.5),
                    ),
                    (
                        "their rate",
                        run.mean_rate_hz(FROM_S, swapped..),
                        AtLeast(1.5),
                    ),
                ]
            });
        },
    );
}

#[test]
fn a_fleet_that_yields_serves_etsi_stations_first() {
    let text = scenario(ROADS[2], ADAPTIVE, 2);
    check(
        "yielding",
        &format!("control.coexistence = 'yield'\n{text}"),
        1,
        &[(
            "our rate",
            |run| run.mean_rate_hz(FROM_S, ..2),
            AtMost(1.05),
        )],
    );
}

fn on_its_g5(road: &str) -> String {
    format!("duration_s = 32\noptimum_every_s = 0\n{ITS_G5}\n{road}")
}

fn in_range(count: usize, keys: &str) -> String {
    group(count, [0, 0], [150, 0], keys)
}

#[test]
fn one_etsi_station_is_no_reason_to_leave_the_limit() {
    let text = on_its_g5(&(in_range(199, "") + &in_range(1, ADAPTIVE)));
    let cbr = |run: &Run| run.highest_cbr(FROM_S);
    check(
        "one of theirs",
        &text,
        1,
        &[("highest CBR", cbr, AtMost(0.61))],
    );
}

#[test]
fn without_busy_time_a_lone_vehicle_takes_no_more_than_an_equal_share() {
    let lone = in_range(1, "control.load_source = 'frames'");
    let text = on_its_g5(&(lone + &in_range(199, ADAPTIVE)));
    let share = |run: &Run| run.mean_rate_hz(FROM_S, ..1) * 200.0 / LIMIT_HZ;
    let targets: [Target; 2] = [
        ("rate over an equal share", share, AtMost(1.01)),
        ("the same", share, AtLeast(0.85)),
    ];
    check("no busy time", &text, 1, &targets);
}

#[test]
fn prices_among_etsi_stations_do_not_starve_those_that_hear_none() {
    // The first group hears the second, which also hears the third.
    let at = |count, x_m, keys| group(count, [x_m, 0], [x_m + 10, 0], keys);
    let road = at(20, 0, "") + &at(20, 400, "") + &at(180, 800, ADAPTIVE);
    let text = format!("duration_s = 32\noptimum_every_s = 0\n{CSMA}\n{road}");
    let rate = |run: &Run| run.mean_rate_hz(FROM_S, ..1) / run.mean_rate_hz(FROM_S, 1..2);
    let target: Target = ("rate over that of their neighbours", rate, AtLeast(0.85));
    check("beyond ETSI's stations", &text, 1, &[target]);
}
