//! How busy the channel is, from the frames that were counted and from the radio's own reports.

use crate::time::Time;

/// The time constant of the running means: several periods, yet well inside 3 s, by when an
/// overload must be over.
const SMOOTHING_S: f64 = 0.7;
/// A radio that has reported no busy time for this long is taken to have none.
const REPORT_LIFETIME_S: f64 = 3.0;

/// The channel in the latest sample period. All values are shares of airtime.
#[derive(Clone, Copy, Debug, Default)]
pub struct Load {
    /// The CBR: the radio's busy time if it reports any, or else the airtime of all frames.
    pub busy_ratio: f64,
    pub has_busy_time: bool,
    /// Frames that carry no claim, this vehicle's own among them.
    pub foreign_ratio: f64,
    /// All frames that were decoded or sent.
    pub frame_ratio: f64,
    pub mean_busy_ratio: f64,
    pub mean_foreign_ratio: f64,
    /// The part of `mean_foreign_ratio` that is beacons which a link filter has refused.
    pub mean_weak_ratio: f64,
    /// The neighbours' beacons that arrived.
    pub mean_neighbor_ratio: f64,
    /// Senders that carry no price.
    pub foreign_stations: usize,
    pub peers: Peers,
    period_s: f64,
    /// Of this period in a running mean.
    weight: f64,
}

/// The foreign stations that behave like vehicles under DCC.
#[derive(Clone, Copy, Debug, Default)]
pub struct Peers {
    pub count: usize,
    /// The share of airtime that arrives from them all.
    pub mean_ratio: f64,
    /// The most that arrives from one.
    pub highest_ratio: f64,
}

impl Load {
    /// The share of this period that `airtime_us` fills.
    pub(super) fn ratio_of(&self, airtime_us: u64) -> f64 {
        (airtime_us as f64 * 1e-6 / self.period_s.max(f64::MIN_POSITIVE)).min(1.0)
    }

    /// A running mean, brought up to date with this period's `sample`.
    pub fn smoothed(&self, mean: f64, sample: f64) -> f64 {
        mean + self.weight * (sample - mean)
    }
}

#[derive(Default)]
pub struct Meter {
    period_start: Time,
    all_us: u64,
    foreign_us: u64,
    weak_us: u64,
    neighbor_us: u64,
    reported_sum: f64,
    reported_count: u32,
    /// The latest period that had a report: its end, and its mean.
    reported: Option<(Time, f64)>,
    load: Load,
}

impl Meter {
    pub fn new(now: Time) -> Self {
        Self {
            period_start: now,
            ..Self::default()
        }
    }

    pub fn count_beacon(&mut self, airtime_us: u32) {
        self.all_us += u64::from(airtime_us);
    }

    pub(super) fn count_neighbor(&mut self, airtime_us: u32, is_weak: bool) {
        if is_weak {
            self.weak_us += u64::from(airtime_us);
            self.count_foreign(airtime_us);
        } else {
            self.neighbor_us += u64::from(airtime_us);
            self.count_beacon(airtime_us);
        }
    }

    pub fn count_foreign(&mut self, airtime_us: u32) {
        self.all_us += u64::from(airtime_us);
        self.foreign_us += u64::from(airtime_us);
    }

    pub fn report(&mut self, busy_ratio: f64) {
        if busy_ratio.is_finite() {
            self.reported_sum += busy_ratio.clamp(0.0, 1.0);
            self.reported_count += 1;
        }
    }

    pub fn close_period(&mut self, now: Time) -> Load {
        let period_s = now.seconds_since(self.period_start);
        if period_s <= 0.0 {
            self.load.weight = 0.0;
            return self.load;
        }
        self.load.period_s = period_s;
        let share = |airtime_us| self.load.ratio_of(airtime_us);
        let reported = match self.reported_count {
            0 => self
                .reported
                .filter(|(at, _)| now.seconds_since(*at) < REPORT_LIFETIME_S),
            count => Some((now, self.reported_sum / f64::from(count))),
        };
        let mut load = Load {
            busy_ratio: reported.map_or(share(self.all_us), |(_, ratio)| ratio),
            has_busy_time: reported.is_some(),
            foreign_ratio: share(self.foreign_us),
            frame_ratio: share(self.all_us),
            weight: -libm::expm1(-period_s / SMOOTHING_S),
            ..self.load
        };
        load.mean_busy_ratio = load.smoothed(load.mean_busy_ratio, load.busy_ratio);
        load.mean_foreign_ratio = load.smoothed(load.mean_foreign_ratio, load.foreign_ratio);
        load.mean_weak_ratio = load.smoothed(load.mean_weak_ratio, share(self.weak_us));
        load.mean_neighbor_ratio = load.smoothed(load.mean_neighbor_ratio, share(self.neighbor_us));
        *self = Self {
            reported,
            load,
            ..Self::new(now)
        };
        load
    }
}
