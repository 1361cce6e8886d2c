//! What the default controller promises, as seeded scenarios.
//!
//! Each test prints the span of its figures over the seeds beside their targets, and names the seed of every miss.
//! The environment can change what runs:
//!
//! | Variable | Effect |
//! |---|---|
//! | `ALL_SEEDS=1` | Adds the slow cases and seeds |
//! | `SEEDS=N` | Runs no more than N seeds |
//! | `CASES=A;B` | Runs only the cases whose names contain A or B |
//! | `TUNING=gain=0.3,kept=0` | Varies the constants, and prints misses in place of failing |

mod coexistence;
mod fairness;
mod real_channel;
mod safety;
mod trust;

use super::engine::Simulation;
use super::period::{Period, Sample};
use super::scenario::Scenario;
use crate::control::Tuning;
use rayon::prelude::*;
use std::fmt;
use std::ops::{RangeBounds, RangeInclusive};

/// The paper's C, in beacons of 500 bytes a second.
const LIMIT_HZ: f64 = 781.25;

#[derive(Clone, Copy)]
enum Bound {
    AtMost(f64),
    AtLeast(f64),
}

impl Bound {
    fn admits(self, figure: f64) -> bool {
        match self {
            Self::AtMost(limit) => figure <= limit,
            Self::AtLeast(limit) => figure >= limit,
        }
    }
}

impl fmt::Display for Bound {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::AtMost(limit) => write!(formatter, "at most {limit}"),
            Self::AtLeast(limit) => write!(formatter, "at least {limit}"),
        }
    }
}

/// A figure of one run, with its name and the bound that it must keep.
type Target = (&'static str, fn(&Run) -> f64, Bound);

struct Run(Vec<Period>);

impl Run {
    fn during(&self, span_s: RangeInclusive<f64>) -> &[Period] {
        let from = self
            .0
            .partition_point(|period| period.time_s < span_s.start() - 1e-6);
        let until = self
            .0
            .partition_point(|period| period.time_s <= span_s.end() + 1e-6);
        assert!(from < until, "the run has no period in {span_s:?}");
        &self.0[from..until]
    }

    fn error_at(&self, time_s: f64) -> f64 {
        self.during(time_s..=time_s)[0].rms_error_hz().unwrap()
    }

    fn highest_load(&self, span_s: RangeInclusive<f64>) -> f64 {
        self.values(span_s, |sample| sample.load)
            .fold(0.0, f64::max)
    }

    /// Each vehicle's group and its mean of `value` from `from_s` on, in the order of their numbers.
    fn vehicle_means(&self, from_s: f64, value: fn(&Sample) -> f64) -> Vec<(usize, f64)> {
        let mut sums = std::collections::BTreeMap::new();
        for sample in self
            .during(from_s..=f64::INFINITY)
            .iter()
            .flat_map(|it| &it.samples)
        {
            let (_, sum, count) = sums
                .entry(sample.vehicle)
                .or_insert((sample.group, 0.0, 0.0));
            (*sum, *count) = (*sum + value(sample), *count + 1.0);
        }
        let means = sums.into_values();
        means
            .map(|(group, sum, count)| (group, sum / count))
            .collect()
    }

    fn highest_cbr(&self, from_s: f64) -> f64 {
        let means = self.vehicle_means(from_s, |sample| sample.busy_ratio);
        means
            .into_iter()
            .fold(0.0, |highest, (_, cbr)| cbr.max(highest))
    }

    fn mean_rate_hz(&self, from_s: f64, groups: impl RangeBounds<usize>) -> f64 {
        let means = self.vehicle_means(from_s, |sample| sample.status.rate_hz);
        mean(
            means
                .into_iter()
                .filter(|(group, _)| groups.contains(group))
                .map(|(_, hz)| hz),
        )
    }

    /// One value for each period and each vehicle.
    fn values(
        &self,
        span_s: RangeInclusive<f64>,
        value: fn(&Sample) -> f64,
    ) -> impl Iterator<Item = f64> {
        self.during(span_s)
            .iter()
            .flat_map(|period| &period.samples)
            .map(value)
    }
}

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

/// A group of `count` vehicles at random on a straight road, followed by its other `keys`.
fn group(count: usize, from_m: [i32; 2], to_m: [i32; 2], keys: &str) -> String {
    format!(
        "[[group]]\ncount = {count}\nline_m = [{from_m:?}, {to_m:?}]\nplacement = 'uniform'\n{keys}\n"
    )
}

fn crowd(count: usize, keys: &str) -> String {
    group(count, [0, 0], [400, 0], keys)
}

fn line(count: usize, keys: &str) -> String {
    group(count, [-750, 0], [750, 0], keys)
}

fn is_thorough() -> bool {
    std::env::var_os("ALL_SEEDS").is_some()
}

/// The seeds of the case `name`, as far as the environment wants them.
fn seeds_of(name: &str, seeds: u64) -> RangeInclusive<u64> {
    let cases = std::env::var("CASES").unwrap_or_default();
    let most = std::env::var("SEEDS").map_or(seeds, |text| text.parse().unwrap());
    let is_wanted = cases.split(';').any(|part| name.contains(part));
    1..=if is_wanted { seeds.min(most) } else { 0 }
}

fn varied_tuning() -> Option<&'static Tuning> {
    let mut tuning = Tuning::DEFAULT;
    for change in std::env::var("TUNING").ok()?.split_terminator(',') {
        let (name, value) = change.split_once('=').expect("TUNING holds NAME=VALUE");
        *tuning.value_mut(name).expect("a constant of tuning.rs") = value.parse().unwrap();
    }
    Some(Box::leak(Box::new(tuning)))
}

