//! When sample periods end, and what the wall clock reads then.

use std::time::Duration;

use crate::control;
use crate::time::Time;

pub struct Periods {
    next_end: Time,
    /// One reading of the wall clock, and when it was taken. It may step, so no age or interval
    /// is taken from it.
    wall: (Time, Duration),
}

impl Periods {
    /// `phase` is a random number from 0 to 1. Until it is set, the wall clock is the monotonic one.
    pub fn new(settings: &control::Settings, now: Time, phase: impl FnOnce() -> f64) -> Self {
        let mut periods = Self {
            next_end: now,
            wall: (Time::ZERO, Duration::ZERO),
        };
        if settings.synchronous {
            periods.align(settings, now);
        } else {
            // A first period of at least half the usual length measures a meaningful CBR.
            periods.next_end = now + settings.sample_period.mul_f64(0.5 + phase());
        }
        periods
    }

    pub fn next_end(&self) -> Time {
        self.next_end
    }

    pub fn wall(&self, now: Time) -> Duration {
        self.wall.1 + (now - self.wall.0)
    }

    pub fn set_wall(&mut self, settings: &control::Settings, now: Time, wall: Duration) {
        let is_first = self.wall.1.is_zero();
        self.wall = (now, wall);
        if is_first {
            self.align(settings, now);
        }
    }

    /// Begins the next period. Those that were missed are not made up for.
    pub fn advance(&mut self, settings: &control::Settings, now: Time) {
        let period_ns = settings.sample_period.as_nanos() as u64;
        let missed = (now - self.next_end).as_nanos() as u64 / period_ns;
        self.next_end = Time::from_nanos(self.next_end.as_nanos() + (missed + 1) * period_ns);
        self.align(settings, now);
    }

    /// Follows a change of the period's length or of its grid.
    pub fn reschedule(&mut self, settings: &control::Settings, now: Time) {
        self.next_end = self.next_end.min(now + settings.sample_period);
        self.align(settings, now);
    }

    /// Done afresh each period, so that synchronous updates follow a clock that steps or drifts.
    fn align(&mut self, settings: &control::Settings, now: Time) {
        if settings.synchronous {
            self.next_end = now + until_multiple(self.wall(now), settings.sample_period);
        }
    }
}

/// The time from `wall` to a multiple of `period`.
///
/// It is at least half a period, so that neither a step of the clock nor a wake-up just before
/// the mark makes a period too short to measure anything.
fn until_multiple(wall: Duration, period: Duration) -> Duration {
    let past_ns = (wall + period / 2).as_nanos() % period.as_nanos();
    period / 2 + period - Duration::from_nanos(past_ns as u64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_next_multiple_is_never_too_close() {
        let ms = Duration::from_millis;
        for (wall, expected) in [(1000, 200), (1003, 197), (1099, 101), (1199, 201)] {
            assert_eq!(until_multiple(ms(wall), ms(200)), ms(expected));
        }
    }
}
