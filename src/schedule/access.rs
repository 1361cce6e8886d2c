//! The access rules of ETSI EN 302 571: how long a frame may be, and how soon it may follow.

use std::collections::VecDeque;
use std::time::Duration;

use crate::time::Time;

const LONGEST_FRAME_US: u32 = 4_000;
const SHORTEST_GAP_S: f64 = 0.025;
const LONGEST_GAP_S: f64 = 1.0;
/// 3% of any second.
const DUTY_US: u32 = 30_000;
const DUTY_WINDOW: Duration = Duration::from_secs(1);
/// From this CBR on, T_off grows with it.
const CBR_THRESHOLD: f64 = 0.62;
const T_OFF_FACTOR: f64 = 4_000.0;

/// What a stack's other frames leave of the duty cycle, so that a DENM of 1,000 bytes at 6 Mbit/s
/// waits for the gap alone.
pub const EVENT_RESERVE_US: u32 = 1_500;

#[derive(Debug, Default)]
pub struct Access {
    pub is_enforced: bool,
    pub busy_ratio: f64,
    /// The end and the airtime of each frame that the duty cycle still counts, and of the latest.
    recent: VecDeque<(Time, u32)>,
    recent_us: u32,
}

impl Access {
    pub fn allows(&self, airtime_us: u32) -> bool {
        !self.is_enforced || airtime_us <= LONGEST_FRAME_US
    }

    /// When a frame may start that needs `room_us` of the duty cycle.
    pub fn opens_at(&self, room_us: u32) -> Time {
        let Some(&(end, t_on_us)) = self.recent.back().filter(|_| self.is_enforced) else {
            return Time::ZERO;
        };
        let mut opens = end.plus_seconds(self.t_off_s(f64::from(t_on_us) * 1e-6));
        let mut used_us = self.recent_us;
        for &(end, airtime_us) in &self.recent {
            if used_us + room_us <= DUTY_US {
                break;
            }
            used_us -= airtime_us;
            opens = opens.max(end + DUTY_WINDOW);
        }
        opens
    }

    /// A frame has started, at `now` or before.
    pub fn record(&mut self, now: Time, airtime_us: u32) {
        if !self.is_enforced {
            return;
        }
        while let Some(&(end, oldest_us)) = self.recent.front()
            && now - end > DUTY_WINDOW
        {
            self.recent.pop_front();
            self.recent_us -= oldest_us;
        }
        let end = now + Duration::from_micros(airtime_us.into());
        self.recent.push_back((end, airtime_us));
        self.recent_us += airtime_us;
    }

    /// The most frames a second of this airtime, in the long run; `None` while the rules are off.
    pub fn highest_rate_hz(&self, t_on_s: f64) -> Option<f64> {
        let by_duty_hz = f64::from(DUTY_US) * 1e-6 / t_on_s;
        let by_gap_hz = || (t_on_s + self.t_off_s(t_on_s)).recip();
        self.is_enforced.then(|| by_gap_hz().min(by_duty_hz))
    }

    /// The share of airtime that the duty cycle leaves to all but DENMs.
    pub fn usable_share(&self) -> f64 {
        match self.is_enforced {
            true => f64::from(DUTY_US - EVENT_RESERVE_US) * 1e-6,
            false => 1.0,
        }
    }

    /// The least gap after a frame of `t_on_s`.
    fn t_off_s(&self, t_on_s: f64) -> f64 {
        let excess = (1.0 - CBR_THRESHOLD / self.busy_ratio).max(0.0);
        (t_on_s * (T_OFF_FACTOR * excess - 1.0)).clamp(SHORTEST_GAP_S, LONGEST_GAP_S)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn t_off_is_that_of_the_standards_formula() {
        for (busy_ratio, t_on_us, gap_ms) in [
            (0.0, 768, 25),
            (0.62, 768, 25),
            (0.65, 768, 141),
            (0.70, 768, 350),
            (0.80, 768, 690),
            (0.80, 1500, 1000),
        ] {
            let mut access = Access {
                is_enforced: true,
                busy_ratio,
                ..Access::default()
            };
            access.record(Time::ZERO, t_on_us);
            let gap = access.opens_at(t_on_us) - Time::ZERO - Duration::from_micros(t_on_us.into());
            assert_eq!((gap.as_secs_f64() * 1e3).round(), f64::from(gap_ms));
        }
    }
}
