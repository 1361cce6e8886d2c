//! From the pacer or the stack to the air.

use rand::RngExt;

use super::Station;
use super::bridge::Portion;
use super::settings::BeaconSource;
use super::transmit::{Forwarded, Purpose, Transmit};
use crate::neighbors::saturate;
use crate::schedule::{DropReason, EVENT_RESERVE_US, Label, Lane};
use crate::time::Time;
use crate::wire::{
    Address, Claim, ETHERNET_HEADER_LEN, ETHERTYPE_GEONET, ETHERTYPE_NATIVE, ETHERTYPE_WSMP, Frame,
    MIN_PAYLOAD_LEN, Message, NativeBeacon, Service, Trailer, broadcast_header,
};

impl Station {
    /// Takes a whole Ethernet frame that the stack sent at `since`, or possibly later.
    pub fn take_from_stack(&mut self, since: Time, bytes: &[u8], socket_priority: Option<u8>) {
        let frame = Frame::from_ethernet(bytes, false);
        let its = frame.filter(|it| [ETHERTYPE_GEONET, ETHERTYPE_WSMP].contains(&it.ethertype));
        let message = its.and_then(|it| Message::read(it.ethertype, it.payload));
        // A DENM may exceed any grant, so neighbours count it by its airtime instead. And a
        // trailer on a unicast frame would reach few of them.
        let takes_trailer = its.zip(message).is_some_and(|(frame, message)| {
            message.service != Service::Denm
                && !frame.destination.is_station()
                && frame.payload.len() + self.trailer_len() <= self.radio_mtu
        });
        let overhead = if takes_trailer { self.trailer_len() } else { 0 };
        let label = Label {
            since,
            address: its.map(|frame| frame.source),
            message,
            socket_priority,
            airtime_us: self.airtime_us(bytes.len() + overhead),
            takes_trailer,
        };
        if let Some(message) = &message {
            self.note_whereabouts(since, message);
        }
        let Some(bridge) = &mut self.bridge else {
            return;
        };
        if let Some(address) = label.address {
            if bridge.gate.roster.alias(address).is_none() {
                self.controller.change_pseudonym(&self.settings.control);
            }
            self.address = address;
        }
        bridge.submit(label, bytes);
    }

    /// The stack's interface has been given a new address, under which it has not yet sent.
    pub fn expect_pseudonym(&mut self, address: Address) {
        if let Some(bridge) = self.bridge.as_mut().filter(|_| address != self.address) {
            bridge.mute();
            self.address = address;
        }
    }

    /// When [`Self::poll_transmit`] can next give a frame.
    pub fn next_transmit(&self) -> Time {
        let Some(bridge) = &self.bridge else {
            return self.next_native();
        };
        let price_beacon = self.next_price_beacon().map(|(due, _)| due);
        let times = [bridge.gate.deadline(&self.access), price_beacon];
        times.into_iter().flatten().min().unwrap_or(Time::NEVER)
    }

    /// When the next beacon or awareness message can leave, and so when best to make it.
    pub fn gate_opens_at(&self) -> Time {
        match &self.bridge {
            Some(bridge) => bridge.gate.opens_at(&self.access),
            None => self.next_native(),
        }
    }

    /// Writes the next Ethernet frame that is due into `frame`, which is to be sent now or never.
    /// The driver answers with [`Self::confirm`] or [`Self::abandon`] before it polls again.
    pub fn poll_transmit(&mut self, now: Time, frame: &mut Vec<u8>) -> Option<Transmit> {
        frame.clear();
        let purpose = match self.bridge {
            Some(_) => self
                .poll_gate(now, frame)
                .or_else(|| self.poll_price_beacon(now, frame))?,
            None => self.poll_pacer(now, frame)?,
        };
        Some(Transmit {
            airtime_us: self.airtime_us(frame.len()),
            purpose,
        })
    }

    /// The radio has taken the frame, by `now`.
    pub fn confirm(&mut self, now: Time, sent: &Transmit) {
        self.access.record(now, sent.airtime_us);
        self.sent.beacons += u64::from(sent.has_trailer());
        let (Some(bridge), meter) = (&mut self.bridge, &mut self.neighborhood.meter) else {
            return;
        };
        let Purpose::Stack(frame) = sent.purpose else {
            bridge.counts.price_beacons += 1;
            return;
        };
        bridge.counts.count(&frame);
        bridge
            .gate
            .tallies
            .count_sent(frame.kind, sent.airtime_us, frame.waited);
        if !frame.has_trailer {
            let is_event = frame.kind == Some(Service::Denm);
            let paid = if is_event {
                bridge.paid_part_of_events()
            } else {
                1.0
            };
            let paid_us = (f64::from(sent.airtime_us) * paid.min(1.0)) as u32;
            meter.count_beacon(paid_us);
            meter.count_foreign(sent.airtime_us - paid_us);
        }
    }

    /// The radio has refused the frame.
    pub fn abandon(&mut self, lost: &Transmit) {
        if let (Some(bridge), Purpose::Stack(frame)) = (&mut self.bridge, lost.purpose) {
            bridge
                .gate
                .tallies
                .count_dropped(frame.kind, DropReason::SendFailed);
        }
    }

