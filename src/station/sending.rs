//! From the pacer or the stack to the air.

use std::time::Duration;

use super::Station;
use super::transmit::{Purpose, Transmit};
use crate::neighbors::saturate;
use crate::schedule::Turn;
use crate::time::Time;
use crate::wire::{
    ETHERNET_HEADER_LEN, ETHERTYPE_GEONET, ETHERTYPE_NATIVE, Frame, MIN_PAYLOAD_LEN, NativeBeacon,
    Trailer, broadcast_header, geonet,
};

impl Station {
    /// Takes a whole Ethernet frame from the stack. A periodic one waits for the gate.
    pub fn take_from_stack(&mut self, now: Time, bytes: &[u8]) {
        let frame = Frame::from_ethernet(bytes, false);
        let geonet = frame.filter(|frame| frame.ethertype == ETHERTYPE_GEONET);
        if let Some(frame) = geonet {
            self.set_address(frame.source);
        }
        let Some(stack) = &mut self.stack else {
            return;
        };
        if let Some(frame) = geonet {
            if frame.source != std::mem::replace(&mut stack.pseudonym, frame.source) {
                stack.gate.change_pseudonym();
            }
            if let Some(kind) = geonet::classify(frame.payload) {
                return stack.gate.submit(now, kind, bytes);
            }
        }
        stack.passing.push_back(bytes.to_vec());
    }

    /// Drops what waits if it may be stale, having lain unread for up to `unread_for`.
    pub fn doubt_freshness(&mut self, unread_for: Duration) {
        if let Some(stack) = &mut self.stack {
            stack.gate.doubt_freshness(unread_for);
        }
    }

    /// Writes the next Ethernet frame that is due into `frame`, which is to be sent now or never.
    pub fn poll_transmit(&mut self, now: Time, frame: &mut Vec<u8>) -> Option<Transmit> {
        frame.clear();
        let purpose = match self.stack {
            Some(_) => self.poll_stack(now, frame)?,
            None => self.poll_pacer(now, frame)?,
        };
        if !matches!(purpose, Purpose::Bare | Purpose::Passed) {
            let trailer = self.stamp(self.airtime_us(frame.len() + self.trailer_len()));
            self.fleet_key
                .finish(frame, self.address, trailer, self.periods.wall(now));
        }
        Some(Transmit {
            airtime_us: self.airtime_us(frame.len()),
            purpose,
        })
    }

    /// The radio has taken the frame.
    pub fn confirm(&mut self, sent: &Transmit) {
        match sent.purpose {
            Purpose::Bare | Purpose::Passed => {
                self.neighborhood.meter.count_foreign(sent.airtime_us)
            }
            _ => self.sent.beacons += 1,
        }
        if let Some(stack) = &mut self.stack {
            match sent.purpose {
                Purpose::Native { .. } => {}
                Purpose::PriceBeacon => stack.price_beacons += 1,
                Purpose::Paced => stack.paced += 1,
                Purpose::Bare => stack.without_trailer += 1,
                Purpose::Passed => stack.passed += 1,
            }
        }
    }

    pub fn next_transmit(&self) -> Time {
        match &self.stack {
            Some(stack) => stack.gate.deadline(self.grant.permitted_rate_hz),
            None => self.pacer.deadline(),
        }
    }

    /// The trailer for a beacon that goes out now, and whose airtime with it is `airtime_us`.
    pub(super) fn stamp(&mut self, airtime_us: u32) -> Trailer {
        self.neighborhood.meter.count_beacon(airtime_us);
        self.airtime.count(airtime_us);
        self.sequence = self.sequence.wrapping_add(1);
        let (claim, pressure_milli) = self.controller.announce(&self.grant);
        Trailer {
            claim,
            pressure_milli,
            sequence: self.sequence,
            airtime_us: saturate(self.airtime.mean_us()),
            extension_len: 0,
        }
    }

    fn poll_pacer(&mut self, now: Time, frame: &mut Vec<u8>) -> Option<Purpose> {
        let due = self.pacer.deadline();
        if !self.pacer.poll(now, &mut self.rng) {
            return None;
        }
        let mut payload = self.applications.payload();
        if payload.len() > self.payload_room() {
            self.sent.payloads_dropped += 1;
            payload = &[];
        }
        let position = self.position;
        self.write_native(
            NativeBeacon { position, payload },
            self.settings.beacon_bytes,
            frame,
        );
        Some(Purpose::Native { due })
    }

    /// The gate runs at the permitted rate. The sending rate is capped by the offer to free the
    /// rest for others, and a gate at exactly that would hold every frame for up to an interval.
    fn poll_stack(&mut self, now: Time, frame: &mut Vec<u8>) -> Option<Purpose> {
        let room = self.radio_mtu.saturating_sub(self.trailer_len());
        let stack = self.stack.as_mut()?;
        if let Some(passing) = stack.passing.pop_front() {
            frame.extend(passing);
            return Some(Purpose::Passed);
        }
        // An address has changed without the stack's having sent under it yet.
        if self.address != stack.pseudonym {
            stack.gate.change_pseudonym();
        }
        stack
            .gate
            .set_room(room.saturating_add(ETHERNET_HEADER_LEN));
        let purpose = match stack.gate.poll(now, self.grant.permitted_rate_hz)? {
            Turn::Bare(bytes) => {
                frame.extend(bytes);
                return Some(Purpose::Bare);
            }
            Turn::Frame(bytes) => {
                frame.extend_from_slice(bytes);
                Purpose::Paced
            }
            Turn::PriceBeacon => Purpose::PriceBeacon,
        };
        let is_silent = purpose == Purpose::PriceBeacon;
        if is_silent != std::mem::replace(&mut stack.was_silent, is_silent) {
            self.airtime.restart();
        }
        if is_silent {
            // The shortest. It has no position, which would link the stack's pseudonyms.
            self.write_native(NativeBeacon::default(), MIN_PAYLOAD_LEN, frame);
        }
        Some(purpose)
    }

    /// All but the trailer of a beacon with `size` bytes after its Ethernet header.
    fn write_native(&self, body: NativeBeacon<'_>, size: usize, frame: &mut Vec<u8>) {
        frame.extend(broadcast_header(self.address, ETHERTYPE_NATIVE));
        body.write(frame, size.saturating_sub(self.trailer_len()));
    }

    fn airtime_us(&self, frame_len: usize) -> u32 {
        let payload_len = frame_len.saturating_sub(ETHERNET_HEADER_LEN);
        self.settings.phy.airtime_us(payload_len)
    }
}
