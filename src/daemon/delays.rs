//! How long frames were held up.

use prometheus_client::metrics::histogram::Histogram;

use crate::schedule::{kind_index, kinds};
use crate::station::Purpose;
use crate::time::Time;

/// Clones share one count.
#[derive(Clone)]
pub(super) struct Delays {
    /// From a native beacon's deadline until it left.
    pub lateness: Histogram,
    /// Of a stack's frames, in the order of [`kinds`].
    pub waits: Vec<Histogram>,
}

impl Delays {
    pub fn new() -> Self {
        let wait_bounds_s = [1e-3, 5e-3, 0.03, 0.1, 0.25, 0.5, 1.0];
        Self {
            lateness: Histogram::new([1e-4, 2.5e-4, 5e-4, 1e-3, 2e-3, 5e-3, 0.02, 0.1]),
            waits: kinds().map(|_| Histogram::new(wait_bounds_s)).collect(),
        }
    }

    pub fn for_another_stack(&self) -> Self {
        let lateness = self.lateness.clone();
        Self {
            lateness,
            ..Self::new()
        }
    }

    pub fn record(&self, now: Time, sent: Purpose) {
        match sent {
            Purpose::Native { due } => self.lateness.observe((now - due).as_secs_f64()),
            Purpose::Stack(frame) => {
                self.waits[kind_index(frame.kind)].observe(frame.waited.as_secs_f64())
            }
            Purpose::PriceBeacon => {}
        }
    }
}
