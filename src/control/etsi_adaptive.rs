//! The adaptive approach of ETSI TS 102 687, clause 5.4.
//!
//! The constants are those of its table 3, for a period of 200 ms. The target is the configured
//! limit; the standard's is 0.68.

use super::busy_ratio;
use super::controller::{Controller, Observation};
use super::grant::Grant;

const FORGETTING: f64 = 0.016;
const GAIN: f64 = 0.0012;
const OFFSET_BOUNDS: (f64, f64) = (-0.00025, 0.0005);
const SHARE_BOUNDS: (f64, f64) = (0.0006, 0.03);
/// Intervals of 1000 to 25 ms.
const RATE_BOUNDS_HZ: (f64, f64) = (1.0, 40.0);

pub struct EtsiAdaptive {
    smoothed_busy_ratio: Option<f64>,
    share: f64,
}

impl Default for EtsiAdaptive {
    fn default() -> Self {
        Self {
            smoothed_busy_ratio: None,
            share: SHARE_BOUNDS.0.midpoint(SHARE_BOUNDS.1),
        }
    }
}

impl Controller for EtsiAdaptive {
    fn update(&mut self, seen: Observation<'_>) -> Grant {
        // One period of 200 ms is the mean of the standard's two samples of 100 ms.
        let busy_ratio = self
            .smoothed_busy_ratio
            .map_or(seen.load.busy_ratio, |old| {
                old.midpoint(seen.load.busy_ratio)
            });
        self.smoothed_busy_ratio = Some(busy_ratio);
        let offset = (GAIN * (seen.settings.max_channel_load - busy_ratio))
            .clamp(OFFSET_BOUNDS.0, OFFSET_BOUNDS.1);
        self.share =
            ((1.0 - FORGETTING) * self.share + offset).clamp(SHARE_BOUNDS.0, SHARE_BOUNDS.1);
        let rate_hz = seen.demand.rate_for_share(self.share);
        busy_ratio::grant(&seen, rate_hz.clamp(RATE_BOUNDS_HZ.0, RATE_BOUNDS_HZ.1))
    }
}
