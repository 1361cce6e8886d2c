//! Everything that happened in one run, and the measures that are taken of it.

use crate::sim::period::{Period, Sample};
use crate::sim::replications::{Mean, Run};
use crate::sim::report::Points;

/// The limit of every experiment, as a busy ratio.
pub const BUSY_LIMIT: f64 = 0.6;
/// A rate under 99% of the highest has been cut.
const CUT_HZ: f64 = 9.9;
/// A newcomer has the queue's rate once it is at most this many times the queue's mean.
const QUEUE_TOLERANCE: f64 = 1.05;

pub struct Record {
    pub periods: Vec<Period>,
    pub run: Run,
}

pub fn rate(sample: &Sample) -> f64 {
    sample.status.rate_hz
}

pub fn is_cut(sample: &Sample) -> bool {
    rate(sample) < CUT_HZ
}

/// Over the vehicles of one group.
pub fn group_mean(period: &Period, group: usize, value: impl Fn(&Sample) -> f64) -> Option<f64> {
    let members = period.samples.iter().filter(|sample| sample.group == group);
    Mean::of(members.map(value))
}

impl Record {
    /// The periods that end at `time_s` or later.
    pub fn since(&self, time_s: f64) -> &[Period] {
        &self.periods[self.periods.partition_point(|at| at.time_s < time_s)..]
    }

    pub fn at(&self, time_s: f64) -> Option<&Period> {
        self.since(time_s).first()
    }

    pub fn samples_since(&self, time_s: f64) -> impl Iterator<Item = &Sample> {
        self.since(time_s).iter().flat_map(|period| &period.samples)
    }

    /// The share of the vehicles for which something holds at one time.
    pub fn share_at(&self, time_s: f64, holds: impl Fn(&Sample) -> bool) -> Option<f64> {
        self.at(time_s)?.mean(|sample| holds(sample).into())
    }

    /// One vehicle's samples, each with its period.
    pub fn follow(&self, vehicle: usize) -> impl Iterator<Item = (&Period, &Sample)> {
        self.periods.iter().filter_map(move |period| {
            let samples = &period.samples;
            let at = samples.binary_search_by_key(&vehicle, |sample| sample.vehicle);
            Some((period, &samples[at.ok()?]))
        })
    }

    /// The numbers of a group's vehicles.
    pub fn members(&self, group: usize) -> Vec<usize> {
        let numbers = 0..self.run.vehicles.len();
        numbers
            .filter(|&number| self.run.vehicles[number].group == group)
            .collect()
    }

    pub fn over_time(&self, value: impl Fn(&Period) -> Option<f64>) -> Points {
        let point = |period: &Period| Some((period.time_s, value(period)?));
        self.periods.iter().filter_map(point).collect()
    }

    pub fn vehicle_over_time(&self, vehicle: usize, value: impl Fn(&Sample) -> f64) -> Points {
        let point = |(period, sample): (&Period, _)| (period.time_s, value(sample));
        self.follow(vehicle).map(point).collect()
    }

    /// Each vehicle's value at the end of the run, by its x.
    pub fn along_road(&self, value: impl Fn(&Sample) -> Option<f64>) -> Points {
        let samples = self.periods.last().into_iter().flat_map(|at| &at.samples);
        let point = |sample: &Sample| Some((sample.position.x, value(sample)?));
        samples.filter_map(point).collect()
    }

    /// The paper's measure: the mean time from a newcomer's first cut until it has the queue's rate.
    pub fn newcomer_time_s(&self) -> Option<f64> {
        Mean::of(self.newcomers().map(|each| each.joined_s - each.cut_s))
    }

    /// The same until it keeps that rate for good.
    pub fn newcomer_settling_time_s(&self) -> Option<f64> {
        Mean::of(self.newcomers().map(|each| each.settled_s - each.cut_s))
    }

    /// The paper's measure from a newcomer's start, which holds an early first cut against nobody.
    pub fn newcomer_time_from_start_s(&self) -> Option<f64> {
        Mean::of(self.newcomers().map(|each| each.joined_s - each.started_s))
    }

    /// Those of the second group that cut their rate. The queue is the first group.
    fn newcomers(&self) -> impl Iterator<Item = Newcomer> {
        let has_joined = |(period, sample): &(&Period, &Sample)| {
            group_mean(period, 0, rate).is_some_and(|hz| rate(sample) <= QUEUE_TOLERANCE * hz)
        };
        self.members(1).into_iter().filter_map(move |vehicle| {
            let journey: Vec<_> = self.follow(vehicle).collect();
            let since_cut = &journey[journey.iter().position(|(_, sample)| is_cut(sample))?..];
            let joined = since_cut.iter().copied().find(has_joined);
            let last_above = since_cut.iter().rposition(|at| !has_joined(at));
            let settled = since_cut.get(last_above.map_or(0, |at| at + 1)).copied();
            let end = *journey.last()?;
            Some(Newcomer {
                started_s: journey[0].0.time_s,
                cut_s: since_cut[0].0.time_s,
                joined_s: joined.unwrap_or(end).0.time_s,
                settled_s: settled.unwrap_or(end).0.time_s,
            })
        })
    }
}

struct Newcomer {
    started_s: f64,
    cut_s: f64,
    /// The end of the run if it never gets the queue's rate.
    joined_s: f64,
    settled_s: f64,
}
