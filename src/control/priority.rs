//! A weight that follows how fast a vehicle's position goes stale.
//!
//! Just before its next beacon, a vehicle of speed v and rate r is v/r from where it was last heard
//! of, and after k losses (k + 1)·v/r. The largest such error on a shared channel is least when all
//! are equal, so r must be in proportion to v. A rate follows weight^(1/α), so the weight is v^α.

use super::demand::Demand;
use super::settings::{Priority, Settings, WEIGHT_RANGE};

/// The speed of a vehicle that weighs as usual: 43 km/h, amid those of town and country.
const USUAL_MPS: f64 = 12.0;
/// A rate's least and most, over that of such a vehicle: at 11 and at 173 km/h. GNSS noise stays
/// under the first, and a vehicle that pulls away is not left unheard.
const RATE_FACTORS: (f64, f64) = (0.25, 4.0);

impl Demand {
    /// With the weight that the priority gives a vehicle of this speed.
    pub fn moving_at(self, speed_mps: Option<f64>, settings: &Settings) -> Self {
        let (Priority::Motion, Some(speed_mps)) = (settings.priority, speed_mps) else {
            return self;
        };
        let rate_factor = (speed_mps / USUAL_MPS).clamp(RATE_FACTORS.0, RATE_FACTORS.1);
        let weight = self.weight * libm::pow(rate_factor, self.alpha);
        Self {
            weight: weight.clamp(*WEIGHT_RANGE.start(), *WEIGHT_RANGE.end()),
            ..self
        }
    }
}
