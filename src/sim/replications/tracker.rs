//! Sums up a run's sample periods as they pass.

use crate::sim::period::{OVERLOAD, Period, Sample};
use crate::sim::road::Identity;
use crate::sim::scenario::Scenario;

/// More than a plot can show.
const TIMELINE_MOMENTS: u64 = 2000;

/// A running mean and variance, by Welford's method.
#[derive(Clone, Copy, Debug, Default)]
pub struct Mean {
    count: u64,
    mean: f64,
    squares: f64,
}

impl Mean {
    fn add(&mut self, value: impl Into<Option<f64>>) {
        let Some(value) = value.into() else { return };
        self.count += 1;
        let step = value - self.mean;
        self.mean += step / self.count as f64;
        self.squares += step * (value - self.mean);
    }

    pub fn of(values: impl Iterator<Item = f64>) -> Option<f64> {
        let mut mean = Self::default();
        values.for_each(|value| mean.add(value));
        mean.get()
    }

    /// Over all the values behind these means, so that one counts for as long as it was taken.
    pub fn pooled(means: impl Iterator<Item = Self>) -> Option<f64> {
        let (sum, count) = means.fold((0.0, 0), |(sum, count), it| {
            (sum + it.mean * it.count as f64, count + it.count)
        });
        (count > 0).then(|| sum / count as f64)
    }

    pub fn get(&self) -> Option<f64> {
        (self.count > 0).then_some(self.mean)
    }

    /// The standard deviation over the mean.
    pub fn variation(&self) -> Option<f64> {
        (self.count > 1 && self.mean != 0.0)
            .then(|| (self.squares / self.count as f64).sqrt() / self.mean)
    }
}

/// The whole road at one time.
#[derive(Clone, Copy, Debug)]
pub struct Moment {
    pub time_s: f64,
    pub mean_rate_hz: f64,
    pub lowest_rate_hz: f64,
    pub highest_rate_hz: f64,
    pub mean_optimum_hz: Option<f64>,
    pub rms_error_hz: Option<f64>,
    pub mean_load: f64,
    pub highest_load: f64,
}

impl Moment {
    /// `None` while the road is empty.
    fn of(period: &Period) -> Option<Self> {
        let rates_hz = period.samples.iter().map(|sample| sample.status.rate_hz);
        Some(Self {
            time_s: period.time_s,
            mean_rate_hz: period.mean(|sample| sample.status.rate_hz)?,
            lowest_rate_hz: rates_hz.clone().reduce(f64::min)?,
            highest_rate_hz: rates_hz.reduce(f64::max)?,
            mean_optimum_hz: Mean::of(period.samples.iter().filter_map(|sample| sample.optimum_hz)),
            rms_error_hz: period.rms_error_hz(),
            mean_load: period.mean(|sample| sample.load)?,
            highest_load: period.highest_load(),
        })
    }
}

/// One vehicle's means from the warm-up on. They are empty if it was not on the road then.
#[derive(Clone, Copy, Debug, Default)]
pub struct VehicleMeans {
    pub group: usize,
    /// At the end of any sample period, in the warm-up too.
    pub has_appeared: bool,
    pub rate_hz: Mean,
    pub optimum_hz: Mean,
    pub busy_ratio: Mean,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Totals {
    /// These three cover the whole run.
    pub final_rms_error_hz: Option<f64>,
    pub converged_since_s: Option<f64>,
    pub safe_since_s: Option<f64>,
    pub rate_hz: Mean,
    pub squared_error: Mean,
    pub jain_index: Mean,
    pub busiest_load: Mean,
    pub highest_load: Option<f64>,
    pub overloaded: Mean,
    pub busy_ratio: Mean,
}

pub struct RunTracker {
    warm_up_s: f64,
    tolerance: f64,
    periods_per_moment: u64,
    periods_since_moment: u64,
    pub timeline: Vec<Moment>,
    pub vehicles: Vec<VehicleMeans>,
    pub totals: Totals,
}

impl RunTracker {
    pub fn new(scenario: &Scenario, vehicles: &[Identity]) -> Self {
        let empty = |who: &Identity| VehicleMeans {
            group: who.group,
            ..VehicleMeans::default()
        };
        Self {
            warm_up_s: scenario.warm_up_s,
            tolerance: scenario.tolerance,
            periods_per_moment: scenario.periods().div_ceil(TIMELINE_MOMENTS),
            periods_since_moment: 0,
            timeline: Vec::new(),
            vehicles: vehicles.iter().map(empty).collect(),
            totals: Totals::default(),
        }
    }

    pub fn without_warm_up(self) -> Self {
        Self {
            warm_up_s: 0.0,
            ..self
        }
    }

    pub fn add(&mut self, period: &Period) {
        let Some(moment) = Moment::of(period) else {
            return;
        };
        self.add_moment(moment);
        for sample in &period.samples {
            self.vehicles[sample.vehicle].has_appeared = true;
        }
        if period.time_s >= self.warm_up_s {
            self.totals.jain_index.add(period.jain_index());
            self.totals.busiest_load.add(moment.highest_load);
            self.totals.highest_load = Some(
                moment
                    .highest_load
                    .max(self.totals.highest_load.unwrap_or(0.0)),
            );
            period
                .samples
                .iter()
                .for_each(|sample| self.add_sample(sample));
        }
    }

    fn add_moment(&mut self, moment: Moment) {
        let since =
            |so_far: Option<f64>, holds: bool| holds.then(|| so_far.unwrap_or(moment.time_s));
        let totals = &mut self.totals;
        totals.safe_since_s = since(totals.safe_since_s, moment.highest_load <= OVERLOAD);
        if let Some((error_hz, optimum_hz)) = moment.rms_error_hz.zip(moment.mean_optimum_hz) {
            totals.final_rms_error_hz = Some(error_hz);
            totals.converged_since_s = since(
                totals.converged_since_s,
                error_hz <= self.tolerance * optimum_hz,
            );
        }
        // Of the periods that share a place in the timeline, one that has an optimum is kept.
        match self.timeline.last_mut() {
            Some(last) if self.periods_since_moment != 0 => {
                if moment.rms_error_hz.is_some() || last.rms_error_hz.is_none() {
                    *last = moment;
                }
            }
            _ => self.timeline.push(moment),
        }
        self.periods_since_moment = (self.periods_since_moment + 1) % self.periods_per_moment;
    }

    fn add_sample(&mut self, sample: &Sample) {
        let rate_hz = sample.status.rate_hz;
        let vehicle = &mut self.vehicles[sample.vehicle];
        vehicle.rate_hz.add(rate_hz);
        vehicle.optimum_hz.add(sample.optimum_hz);
        vehicle.busy_ratio.add(sample.busy_ratio);
        self.totals.rate_hz.add(rate_hz);
        self.totals.squared_error.add(
            sample
                .optimum_hz
                .map(|optimum_hz| (rate_hz - optimum_hz).powi(2)),
        );
        self.totals
            .overloaded
            .add(f64::from(sample.load > OVERLOAD));
        self.totals.busy_ratio.add(sample.busy_ratio);
    }
}
