//! Estimates what an ITS stack offers.

use std::time::Duration;

use crate::time::Time;

/// Enough to average out a stack's timer jitter, and few enough to follow one that speeds up
/// to 10 CAMs a second within 0.7 s.
const ARRIVALS_KEPT: usize = 8;

/// Holds two CAMs at the slowest rate that the standard allows, one a second.
const WINDOW: Duration = Duration::from_secs(2);

/// Twice in a row, this evens out a message a second to ±20%, and follows a change within 2.5 s.
const FLOW_SMOOTHING_S: f64 = 0.5;

/// The rate of a periodic message, from the times of its latest frames.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cadence {
    /// The newest is last.
    arrivals: [Time; ARRIVALS_KEPT],
    count: usize,
}

impl Cadence {
    pub fn record(&mut self, now: Time) {
        self.arrivals.rotate_left(1);
        self.arrivals[ARRIVALS_KEPT - 1] = now;
        self.count = ARRIVALS_KEPT.min(self.count + 1);
    }

    pub fn latest(&self) -> Time {
        self.arrivals[ARRIVALS_KEPT - 1]
    }

    /// Steady between the frames of a regular stack, and falling as soon as one is overdue.
    pub fn rate_hz(&self, now: Time) -> f64 {
        let times = &self.arrivals[ARRIVALS_KEPT - self.count..];
        match times[times.partition_point(|&time| now - time > WINDOW)..] {
            // A lone frame is taken for the slowest regular rate.
            [_] => 1.0,
            ref times @ [first, second, ..] => {
                // The second span is the one that a frame arriving right now would give.
                let span = (self.latest() - first).max(now - second);
                (times.len() - 1) as f64 / span.as_secs_f64().max(1e-6)
            }
            [] => 0.0,
        }
    }
}

/// The share of airtime of frames that come in any rhythm: two running means in a row.
#[derive(Clone, Copy, Debug, Default)]
pub struct Flow {
    since: Time,
    means: [f64; 2],
}

impl Flow {
    pub fn record(&mut self, now: Time, airtime_us: u32) {
        self.means = self.means_at(now);
        self.means[0] += f64::from(airtime_us) * 1e-6 / FLOW_SMOOTHING_S;
        self.since = now.max(self.since);
    }

    pub fn share(&self, now: Time) -> f64 {
        self.means_at(now)[1]
    }

    fn means_at(&self, now: Time) -> [f64; 2] {
        let spans = (now - self.since).as_secs_f64() / FLOW_SMOOTHING_S;
        let [first, second] = self.means;
        [first, second + first * spans].map(|mean| mean * libm::exp(-spans))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(milliseconds: u64) -> Time {
        Time::ZERO + Duration::from_millis(milliseconds)
    }

    #[test]
    fn the_offer_follows_the_stack_up_and_down() {
        let mut cadence = Cadence::default();
        let mut start_ms = 0;
        for (interval_ms, settled_ms) in [(500, 600), (100, 800), (500, 2100), (100, 800)] {
            // Each is late by up to 6 ms.
            let arrival = |index: u64| index * interval_ms + index * index % 13 / 2;
            let arrivals: Vec<_> = (0..5000 / interval_ms).map(arrival).collect();
            for ms in 0..5000 {
                if arrivals.contains(&ms) {
                    cadence.record(at(start_ms + ms));
                }
                let share = cadence.rate_hz(at(start_ms + ms)) * interval_ms as f64 / 1e3;
                assert!(
                    ms < settled_ms || (share - 1.0).abs() < 0.02,
                    "{ms} {share}"
                );
            }
            start_ms += 5000;
        }
        assert_eq!(cadence.rate_hz(at(start_ms + 2000)), 0.0);
    }

    #[test]
    fn a_flow_of_bursts_reads_as_its_mean() {
        let mut flow = Flow::default();
        for ms in 0..5000 {
            if ms % 100 < 5 {
                flow.record(at(ms), 1000);
            }
            assert!(ms < 4000 || (flow.share(at(ms)) / 0.05 - 1.0).abs() < 0.01);
        }
    }
}
