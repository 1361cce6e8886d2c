//! What became of a stack's frames, counted from outside its station.

use std::collections::VecDeque;
use std::ops::AddAssign;

use crate::sim::channel::Made;
use crate::wire::{ETHERNET_HEADER_LEN, Service};

/// A station's queues are far shorter, so a frame with this many after it will never leave.
const MOST_UNSENT: usize = 256;

/// The frames of one service. What is offered and not sent was dropped, or still waits.
#[derive(Clone, Copy, Debug, Default)]
pub struct OfferTally {
    pub offered: u64,
    pub sent: u64,
    /// These are over the frames sent. The bytes are the stack's, after the Ethernet header.
    pub bytes: u64,
    pub airtime_us: u64,
    pub wait_ns: u64,
    pub longest_wait_ns: u64,
}

/// Indexed by [`Service`].
pub type ServiceTallies = [OfferTally; Service::ALL.len()];

impl AddAssign for OfferTally {
    fn add_assign(&mut self, other: Self) {
        self.offered += other.offered;
        self.sent += other.sent;
        self.bytes += other.bytes;
        self.airtime_us += other.airtime_us;
        self.wait_ns += other.wait_ns;
        self.longest_wait_ns = self.longest_wait_ns.max(other.longest_wait_ns);
    }
}

/// The tallies of all vehicles that have a stack.
#[derive(Clone, Copy, Debug, Default)]
pub struct ServiceTotals {
    pub tallies: ServiceTallies,
    /// The time that those vehicles have spent on the road, summed.
    pub vehicle_s: f64,
}

impl ServiceTotals {
    /// Adds what one vehicle did within `span_ns`.
    pub fn add(&mut self, tallies: &ServiceTallies, span_ns: u64) {
        for (total, tally) in self.tallies.iter_mut().zip(tallies) {
            *total += *tally;
        }
        self.vehicle_s += span_ns as f64 / 1e9;
    }
}

#[derive(Default)]
pub struct Ledger {
    /// Oldest first.
    unsent: VecDeque<(Service, Made, Vec<u8>)>,
    /// Since they were last taken.
    tallies: ServiceTallies,
}

impl Ledger {
    pub(super) fn offered(&mut self, service: Service, made: Made, frame: Vec<u8>) {
        self.tallies[service as usize].offered += 1;
        if self.unsent.len() == MOST_UNSENT {
            // The most frequent service loses its oldest, so that a flood hides no other.
            let count = |service| self.unsent.iter().filter(|it| it.0 == service).count();
            let most = Service::ALL.into_iter().max_by_key(|it| count(*it));
            let oldest = self.unsent.iter().position(|it| Some(it.0) == most);
            self.unsent.remove(oldest.unwrap_or(0));
        }
        self.unsent.push_back((service, made, frame));
    }

    /// Finds the stack's frame in one that the station sends. `None` for the station's own.
    pub fn sent(&mut self, now_ns: u64, frame: &[u8], airtime_us: u32) -> Option<(Service, Made)> {
        let at = (self.unsent.iter()).position(|(_, _, offered)| frame.starts_with(offered))?;
        let (service, made, offered) = self.unsent.remove(at)?;
        // A service's frames leave in order, so those before this one were dropped.
        (self.unsent).retain(|(other, older, _)| *other != service || older.at_ns >= made.at_ns);
        let wait_ns = now_ns - made.at_ns;
        self.tallies[service as usize] += OfferTally {
            offered: 0,
            sent: 1,
            bytes: (offered.len() - ETHERNET_HEADER_LEN) as u64,
            airtime_us: airtime_us.into(),
            wait_ns,
            longest_wait_ns: wait_ns,
        };
        Some((service, made))
    }

    pub fn take_tallies(&mut self) -> ServiceTallies {
        std::mem::take(&mut self.tallies)
    }
}