fn scenario_of(text: &str) -> Scenario {
    let mut scenario = Scenario::parse("test.toml", text).unwrap();
    scenario.measures = None;
    if let Some(tuning) = varied_tuning() {
        let stages = scenario.groups.iter_mut().flat_map(|it| &mut it.stages);
        stages.for_each(|stage| stage.control.tuning = tuning);
    }
    scenario
}

fn simulate(text: &str, seed: u64) -> Run {
    let scenario = scenario_of(text);
    let periods = Simulation::new(&scenario, seed).unwrap();
    Run(periods.map(Result::unwrap).collect())
}

/// Runs the scenario `text` with seeds 1 to `seeds`, and fails if any run misses a target.
fn check(name: &str, text: &str, seeds: u64, targets: &[Target]) {
    judge(name, seeds, |seed| {
        let run = simulate(text, seed);
        let figures = targets.iter();
        figures
            .map(|&(label, figure, bound)| (label, figure(&run), bound))
            .collect()
    });
}

/// The same for any work that turns a seed into named figures, each with its bound.
fn judge(
    name: &str,
    seeds: u64,
    figures_of: impl Fn(u64) -> Vec<(&'static str, f64, Bound)> + Sync,
) {
    let runs: Vec<_> = seeds_of(name, seeds)
        .into_par_iter()
        .map(&figures_of)
        .collect();
    let mut misses = Vec::new();
    for (at, &(label, _, bound)) in runs.first().into_iter().flatten().enumerate() {
        let figures = || runs.iter().map(|figures| figures[at].1);
        let lowest = figures().fold(f64::MAX, f64::min);
        let highest = figures().fold(f64::MIN, f64::max);
        println!("{name}: {label}: {lowest:.4} to {highest:.4} ({bound})");
    }
    for (figures, seed) in runs.iter().zip(1..) {
        for (label, figure, bound) in figures.iter().filter(|it| !it.2.admits(it.1)) {
            misses.push(format!(
                "MISS {name}, seed {seed}: {label} is {figure:.4}, and must be {bound}"
            ));
        }
    }
    if varied_tuning().is_some() {
        misses.iter().for_each(|miss| println!("{miss}"));
    } else {
        assert!(misses.is_empty(), "{}", misses.join("\n"));
    }
}
