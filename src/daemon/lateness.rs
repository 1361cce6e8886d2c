//! How long after their deadlines the beacons left.

use std::time::Duration;

use prometheus_client::metrics::histogram::Histogram;

/// Clones share one count.
#[derive(Clone)]
pub(super) struct Lateness(pub Histogram);

impl Lateness {
    pub fn new() -> Self {
        let bounds_s = [1e-4, 2.5e-4, 5e-4, 1e-3, 2e-3, 5e-3, 0.02, 0.1];
        Self(Histogram::new(bounds_s))
    }

    pub fn record(&self, lateness: Duration) {
        self.0.observe(lateness.as_secs_f64());
    }
}
