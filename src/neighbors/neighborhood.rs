//! Sorts each frame into a neighbour's beacon or foreign traffic.

use super::counts::{Flaw, ReceptionCounts};
use super::foreign::ForeignStations;
use super::meter::{Load, Meter};
use super::neighbor::{LinkRules, Neighbor};
use super::reception::{Beacon, Reception};
use super::table::NeighborTable;
use crate::time::Time;
use crate::wire::Claim;

pub struct Neighborhood {
    pub table: NeighborTable,
    pub foreign: ForeignStations,
    pub meter: Meter,
    pub counts: ReceptionCounts,
    /// The one that this station's controller understands.
    scheme: u8,
    rules: LinkRules,
}

impl Neighborhood {
    pub fn new(scheme: u8, rules: LinkRules, seed: u64, now: Time) -> Self {
        Self {
            table: NeighborTable::new(seed),
            foreign: ForeignStations::new(seed),
            meter: Meter::new(now),
            counts: ReceptionCounts::default(),
            scheme,
            rules,
        }
    }

    pub fn reconfigure(&mut self, scheme: u8, rules: LinkRules) {
        (self.scheme, self.rules) = (scheme, rules);
        self.table
            .retain(|neighbor| neighbor.trailer.claim.scheme() == scheme);
    }

    /// Counts another station's frame, and returns the neighbour that it has brought up to date.
    pub fn receive(&mut self, now: Time, frame: &Reception) -> Option<&mut Neighbor> {
        if let Some(flaw) = frame.flaw {
            self.counts.count(flaw);
        }
        let place = frame.beacon.as_ref().and_then(|beacon| {
            let recorded = self.record(now, frame, beacon);
            recorded.inspect_err(|&flaw| self.counts.count(flaw)).ok()
        });
        let neighbor = place.map(|at| &mut self.table.entries_mut()[at]);
        match &neighbor {
            Some(neighbor) => self.meter.count_neighbor(frame.airtime_us, neighbor.weak),
            None => self.meter.count_foreign(frame.airtime_us),
        }
        if neighbor.as_ref().is_some_and(|neighbor| !neighbor.weak) {
            self.counts.beacons += 1;
        } else {
            self.counts.foreign += 1;
        }
        let claim = frame.beacon.as_ref().map(|beacon| beacon.trailer.claim);
        if !matches!(claim, Some(Claim::Price { .. })) {
            self.foreign.hear(now, frame.source, frame.airtime_us);
        }
        neighbor
    }

    /// Ends a sample period: forgets those that have fallen silent, and measures the load.
    pub fn close_period(&mut self, now: Time) -> Load {
        self.table
            .retain(|neighbor| neighbor.is_live(now, &self.rules));
        let mut load = self.meter.close_period(now);
        self.foreign.close_period(now, &mut load);
        load
    }

    /// Returns the sender's place in the table.
    fn record(&mut self, now: Time, frame: &Reception, beacon: &Beacon) -> Result<usize, Flaw> {
        if beacon.trailer.claim.scheme() != self.scheme {
            return Err(Flaw::OtherScheme);
        }
        let at = match self.table.place_of(frame.source) {
            Some(at) => {
                self.table.entries_mut()[at].hear(now, frame, beacon);
                at
            }
            None => {
                self.counts.evicted += self.table.make_room()? as u64;
                self.table.insert(Neighbor::new(now, frame, beacon))
            }
        };
        let neighbor = &mut self.table.entries_mut()[at];
        neighbor.weak = neighbor.is_below_filters(&self.rules);
        if neighbor.weak {
            self.counts.count(Flaw::WeakLink);
        }
        Ok(at)
    }
}
