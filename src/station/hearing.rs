//! From the air to the neighbours and to the stack.

use super::Station;
use crate::neighbors::{Flaw, Reception};
use crate::time::Time;
use crate::wire::{ETHERTYPE_NATIVE, Frame, Message, split_trailer};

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

    /// Writes a frame from the air as the stack is to get it, less its trailer, and says whether
    /// it is to get it at all. A radio that `overhears` also hands over what is meant for others.
    ///
    /// One from the stack's own address goes too: that is how GeoNetworking finds a duplicate.
    pub fn write_for_stack(
        &self,
        frame: &Frame<'_>,
        overhears: bool,
        buffer: &mut Vec<u8>,
    ) -> bool {
        let is_for_another = |to| {
            let roster = self.bridge.as_ref().map(|bridge| &bridge.gate.roster);
            to != self.address && roster.is_none_or(|it| it.alias(to).is_none())
        };
        let is_unicast = frame.destination.is_station();
        if frame.outgoing
            || frame.ethertype == 0
            || overhears && is_unicast && is_for_another(frame.destination)
        {
            return false;
        }
        let parts = split_trailer(frame.ethertype, frame.payload);
        buffer.clear();
        buffer.extend(frame.destination.0);
        buffer.extend(frame.source.0);
        buffer.extend(frame.ethertype.to_be_bytes());
        buffer.extend(parts.map_or(frame.payload, |parts| parts.body));
        true
    }
}
