//! What the default controller promises, as seeded scenarios on the ideal channel.
//!
//! Each test prints its worst figures beside their targets, and names the seed of every miss.

mod fairness;
mod safety;
mod trust;

use super::engine::Simulation;
use super::period::{Period, Sample};
use super::scenario::Scenario;
use rayon::prelude::*;
use std::ops::RangeInclusive;

/// The paper's C, in beacons of 500 bytes a second.
const LIMIT_HZ: f64 = 781.25;

enum Bound {
    AtMost(f64),
    AtLeast(f64),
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

/// Runs the scenario `text` with seeds 1 to `seeds`, and fails if any run misses a target.
fn check(name: &str, text: &str, seeds: u64, targets: &[Target]) {
    let scenario = Scenario::parse(name, text).unwrap();
    let figures_of = |seed: u64| {
        let run = Run(Simulation::new(&scenario, seed)
            .unwrap()
            .map(Result::unwrap)
            .collect());
        (
            seed,
            targets
                .iter()
                .map(|(_, figure, _)| figure(&run))
                .collect::<Vec<_>>(),
        )
    };
    let runs: Vec<_> = (1..=seeds).into_par_iter().map(figures_of).collect();
    let mut misses = Vec::new();
    for (at, (label, _, bound)) in targets.iter().enumerate() {
        let (sign, limit, wanted) = match *bound {
            Bound::AtMost(limit) => (1.0, limit, "at most"),
            Bound::AtLeast(limit) => (-1.0, limit, "at least"),
        };
        let worst = sign
            * runs
                .iter()
                .map(|(_, figures)| sign * figures[at])
                .fold(f64::MIN, f64::max);
        println!("{name}: {label}: {worst:.4} ({wanted} {limit})");
        for (seed, figures) in &runs {
            let figure = figures[at];
            if figure.is_nan() || sign * figure > sign * limit {
                misses.push(format!(
                    "seed {seed}: {label} is {figure:.4}, and must be {wanted} {limit}"
                ));
            }
        }
    }
    assert!(misses.is_empty(), "{name}\n{}\n\n{text}", misses.join("\n"));
}
