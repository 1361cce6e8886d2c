//! The overload guard: every vehicle of an overloaded neighbourhood sends less than it is granted,
//! by the factor of the overload, until the prices have caught up.

use super::tuning::Tuning;
use crate::control::grant::LimitedBy;
use crate::neighbors::Neighbor;

/// The two lowest allowances that are still fresh; infinite where there are fewer.
#[derive(Clone, Copy)]
pub struct Allowances {
    /// An overload up to this factor is noise. The guard follows the highest of many pressures,
    /// which strays further than any one of them, and would otherwise always be at work.
    slack: f32,
    lowest_hz: f32,
    second_hz: f32,
    /// What has set the lowest.
    reason: LimitedBy,
    /// The neighbour that allows the least.
    pub strictest: Option<Neighbor>,
}

impl Allowances {
    pub fn new(noise: f64) -> Self {
        Self {
            slack: 1.0 + 1.5 * noise as f32,
            ..Self::default()
        }
    }

    /// The part of a `pressure` that is not noise.
    fn discount(&self, pressure: f64) -> f64 {
        pressure / f64::from(self.slack)
    }

    /// A neighbour allows the rate that was in its `pressure`, and no newer one, over that pressure.
    pub fn offer(&mut self, neighbor: &Neighbor, pressure: f32, age_s: f64, tuning: &Tuning) {
        let pressure = pressure / self.slack;
        if neighbor.notes.announced_hz < self.second_hz * pressure
            && age_s <= tuning.silent_intervals * f64::from(neighbor.interval_s().min(1.0))
        {
            let allowance_hz = neighbor.notes.announced_hz / pressure;
            if allowance_hz < self.lowest_hz {
                self.strictest = Some(*neighbor);
            }
            self.second_hz = allowance_hz.max(self.lowest_hz);
            self.lowest_hz = allowance_hz.min(self.lowest_hz);
        }
    }

    /// Lowers the strictest neighbour's allowance.
    pub fn give_way(&mut self, allowance_hz: f64) {
        if (allowance_hz as f32) < self.lowest_hz {
            (self.lowest_hz, self.reason) = (allowance_hz as f32, LimitedBy::GivingWay);
        }
    }

    /// The rate to send at, before `min_rate`, and what sets it. One neighbour alone cannot push it
    /// under `floor_hz`.
    pub fn apply(self, granted_hz: f64, own_pressure: f64, floor_hz: f64) -> (f64, LimitedBy) {
        let strictest = match f64::from(self.lowest_hz) {
            lowest_hz if lowest_hz < floor_hz => (floor_hz, LimitedBy::InfluenceBound),
            lowest_hz => (lowest_hz, self.reason),
        };
        let others_hz =
            f64::from(self.second_hz).min(granted_hz / self.discount(own_pressure).max(1.0));
        if others_hz <= strictest.0 {
            (others_hz, LimitedBy::OverloadGuard)
        } else {
            strictest
        }
    }
}

impl Default for Allowances {
    fn default() -> Self {
        Self {
            slack: 1.0,
            lowest_hz: f32::INFINITY,
            second_hz: f32::INFINITY,
            reason: LimitedBy::OverloadGuard,
            strictest: None,
        }
    }
}
