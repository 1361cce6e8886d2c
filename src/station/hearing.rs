//! From the air to the neighbours.

use super::Station;
use crate::neighbors::{Flaw, Reception};
use crate::time::Time;
use crate::wire::{Address, ETHERTYPE_NATIVE, Frame, Message};

impl Station {
    /// Takes a frame from the air, and returns what it made of it. There, only another station's
    /// frame is a beacon.
    pub fn hear(&mut self, now: Time, frame: &Frame<'_>) -> Reception {
        let ours = self.settings.phy;
        let phy = &frame
            .modulation
            .and_then(|it| ours.with_modulation(it))
            .unwrap_or(ours);
        let mut reception = Reception::parse(
            frame.source,
            frame.ethertype,
            frame.payload,
            phy,
            frame.signal_dbm,
        );
        if frame.outgoing && reception.beacon.is_none() {
            self.neighborhood.meter.count_foreign(reception.airtime_us);
            return reception;
        }
        if let Some(heard) = &mut self.heard {
            let kind = Message::read(frame.ethertype, frame.payload).map(|it| it.service);
            heard.count(
                frame.ethertype == ETHERTYPE_NATIVE,
                kind,
                reception.airtime_us,
            );
        }
        self.fleet_key
            .check(now, self.periods.wall(now), frame, &mut reception);
        self.receive(now, &reception);
        if frame.source == self.address {
            reception.beacon = None;
        }
        reception
    }

    /// Takes a frame that has been parsed already, and that no fleet key has to vouch for.
    pub fn receive(&mut self, now: Time, frame: &Reception) {
        if frame.source == self.address {
            self.neighborhood.counts.count(Flaw::OwnFrame);
        } else if let Some(neighbor) = self.neighborhood.receive(now, frame) {
            self.controller.hear(neighbor, &self.grant);
        }
    }

    /// All under which the vehicle can be reached.
    pub fn addresses(&self) -> impl Iterator<Item = Address> {
        let of_the_stack = self.bridge.iter().flat_map(|it| it.gate.roster.addresses());
        of_the_stack.chain([self.address])
    }
}
