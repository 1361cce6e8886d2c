//! What the limit leaves for beacons, in the units of their claims.

use crate::control::settings::{LoadSource, Settings};
use crate::neighbors::{Load, REFERENCE_AIRTIME_S};

/// Whether the radio's busy time says what the claims amount to.
pub fn is_calibrated(load: &Load, settings: &Settings) -> bool {
    load.has_busy_time && settings.load_source() == LoadSource::BusyTime
}

/// The load that the neighbourhood sent in the period, lost beacons included. It is at least
/// `expected`, what the guard leaves if it cuts all as it cut this vehicle, and at most all that is
/// `granted`. What arrived tells where in between: some are at their lowest rate, and some are new.
pub fn sent_load(load: &Load, expected: f64, granted: f64, usual_delivery: f32) -> f64 {
    let arrived = (load.frame_ratio - load.foreign_ratio) / REFERENCE_AIRTIME_S;
    let evident = arrived / f64::from(usual_delivery);
    evident.min(granted).max(expected)
}

/// Ratios and loads are shares of airtime.
pub struct Capacity {
    /// The running mean of what beacons were claimed to fill, the lost ones included.
    claimed_ratio: f64,
    /// The running mean of the busy time that foreign frames do not explain.
    busy_ratio: f64,
    /// The same for the airtime of the frames that were decoded or sent.
    decoded_ratio: f64,
    /// The running mean of the part of the limit that was unused; negative in an overload.
    emptiness: f64,
    /// Served before beacons.
    pub foreign_load: f64,
}

impl Capacity {
    /// It starts from a full channel without overlap, so that the first few periods, in which the
    /// claims are hardly known, cannot raise it far.
    pub fn new(settings: &Settings) -> Self {
        Self {
            claimed_ratio: settings.max_channel_load,
            busy_ratio: settings.max_channel_load,
            decoded_ratio: settings.max_channel_load,
            emptiness: 0.0,
            foreign_load: 0.0,
        }
    }

    /// `sent_load` is what the neighbourhood was thought to send in the period. The result is
    /// negative where foreign traffic alone exceeds the limit.
    pub fn update(&mut self, load: &Load, sent_load: f64, settings: &Settings) -> f64 {
        let foreign_ratio = load.mean_foreign_ratio - load.mean_weak_ratio;
        let claimed = sent_load * REFERENCE_AIRTIME_S;
        let [busy, decoded] = if is_calibrated(load, settings) {
            [load.busy_ratio, load.frame_ratio]
                .map(|it| it - load.foreign_ratio + load.mean_weak_ratio)
        } else {
            [claimed; 2]
        };
        let weight =
            -libm::expm1(-settings.sample_period.as_secs_f64() / settings.tuning.calibration_s);
        self.claimed_ratio += weight * (claimed - self.claimed_ratio);
        self.busy_ratio += weight * (busy - self.busy_ratio);
        self.decoded_ratio += weight * (decoded - self.decoded_ratio);
        // No radio decodes more than it finds busy. That holds for the means only, since a report
        // may cover other frames than the period does.
        let measured_ratio = self.busy_ratio.max(self.decoded_ratio);
        let unused = 1.0 - load.busy_ratio / settings.max_channel_load;
        self.emptiness += weight * (unused - self.emptiness);

        // Busy time beyond the claims is traffic that cannot be decoded. Claims beyond the busy
        // time are frames that overlap, or that are only sometimes in range.
        let unexplained = (measured_ratio - self.claimed_ratio).max(0.0);
        let overlap = if measured_ratio > 0.0 {
            (self.claimed_ratio / measured_ratio - 1.0).max(0.0)
        } else {
            0.0
        };
        // Frames overlap more as the channel fills, and the capacity is that of a full one.
        let overlap_when_full = overlap * (1.0 + self.emptiness.max(0.0));
        self.foreign_load = load.mean_foreign_ratio + unexplained;
        let room = settings.limit() - (foreign_ratio + unexplained) / REFERENCE_AIRTIME_S;
        (1.0 + overlap_when_full) * room
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The part of the limit that is left, where frames fill it and the radio reports `busy` of it.
    fn part_left(busy: impl Fn(usize) -> f64) -> f64 {
        let settings = Settings::default();
        let (mut capacity, mut left) = (Capacity::new(&settings), 0.0);
        for period in 0..200 {
            let mut load = Load::default();
            load.has_busy_time = true;
            load.frame_ratio = [0.8, 1.2][period % 2] * settings.max_channel_load;
            load.busy_ratio = busy(period) * settings.max_channel_load;
            left = capacity.update(&load, settings.limit(), &settings);
        }
        left / settings.limit()
    }

    #[test]
    fn reports_that_lag_the_frames_cost_no_capacity() {
        let left = part_left(|period| [1.2, 0.8][period % 2]);
        assert!((left - 1.0).abs() < 0.02, "{left}");
    }

    #[test]
    fn a_radio_that_reports_less_than_it_decodes_gains_none() {
        let left = part_left(|_| 0.5);
        assert!((left - 1.0).abs() < 0.02, "{left}");
    }
}
