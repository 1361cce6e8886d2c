//! The adaptive approach of ETSI TS 102 687, clause 5.4, and its dual-α variant.
//!
//! The constants are those of its table 3, for a period of 200 ms. The target is the configured
//! limit; the standard's is 0.68.

use super::busy_ratio;
use super::controller::{Controller, Observation, Recipe};
use super::grant::Grant;

pub const ADAPTIVE: Recipe = Recipe::of::<AdaptiveShare>("etsi-adaptive");
pub const DUAL_ALPHA: Recipe = Recipe {
    start: |_| {
        Box::new(AdaptiveShare {
            falling_forgetting: DUAL_FORGETTING,
            ..Default::default()
        })
    },
    ..Recipe::of::<AdaptiveShare>("etsi-dual-alpha")
};

const FORGETTING: f64 = 0.016;
const GAIN: f64 = 0.0012;
const OFFSET_BOUNDS: (f64, f64) = (-0.00025, 0.0005);
const SHARE_BOUNDS: (f64, f64) = (0.0006, 0.03);
/// Intervals of 1000 to 25 ms.
const RATE_BOUNDS_HZ: (f64, f64) = (1.0, 40.0);
/// Dual-α forgets this fast while the share falls by more than that in a period.
const DUAL_FORGETTING: f64 = 0.1;
const DUAL_THRESHOLD: f64 = 0.00001;

/// The standard's δ: the share of airtime that one station may take.
pub struct AdaptiveShare {
    smoothed_busy_ratio: Option<f64>,
    share: f64,
    /// Takes the place of [`FORGETTING`] while the share falls.
    falling_forgetting: f64,
}

impl Default for AdaptiveShare {
    fn default() -> Self {
        Self {
            smoothed_busy_ratio: None,
            share: SHARE_BOUNDS.0.midpoint(SHARE_BOUNDS.1),
            falling_forgetting: FORGETTING,
        }
    }
}

impl AdaptiveShare {
    pub fn step(&mut self, busy_ratio: f64, target: f64) -> f64 {
        // One period of 200 ms is the mean of the standard's two samples of 100 ms.
        let busy_ratio = self
            .smoothed_busy_ratio
            .map_or(busy_ratio, |old| old.midpoint(busy_ratio));
        self.smoothed_busy_ratio = Some(busy_ratio);
        let offset = (GAIN * (target - busy_ratio)).clamp(OFFSET_BOUNDS.0, OFFSET_BOUNDS.1);
        let next = |forgetting: f64| {
            ((1.0 - forgetting) * self.share + offset).clamp(SHARE_BOUNDS.0, SHARE_BOUNDS.1)
        };
        self.share = match next(FORGETTING) {
            usual if self.share - usual > DUAL_THRESHOLD => next(self.falling_forgetting),
            usual => usual,
        };
        self.share
    }
}

impl Controller for AdaptiveShare {
    fn update(&mut self, seen: Observation<'_>) -> Grant {
        let share = self.step(seen.load.busy_ratio, seen.settings.max_channel_load);
        let rate_hz = seen.demand.rate_for_share(share);
        busy_ratio::grant(&seen, rate_hz.clamp(RATE_BOUNDS_HZ.0, RATE_BOUNDS_HZ.1))
    }
}
