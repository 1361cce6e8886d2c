//! Seals the beacons that leave, and disbelieves those that arrive without a fresh seal.

use std::time::Duration;

use super::freshness::Freshness;
use crate::neighbors::{Flaw, Reception};
use crate::time::Time;
use crate::wire::seal::{self, Key};
use crate::wire::{Address, ETHERNET_HEADER_LEN, Frame, Trailer, split_trailer};

/// Without keys it adds the bare trailer, and believes everybody.
#[derive(Default)]
pub(super) struct FleetKey {
    keys: Vec<Key>,
    max_skew_ms: Option<u64>,
    last_stamp_ms: u64,
    freshness: Freshness,
}

impl FleetKey {
    pub fn new(max_clock_skew: Option<Duration>) -> Self {
        Self {
            max_skew_ms: max_clock_skew.map(milliseconds),
            ..Self::default()
        }
    }

    pub fn set_keys(&mut self, keys: Vec<Key>) {
        self.keys = keys;
    }

    pub fn set_max_skew(&mut self, max_clock_skew: Option<Duration>) {
        self.max_skew_ms = max_clock_skew.map(milliseconds);
    }

    pub fn key_count(&self) -> usize {
        self.keys.len()
    }

    /// The bytes that [`Self::finish`] appends.
    pub fn overhead(&self) -> usize {
        trailer_len_with(&self.keys)
    }

    /// Turns a whole Ethernet frame from `source` into a beacon.
    pub fn finish(
        &mut self,
        frame: &mut Vec<u8>,
        source: Address,
        trailer: Trailer,
        wall: Duration,
    ) {
        let Some(key) = self.keys.first() else {
            return frame.extend(trailer.to_bytes());
        };
        // Stamps keep rising when the clock steps back, unless neighbours would refuse them.
        let rising = milliseconds(wall).max(self.last_stamp_ms + 1);
        self.last_stamp_ms = if self.is_timely(rising, wall) {
            rising
        } else {
            milliseconds(wall)
        };
        key.seal(
            frame,
            ETHERNET_HEADER_LEN,
            source,
            self.last_stamp_ms,
            trailer,
        );
    }

    /// Makes foreign traffic of a beacon that does not prove itself.
    pub fn check(
        &mut self,
        now: Time,
        wall: Duration,
        frame: &Frame<'_>,
        reception: &mut Reception,
    ) {
        if self.keys.is_empty() || reception.beacon.is_none() {
            return;
        }
        let parts = split_trailer(frame.ethertype, frame.payload).ok();
        let stamp_ms = parts.and_then(|parts| {
            self.keys
                .iter()
                .find_map(|key| key.open(frame.source, &parts))
        });
        reception.flaw = Some(match stamp_ms {
            None => Flaw::Unauthenticated,
            Some(stamp_ms)
                if self.is_timely(stamp_ms, wall)
                    && self.freshness.admit(now, frame.source, stamp_ms) =>
            {
                return;
            }
            Some(_) => Flaw::Replayed,
        });
        reception.beacon = None;
    }

    fn is_timely(&self, stamp_ms: u64, wall: Duration) -> bool {
        self.max_skew_ms
            .is_none_or(|most| stamp_ms.abs_diff(milliseconds(wall)) <= most)
    }
}

/// The bytes that a station with these keys appends to a beacon.
pub fn trailer_len_with(keys: &[Key]) -> usize {
    Trailer::LEN + if keys.is_empty() { 0 } else { seal::RECORD_LEN }
}

fn milliseconds(span: Duration) -> u64 {
    span.as_millis() as u64
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::{ETHERTYPE_NATIVE, Phy, broadcast_header};

    const SOURCE: Address = Address([2, 0, 0, 0, 0, 1]);
    const YEAR_S: u64 = 31_557_600;

    /// What a receiver makes of one beacon for each pair of clock readings, the sender's first.
    fn flaws(max_clock_skew: Option<Duration>, clocks_s: &[(u64, u64)]) -> Vec<Option<Flaw>> {
        let [mut sender, mut receiver] = [(); 2].map(|()| {
            let mut fleet_key = FleetKey::new(max_clock_skew);
            fleet_key.set_keys(vec![Key([7; 32])]);
            fleet_key
        });
        let exchange = |&(sender_s, receiver_s)| {
            let mut bytes = broadcast_header(SOURCE, ETHERTYPE_NATIVE).to_vec();
            let trailer = Trailer::default();
            sender.finish(&mut bytes, SOURCE, trailer, Duration::from_secs(sender_s));
            let frame = Frame {
                source: SOURCE,
                destination: Address::BROADCAST,
                ethertype: ETHERTYPE_NATIVE,
                payload: &bytes[ETHERNET_HEADER_LEN..],
                signal_dbm: None,
                modulation: None,
                outgoing: false,
            };
            let mut reception = Reception::parse(
                SOURCE,
                ETHERTYPE_NATIVE,
                frame.payload,
                &Phy::default(),
                None,
            );
            receiver.check(
                Time::ZERO,
                Duration::from_secs(receiver_s),
                &frame,
                &mut reception,
            );
            reception.flaw
        };
        clocks_s.iter().map(exchange).collect()
    }

    #[test]
    fn by_default_no_step_of_either_clock_costs_a_beacon() {
        let clocks_s = [(5, YEAR_S), (YEAR_S, 0), (7, 0), (7, YEAR_S)];
        assert_eq!(flaws(None, &clocks_s), [None; 4]);
    }

    #[test]
    fn with_a_bound_on_the_skew_a_sender_is_believed_as_soon_as_its_clock_is_right() {
        let clocks_s = [(5, 100), (YEAR_S, 101), (102, 102), (101, 102)];
        let refused = Some(Flaw::Replayed);
        assert_eq!(
            flaws(Some(Duration::from_secs(2)), &clocks_s),
            [refused, refused, None, None]
        );
    }
}
