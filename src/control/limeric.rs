//! LIMERIC: a linear controller on the vehicle's share of airtime (Bansal, Kenney and Rohrs).

use super::busy_ratio;
use super::controller::{Controller, Observation};
use super::grant::Grant;

/// The α and β that its authors suggest, as the FABRIC paper's table gives them.
const FORGETTING: f64 = 0.1;
const GAIN: f64 = 1.0 / 150.0;

#[derive(Default)]
pub struct Limeric {
    rate_hz: Option<f64>,
}

impl Limeric {
    pub fn follow(&mut self, busy_ratio: f64, seen: &Observation) -> Grant {
        let old_hz = self.rate_hz.unwrap_or(seen.demand.max_rate_hz);
        let step_hz = seen
            .demand
            .rate_for_share(GAIN * (seen.settings.max_channel_load - busy_ratio));
        // Gain saturation: past 285 vehicles in range the loop is unstable, and this bounds the
        // swing. It is 1 beacon/s by default, the least that still reaches the highest rate.
        let largest_hz = FORGETTING * seen.demand.max_rate_hz;
        let new_hz = old_hz - FORGETTING * old_hz + step_hz.clamp(-largest_hz, largest_hz);
        busy_ratio::grant(seen, *self.rate_hz.insert(seen.demand.bounded(new_hz)))
    }
}

impl Controller for Limeric {
    fn update(&mut self, seen: Observation<'_>) -> Grant {
        self.follow(seen.load.busy_ratio, &seen)
    }
}
