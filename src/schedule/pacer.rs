//! When the next native beacon is due.

use crate::time::Time;
use rand::{Rng, RngExt};

/// Each deadline is displaced by up to this share of the interval. The displacements do not add up.
const JITTER: f64 = 0.01;
/// Lateness up to this share of the interval is made up for. More is a stall, and is forgotten.
const CATCH_UP: f64 = 0.25;
/// A fleet that changes its rate on the same news bunches up, and would stay so at a common rate.
/// So a change shifts the phase at random, by up to this many times the change.
const SHIFT_PER_CHANGE: f64 = 2.0;
const WIDEST_SHIFT: f64 = 0.25;

/// Keeps absolute deadlines, so that late wake-ups cause no drift.
pub struct Pacer {
    interval_s: f64,
    /// The next beacon's place on the even grid.
    slot: Time,
    jitter: f64,
    /// The changes of rate since the latest beacon, each as a share of the rate, added up.
    change: f64,
    /// The narrowest span of that shift, even at a steady rate, as a share of the interval.
    pub drift: f64,
}

impl Pacer {
    pub fn new(rate_hz: f64, now: Time, rng: &mut impl Rng) -> Self {
        let interval_s = rate_hz.recip();
        Self {
            interval_s,
            slot: now.plus_seconds(interval_s * rng.random::<f64>()),
            jitter: 0.0,
            change: 0.0,
            drift: 0.0,
        }
    }

    pub fn deadline(&self) -> Time {
        self.slot.plus_seconds(self.jitter * self.interval_s)
    }

    pub fn move_deadline(&mut self, to: Time) {
        (self.slot, self.jitter) = (to, 0.0);
    }

    /// Stretches what is left of the current interval, so that the number of beacons is the
    /// integral of the rate.
    pub fn set_rate(&mut self, rate_hz: f64, now: Time) {
        let left = self.slot.seconds_since(now) / self.interval_s;
        self.change += (rate_hz * self.interval_s - 1.0).abs();
        self.interval_s = rate_hz.recip();
        if left > 0.0 {
            self.slot = now.plus_seconds(left * self.interval_s);
        }
    }

    /// Whether a beacon is due. If so, it is taken as sent.
    pub fn poll(&mut self, now: Time, rng: &mut impl Rng) -> bool {
        if now < self.deadline() {
            return false;
        }
        let stalled = now.seconds_since(self.slot) > CATCH_UP * self.interval_s;
        let shift = SHIFT_PER_CHANGE * std::mem::take(&mut self.change);
        let spread = shift.max(self.drift).min(WIDEST_SHIFT);
        let intervals = 1.0 + spread * rng.random_range(-1.0..1.0);
        self.slot = if stalled { now } else { self.slot }.plus_seconds(intervals * self.interval_s);
        self.jitter = rng.random_range(-JITTER..JITTER);
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::SeedableRng;
    use rand::rngs::Xoshiro256PlusPlus;

    fn start(rate_hz: f64, seed: u64) -> (Pacer, Xoshiro256PlusPlus) {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        (Pacer::new(rate_hz, Time::ZERO, &mut rng), rng)
    }

    #[test]
    fn late_wake_ups_and_jitter_cause_no_drift() {
        let (mut pacer, mut rng) = start(10.0, 1);
        let first = pacer.deadline();
        let mut gaps = Vec::new();
        for _ in 0..36_000 {
            let due = pacer.deadline();
            assert!(pacer.poll(due.plus_seconds(0.004), &mut rng));
            gaps.push(pacer.deadline().seconds_since(due));
        }
        assert!((pacer.deadline().seconds_since(first) - 3600.0).abs() < 0.002);
        assert!(gaps.iter().any(|gap| (gap - 0.1).abs() > 0.001));
    }

    #[test]
    fn a_stall_causes_no_burst() {
        let (mut pacer, mut rng) = start(10.0, 1);
        let now = Time::ZERO.plus_seconds(5.0);
        assert!(pacer.poll(now, &mut rng));
        assert!(!pacer.poll(now.plus_seconds(0.098), &mut rng));
    }

    #[test]
    fn a_new_rate_takes_effect_at_once() {
        let (mut pacer, mut rng) = start(0.1, 1);
        let now = pacer.deadline();
        pacer.poll(now, &mut rng);
        pacer.set_rate(10.0, now);
        assert!((pacer.deadline().seconds_since(now) - 0.1).abs() < 0.002);
    }

    #[test]
    fn a_changing_rate_is_kept_on_average() {
        let (mut pacer, mut rng) = start(5.0, 1);
        let mut sent = 0;
        for tick in 0..3_600_000 {
            let now = Time::from_nanos(tick * 1_000_000);
            if tick % 200 == 0 {
                pacer.set_rate(if tick % 400 == 0 { 4.0 } else { 6.0 }, now);
            }
            sent += u32::from(pacer.poll(now, &mut rng));
        }
        assert!((17_910..=18_090).contains(&sent), "{sent}");
    }

    #[test]
    fn phases_are_spread() {
        let tenths: std::collections::BTreeSet<_> = (0..100)
            .map(|seed| start(1.0, seed).0.deadline().as_nanos() / 100_000_000)
            .collect();
        assert_eq!(tenths.len(), 10);
    }
}
