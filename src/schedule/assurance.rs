//! When `min_rate` lets an awareness message go though its lane is in debt.
//!
//! Airtime alone cannot assure that rate: it is granted for a mean size, which frames exceed.

use crate::time::Time;

#[derive(Clone, Copy, Debug, Default)]
pub struct Assurance {
    last_slot: Time,
}

impl Assurance {
    /// For a frame that may be `early_frames` ahead of its time.
    pub fn opens_at(self, min_rate_hz: f64, early_frames: f64) -> Time {
        self.last_slot
            .plus_seconds((1.0 - early_frames) / min_rate_hz)
    }

    /// A frame that left early and `on_credit` puts off the next one.
    pub fn after_a_frame(self, now: Time, on_credit: bool, min_rate_hz: f64) -> Self {
        let last_slot = if on_credit {
            self.opens_at(min_rate_hz, 0.0).max(now)
        } else {
            now
        };
        Self { last_slot }
    }
}
