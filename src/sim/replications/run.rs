//! One seed's run of a scenario.

use super::tracker::{Moment, RunTracker, Totals, VehicleMeans};
use crate::sim::Error;
use crate::sim::awareness::AwarenessScores;
use crate::sim::channel::Delivery;
use crate::sim::engine::Simulation;
use crate::sim::optimum::NoOptimum;
use crate::sim::period::Period;
use crate::sim::scenario::Scenario;
use crate::sim::stack::ServiceTotals;

/// What is kept of one seed's run. Its size does not grow with the duration.
pub struct Run {
    pub seed: u64,
    /// The whole road over time, thinned to a few thousand moments.
    pub timeline: Vec<Moment>,
    /// By vehicle number, from the warm-up on.
    pub vehicles: Vec<VehicleMeans>,
    pub delivery: Delivery,
    pub awareness: AwarenessScores,
    pub services: ServiceTotals,
    /// The first time at which there was no optimum, and why.
    pub no_optimum: Option<(f64, NoOptimum)>,
    pub(super) totals: Totals,
    pub(super) range_m: f64,
}

impl Run {
    /// Shows every sample period to `watch` as it passes.
    pub fn new(
        scenario: &Scenario,
        seed: u64,
        mut watch: impl FnMut(&Simulation, &Period) -> Result<(), Error>,
    ) -> Result<Self, Error> {
        Self::driven(
            scenario,
            seed,
            Simulation::new(scenario, seed)?,
            |simulation| {
                let period = simulation.next().transpose()?;
                period
                    .iter()
                    .try_for_each(|period| watch(simulation, period))?;
                Ok(period)
            },
        )
    }

    /// Lasts while `next_period` gives one. A live run that is cut short within its warm-up has
    /// figures from its start.
    pub fn driven(
        scenario: &Scenario,
        seed: u64,
        mut simulation: Simulation,
        mut next_period: impl FnMut(&mut Simulation) -> Result<Option<Period>, Error>,
    ) -> Result<Self, Error> {
        let mut tracker = RunTracker::new(scenario, simulation.vehicles());
        let mut early = (scenario.world.is_live)
            .then(|| RunTracker::new(scenario, simulation.vehicles()).without_warm_up());
        while let Some(period) = next_period(&mut simulation)? {
            tracker.add(&period);
            early = early.filter(|_| period.time_s < scenario.warm_up_s);
            early.iter_mut().for_each(|early| early.add(&period));
        }
        let tracker = early.unwrap_or(tracker);
        Ok(Self {
            seed,
            timeline: tracker.timeline,
            vehicles: tracker.vehicles,
            delivery: simulation.delivery().clone(),
            awareness: simulation.awareness_scores(),
            services: *simulation.services(),
            no_optimum: simulation.no_optimum().cloned(),
            totals: tracker.totals,
            range_m: scenario.channel.range_m(),
        })
    }

    /// The number of vehicles that were ever on the road.
    pub fn appeared(&self) -> usize {
        self.vehicles
            .iter()
            .filter(|means| means.has_appeared)
            .count()
    }

    /// Whether no vehicle was on the road after the warm-up.
    pub fn is_empty(&self) -> bool {
        self.totals.rate_hz.get().is_none()
    }
}
