//! The vehicle's airtime, as credit that flows into its lanes.
//!
//! A lane may send unless it is in debt, so the moment at which it opens does not depend on the
//! frame. An idle lane saves a little, and then lets its share flow on to the others.

use super::lane::{ByLane, Lane, shares};
use crate::time::Time;

/// A lane saves this much of the whole budget. A stack within its grant is then not held for its
/// jitter, and no burst is longer than about one sample period's worth.
const SAVINGS_S: f64 = 0.25;
/// Rounding, in seconds of airtime.
const DUST_S: f64 = 1e-12;

#[derive(Clone, Copy, Debug)]
pub struct Budget {
    since: Time,
    /// The share of airtime that flows in.
    rate: f64,
    /// The part of that which awareness can always have.
    awareness_floor: f64,
    /// In seconds of airtime.
    credit_s: ByLane<f64>,
}

impl Budget {
    /// All of the airtime.
    pub fn new(now: Time) -> Self {
        Self {
            since: now,
            rate: 1.0,
            awareness_floor: 0.0,
            credit_s: [SAVINGS_S; Lane::ALL.len()],
        }
    }

    pub fn set_rate(&mut self, now: Time, rate: f64, awareness_floor: f64) {
        self.advance(now);
        (self.rate, self.awareness_floor) = (rate, awareness_floor);
        self.credit_s = self.credit_s.map(|credit| credit.min(rate * SAVINGS_S));
    }

    pub fn charge(&mut self, now: Time, lane: Lane, airtime_us: u32) {
        self.advance(now);
        self.credit_s[lane as usize] -= f64::from(airtime_us) * 1e-6;
    }

    /// When the lane's debt is down to `overdraft_us`, if nothing is sent meanwhile.
    pub fn opens_at(mut self, lane: Lane, overdraft_us: u32) -> Time {
        let mut wait_s = 0.0;
        loop {
            let lacking_s = -self.credit_s[lane as usize] - f64::from(overdraft_us) * 1e-6;
            if lacking_s <= DUST_S {
                return if wait_s > 0.0 {
                    self.since.plus_seconds(wait_s)
                } else {
                    Time::ZERO
                };
            }
            let inflows = self.inflows();
            wait_s += self.flow(inflows, lacking_s / inflows[lane as usize]);
        }
    }

    /// How the lanes that are `wanting` share the vehicle's airtime now.
    pub fn shares(&self, wanting: ByLane<bool>) -> ByLane<f64> {
        shares(wanting, self.awareness_floor / self.rate)
    }

    /// The part of the awareness floor that the vehicle's airtime covers.
    pub fn covered_part_of_floor(&self) -> f64 {
        (self.rate / self.awareness_floor).min(1.0)
    }

    fn advance(&mut self, now: Time) {
        let mut left_s = (now - self.since).as_secs_f64();
        self.since = self.since.max(now);
        while left_s > 0.0 {
            left_s -= self.flow(self.inflows(), left_s);
        }
    }

    fn inflows(&self) -> ByLane<f64> {
        let full_s = self.rate * SAVINGS_S - DUST_S;
        let shares = self.shares(self.credit_s.map(|credit| credit < full_s));
        shares.map(|share| share * self.rate)
    }

    /// Lets credit flow for `most_s`, or until a lane is full. Returns for how long it did.
    fn flow(&mut self, inflows: ByLane<f64>, most_s: f64) -> f64 {
        let filling = inflows
            .iter()
            .zip(self.credit_s)
            .filter(|(inflow, _)| **inflow > 0.0);
        let until_full = filling.map(|(inflow, credit)| (self.rate * SAVINGS_S - credit) / inflow);
        let span_s = until_full.fold(most_s, f64::min);
        for (credit, inflow) in self.credit_s.iter_mut().zip(inflows) {
            *credit += inflow * span_s;
        }
        span_s
    }
}

/// Takes turns among lanes that all have credit, when the access rules let only one frame go.
#[derive(Debug, Default)]
pub struct Arbiter {
    /// The airtime by which each lane is ahead of its share.
    ahead_us: ByLane<f64>,
}

impl Arbiter {
    /// The first of the `ready` lanes that is not ahead, or else the least ahead.
    pub fn choose(&self, ready: ByLane<bool>) -> Option<Lane> {
        let lanes = Lane::ALL.into_iter().filter(|&lane| ready[lane as usize]);
        let ahead_us = |lane: &Lane| self.ahead_us[*lane as usize].max(0.0);
        lanes.min_by(|a, b| ahead_us(a).total_cmp(&ahead_us(b)))
    }

    pub fn count(&mut self, sent: Lane, airtime_us: u32, ready: ByLane<bool>, budget: &Budget) {
        let wanting = std::array::from_fn(|lane| ready[lane] || self.ahead_us[lane] > 0.0);
        self.ahead_us[sent as usize] += f64::from(airtime_us);
        for (lane, share) in budget.shares(wanting).into_iter().enumerate() {
            // A lane with nothing to send saves nothing.
            let least_us = if ready[lane] { f64::MIN } else { 0.0 };
            self.ahead_us[lane] =
                (self.ahead_us[lane] - share * f64::from(airtime_us)).max(least_us);
        }
    }
}
