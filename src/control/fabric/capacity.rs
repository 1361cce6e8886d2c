//! What the limit leaves for beacons.

use crate::control::settings::{LoadSource, Settings};
use crate::neighbors::{Load, REFERENCE_AIRTIME_S};

#[derive(Default)]
pub struct Capacity {
    /// The running mean of busy time beyond what the frames explain.
    unexplained_ratio: f64,
    /// The share of airtime that is served before beacons.
    pub foreign_load: f64,
}

impl Capacity {
    /// `beacon_load` is what the neighbourhood's beacons were thought to fill in the period, the
    /// lost ones included.
    pub fn update(&mut self, load: &Load, beacon_load: f64, settings: &Settings) -> f64 {
        let unexplained = if load.has_busy_time {
            load.busy_ratio - beacon_load * REFERENCE_AIRTIME_S - load.foreign_ratio
        } else {
            0.0
        };
        self.unexplained_ratio = load.smoothed(self.unexplained_ratio, unexplained);
        self.foreign_load = load.mean_foreign_ratio
            + match settings.load_source() {
                LoadSource::Frames => 0.0,
                LoadSource::BusyTime => self.unexplained_ratio.max(0.0),
            };
        (settings.limit() - self.foreign_load / REFERENCE_AIRTIME_S)
            .max(settings.tuning.least_capacity * settings.limit())
    }
}
