//! PULSAR: additive increase and multiplicative decrease, on the highest busy ratio within two hops.

use super::busy_ratio;
use super::controller::{Controller, Observation};
use super::grant::Grant;

/// Both are per sample period. At 3.3 beacons/s one step up undoes one step down.
const INCREASE_HZ: f64 = 0.1;
const DECREASE: f64 = 0.03;

#[derive(Default)]
pub struct Pulsar {
    rate_hz: Option<f64>,
}

impl Controller for Pulsar {
    fn update(&mut self, seen: Observation<'_>) -> Grant {
        let old_hz = self.rate_hz.unwrap_or(seen.demand.max_rate_hz);
        let congested = busy_ratio::within_two_hops(&seen) > seen.settings.max_channel_load;
        let new_hz = if congested {
            old_hz * (1.0 - DECREASE)
        } else {
            old_hz + INCREASE_HZ
        };
        busy_ratio::grant(&seen, *self.rate_hz.insert(seen.demand.bounded(new_hz)))
    }
}
