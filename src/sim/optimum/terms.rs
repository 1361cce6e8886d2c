//! What goes into the problem, and why nothing may come out.

use crate::sim::space::Point;

/// One vehicle's part in the problem.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bidder {
    pub vehicle: usize,
    pub position: Point,
    pub alpha: f64,
    pub weight: f64,
    pub min_rate_hz: f64,
    pub max_rate_hz: f64,
    /// The airtime of its beacons, in reference beacons.
    pub size: f64,
    /// What its limit leaves after foreign traffic, in reference beacons per second.
    pub capacity_hz: f64,
}

impl Bidder {
    /// The sum of prices at which the vehicle chooses `rate_hz`.
    pub(super) fn price_for(&self, rate_hz: f64) -> f64 {
        self.weight / self.size * rate_hz.powf(-self.alpha)
    }

    /// The rate that the vehicle chooses under a sum of prices.
    pub(super) fn rate_at(&self, price: f64) -> f64 {
        let wanted_hz = (self.weight / (self.size * price.max(0.0))).powf(1.0 / self.alpha);
        wanted_hz.clamp(self.min_rate_hz, self.max_rate_hz)
    }
}

/// Why there is no optimum to give.
#[derive(Clone, Debug, thiserror::Error)]
pub enum NoOptimum {
    #[error(
        "the minimum rates alone exceed the limit in the neighbourhood of vehicle {vehicle} at \
         ({:.1}, {:.1}) m: its {members} vehicles need {needed_hz:.2} reference beacons/s, and \
         the limit leaves {capacity_hz:.2}; lower min_rate or size, or raise max_channel_load",
        position.x, position.y
    )]
    Infeasible {
        vehicle: usize,
        position: Point,
        members: usize,
        needed_hz: f64,
        capacity_hz: f64,
    },
    #[error(
        "the solver did not reach the optimum (a load is still {residual:.1e} of its limit \
         away); please report this scenario"
    )]
    Unsolved { residual: f64 },
}
