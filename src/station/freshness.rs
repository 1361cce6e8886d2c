//! Tells a new authenticated beacon from a recording of an old one.

use std::collections::HashMap;
use std::time::Duration;

use crate::neighbors::MAX_NEIGHBORS;
use crate::time::Time;
use crate::wire::Address;

/// A sender's latest stamp is remembered for between one and two of these. Without an end, a
/// vehicle that restarts with its clock set back would be shut out for good.
const GENERATION: Duration = Duration::from_secs(300);

/// Keeps the latest time stamp of each sender, in bounded memory.
#[derive(Default)]
pub struct Freshness {
    recent: HashMap<Address, u64>,
    older: HashMap<Address, u64>,
    generation_start: Time,
}

impl Freshness {
    /// Whether `stamp_ms` is later than all that are remembered from `source`.
    pub fn admit(&mut self, now: Time, source: Address, stamp_ms: u64) -> bool {
        let age = now - self.generation_start;
        if age >= GENERATION || self.recent.len() >= MAX_NEIGHBORS {
            std::mem::swap(&mut self.recent, &mut self.older);
            self.recent.clear();
            if age >= 2 * GENERATION {
                self.older.clear();
            }
            self.generation_start = now;
        }
        let latest = self.recent.get(&source).or_else(|| self.older.get(&source));
        let is_fresh = latest.is_none_or(|&latest| stamp_ms > latest);
        if is_fresh {
            self.recent.insert(source, stamp_ms);
        }
        is_fresh
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn address(number: u32) -> Address {
        let [a, b, c, d] = number.to_be_bytes();
        Address([2, 0, a, b, c, d])
    }

    fn at(seconds: u64) -> Time {
        Time::ZERO + Duration::from_secs(seconds)
    }

    #[test]
    fn each_senders_stamps_must_rise() {
        let mut freshness = Freshness::default();
        for (sender, stamp_ms, fresh) in [
            (1, 50, true),
            (1, 50, false),
            (1, 49, false),
            (2, 7, true),
            (1, 51, true),
        ] {
            assert_eq!(freshness.admit(at(0), address(sender), stamp_ms), fresh);
        }
    }

    #[test]
    fn a_sender_whose_clock_went_back_returns_after_five_to_ten_minutes() {
        for start in [0, 150, 299, 300, 1000] {
            let mut freshness = Freshness::default();
            freshness.admit(at(start), address(1), u64::MAX);
            let wait = (1..).find(|wait| freshness.admit(at(start + wait), address(1), *wait));
            assert!((300..=600).contains(&wait.unwrap()), "{wait:?}");
        }
    }

    #[test]
    fn many_senders_take_bounded_memory_and_do_not_displace_an_active_one() {
        let mut freshness = Freshness::default();
        for number in 1..100_000 {
            freshness.admit(at(0), address(number), 0);
            if number % 500 == 1 {
                assert_eq!(freshness.admit(at(0), address(0), 0), number == 1);
                assert!(freshness.admit(at(0), address(0), number.into()));
            }
        }
        assert!(freshness.recent.len() + freshness.older.len() <= 2 * MAX_NEIGHBORS);
    }
}
