//! Moves price to the most loaded vehicles of a neighbourhood, who hold all of it at the optimum.
//!
//! Vehicles a few metres apart differ in load by a percent or less, so the overload alone would
//! take minutes to sort their prices out.

use super::market::PRESSURE_ROUNDING;
use super::tuning::Tuning;

pub struct Sharing {
    mean_lead: f64,
    /// The mean distance of the lead from `mean_lead`.
    unrest: f64,
}

impl Sharing {
    pub fn new(tuning: &Tuning) -> Self {
        Self {
            mean_lead: 0.0,
            unrest: tuning.noise,
        }
    }

    /// The step of the log rate for one round trip. `lead` is how far this vehicle's pressure lies
    /// above that of the price holders, and `pace` the share of a round trip that has passed.
    pub fn pull(&mut self, lead: f64, pace: f64, tuning: &Tuning) -> f64 {
        let weight = pace / tuning.lead_round_trips;
        self.unrest += weight * ((lead - self.mean_lead).abs() - self.unrest);
        self.mean_lead += weight * (lead - self.mean_lead);
        let steadiness = lead.abs() / (self.unrest + PRESSURE_ROUNDING);
        let boost = steadiness.clamp(1.0, tuning.highest_boost);
        (boost * lead).clamp(-tuning.strongest_pull, tuning.strongest_pull)
    }
}