    /// Whether the access rules forbid the native beacons for their length.
    pub fn is_beacon_too_long(&self) -> bool {
        self.settings.source == BeaconSource::Native
            && !self.access.allows(self.settings.beacon_airtime_us())
    }

    /// The trailer for a native beacon that goes out now, and whose airtime with it is `airtime_us`.
    pub(super) fn stamp(&mut self, airtime_us: u32) -> Trailer {
        self.neighborhood.meter.count_beacon(airtime_us);
        self.sequence = self.sequence.wrapping_add(1);
        let (claim, pressure_milli) = self.controller.announce(&self.grant);
        Trailer {
            claim,
            pressure_milli,
            sequence: self.sequence,
            airtime_us: saturate(airtime_us),
            extension_len: 0,
        }
    }

    fn next_native(&self) -> Time {
        if self.settings.source == BeaconSource::Listen || self.is_beacon_too_long() {
            return Time::NEVER;
        }
        let allowed = self.access.opens_at(self.settings.beacon_airtime_us());
        self.pacer.deadline().max(allowed)
    }

    fn poll_pacer(&mut self, now: Time, frame: &mut Vec<u8>) -> Option<Purpose> {
        let due = self.next_native();
        if now < due || !self.pacer.poll(now, &mut self.rng) {
            return None;
        }
        let mut payload = self.applications.payload();
        if payload.len() > self.payload_room() {
            self.sent.payloads_dropped += 1;
            payload = &[];
        }
        let position = self.position;
        let size = self.settings.beacon_bytes;
        self.write_native(
            self.address,
            NativeBeacon { position, payload },
            size,
            frame,
        );
        let trailer = self.stamp(self.airtime_us(frame.len() + self.trailer_len()));
        self.fleet_key
            .finish(frame, self.address, trailer, self.periods.wall(now));
        Some(Purpose::Native { due })
    }

    fn poll_gate(&mut self, now: Time, frame: &mut Vec<u8>) -> Option<Purpose> {
        let bridge = self.bridge.as_mut()?;
        let label = bridge.gate.poll(now, &self.access, frame)?;
        if let Some(address) = label.address.filter(|_| label.takes_trailer) {
            let portion = bridge.portion(now, address, label.airtime_us);
            self.finish_for_stack(now, address, portion, frame);
        }
        Some(Purpose::Stack(Forwarded {
            kind: label.kind(),
            waited: now - label.since,
            has_trailer: label.takes_trailer,
            is_periodic: label.lane() == Lane::Awareness,
            socket_priority: label.socket_priority,
        }))
    }

    /// It needs room in the duty cycle only for itself, but is not to take a DENM's.
    fn next_price_beacon(&self) -> Option<(Time, Address)> {
        let allowed = self.access.opens_at(2 * EVENT_RESERVE_US);
        self.bridge.as_ref()?.price_beacon(allowed)
    }

    /// The shortest native beacon. It has no position, which would link the stack's pseudonyms.
    fn poll_price_beacon(&mut self, now: Time, frame: &mut Vec<u8>) -> Option<Purpose> {
        self.next_price_beacon().filter(|(due, _)| *due <= now)?;
        // After a stall of the driver, the time for it may have passed.
        let bridge = self.bridge.as_mut()?;
        let Some((_, address)) = bridge.price_beacon(now) else {
            bridge.mute();
            return None;
        };
        self.write_native(address, NativeBeacon::default(), MIN_PAYLOAD_LEN, frame);
        let portion = Portion::of_a_price_beacon(self.airtime_us(frame.len() + self.trailer_len()));
        self.finish_for_stack(now, address, portion, frame);
        Some(Purpose::PriceBeacon)
    }

    /// Appends the trailer of one of the stack's addresses, each of which counts on its own.
    fn finish_for_stack(
        &mut self,
        now: Time,
        address: Address,
        portion: Portion,
        frame: &mut Vec<u8>,
    ) {
        let mut trailer = self.stamp(self.airtime_us(frame.len() + self.trailer_len()));
        trailer.airtime_us = saturate(portion.airtime_us);
        if let Claim::Price { price, rate_hz } = &mut trailer.claim {
            (*price, *rate_hz) = (*price * portion.of_the_price as f32, portion.rate_hz as f32);
        }
        trailer.sequence = self.rng.random();
        if let Some(bridge) = &mut self.bridge {
            bridge.told_price(now, &self.grant);
            if let Some(alias) = bridge.gate.roster.alias_mut(address) {
                trailer.sequence = alias
                    .sequence
                    .map_or(trailer.sequence, |it| it.wrapping_add(1));
                alias.sequence = Some(trailer.sequence);
            }
        }
        self.fleet_key
            .finish(frame, address, trailer, self.periods.wall(now));
    }

    /// All but the trailer of a beacon with `size` bytes after its Ethernet header.
    fn write_native(
        &self,
        source: Address,
        body: NativeBeacon<'_>,
        size: usize,
        frame: &mut Vec<u8>,
    ) {
        frame.extend(broadcast_header(source, ETHERTYPE_NATIVE));
        body.write(frame, size.saturating_sub(self.trailer_len()));
    }

    fn airtime_us(&self, frame_len: usize) -> u32 {
        let payload_len = frame_len.saturating_sub(ETHERNET_HEADER_LEN);
        self.settings.phy.airtime_us(payload_len)
    }
}
