//! Paces the periodic frames of an ITS stack.
//!
//! The gate opens on a grid of its own, and a waiting frame leaves at that moment. If it waited
//! for the stack's next frame instead, a share of 4.2 a second would round down to 3.3.

#[cfg(test)]
mod tests;

use std::time::Duration;

use super::offer::Offer;
use crate::time::Time;
use crate::wire::geonet::Periodic;

/// The lifetime of a CAM (EN 302 637-2).
const STALE_AFTER: Duration = Duration::from_secs(1);

/// The share of an interval that a frame may be late without moving the grid. It absorbs the
/// jitter of both timers, and is too small for a burst.
const SLACK: f64 = 0.1;

/// How often a vehicle with a silent stack tells its price.
const PRICE_BEACON_HZ: f64 = 1.0;

/// A stack at one CAM a second checks every 100 ms, so it is not silent before 1.1 s.
const SILENT_AFTER: Duration = Duration::from_millis(1250);

/// What may go on the air now.
#[derive(Debug, PartialEq)]
pub enum Turn<'a> {
    /// A frame of the stack, to which the caller appends the trailer.
    Frame(&'a mut Vec<u8>),
    /// A frame of the stack that is too long for a trailer.
    Bare(&'a [u8]),
    /// The stack is silent, and the neighbours need this vehicle's price.
    PriceBeacon,
}

/// Periodic frames that did not go on the air, by reason.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct GateDrops {
    pub superseded: u64,
    pub stale: u64,
    pub old_pseudonym: u64,
}

/// The place of one kind of frame. Its buffer is kept for the next.
#[derive(Debug, Default)]
struct Place {
    frame: Vec<u8>,
    waiting_since: Option<Time>,
}

/// Holds at most one frame of each [`Periodic`] kind, however fast the stack sends.
#[derive(Debug)]
pub struct Gate {
    places: [Place; 3],
    /// The point of the grid that the last frame used.
    last_slot: Option<Time>,
    price_due: Time,
    room_bytes: usize,
    offer: Offer,
    drops: GateDrops,
}

impl Gate {
    pub fn new(now: Time) -> Self {
        Self {
            places: Default::default(),
            last_slot: None,
            price_due: now + SILENT_AFTER,
            room_bytes: usize::MAX,
            offer: Offer::default(),
            drops: GateDrops::default(),
        }
    }

    /// Sets the length of the longest frame to which a trailer can be added.
    pub fn set_room(&mut self, room_bytes: usize) {
        self.room_bytes = room_bytes;
    }

    /// Takes a frame in place of every waiting one of its own or a lesser kind. Poll next.
    pub fn submit(&mut self, now: Time, kind: Periodic, frame: &[u8]) {
        self.offer.record(now);
        self.drops.superseded += vacate(&mut self.places[..=kind as usize], |_| true);
        let place = &mut self.places[kind as usize];
        place.frame.clear();
        place.frame.extend_from_slice(frame);
        place.waiting_since = Some(now);
    }

    /// Drops what waits under an address that the stack has given up. The grid stays, so that
    /// changing addresses is no way around the gate.
    pub fn change_pseudonym(&mut self) {
        self.drops.old_pseudonym += vacate(&mut self.places, |_| true);
    }

    /// Drops what waits if it may be stale, having lain unread for up to `unread_for`.
    pub fn doubt_freshness(&mut self, unread_for: Duration) {
        self.drops.stale += vacate(&mut self.places, |_| unread_for > STALE_AFTER);
    }

    pub fn offered_rate_hz(&self, now: Time) -> f64 {
        self.offer.rate_hz(now)
    }

    /// What this vehicle would send if nothing held it back, price beacons included.
    pub fn claimed_rate_hz(&self, now: Time) -> f64 {
        self.offered_rate_hz(now).max(PRICE_BEACON_HZ)
    }

    /// When to poll next.
    pub fn deadline(&self, rate_hz: f64) -> Time {
        match self.places.iter().find_map(|place| place.waiting_since) {
            Some(since) => self.opens_at(rate_hz).unwrap_or(since),
            None => self.price_due,
        }
    }

    pub fn poll(&mut self, now: Time, rate_hz: f64) -> Option<Turn<'_>> {
        self.drops.stale += vacate(&mut self.places, |since| now - since > STALE_AFTER);
        if now < self.deadline(rate_hz) {
            return None;
        }
        let interval = interval(rate_hz);
        let opened = self.opens_at(rate_hz);
        // The worthiest frame is also the oldest, so frames leave in the order that they came.
        let mut places = self.places.iter_mut().rev();
        let Some(place) = places.find(|place| place.waiting_since.is_some()) else {
            // It takes no slot: the first CAM after a silence finds the gate open.
            self.price_due = now + interval.max(self::interval(PRICE_BEACON_HZ));
            return Some(Turn::PriceBeacon);
        };
        place.waiting_since = None;
        self.last_slot = Some(opened.map_or(now, |opened| {
            opened + (now - opened).saturating_sub(interval.mul_f64(SLACK))
        }));
        if place.frame.len() > self.room_bytes {
            return Some(Turn::Bare(&place.frame));
        }
        self.price_due = now + interval.max(SILENT_AFTER);
        Some(Turn::Frame(&mut place.frame))
    }

    pub fn drops(&self) -> GateDrops {
        self.drops
    }

    fn opens_at(&self, rate_hz: f64) -> Option<Time> {
        self.last_slot.map(|slot| slot + interval(rate_hz))
    }
}

fn interval(rate_hz: f64) -> Duration {
    Duration::from_secs_f64(rate_hz.recip())
}

/// Empties the places whose time of arrival meets the condition, and counts them.
fn vacate(places: &mut [Place], condition: impl Fn(Time) -> bool) -> u64 {
    places
        .iter_mut()
        .filter_map(|place| place.waiting_since.take_if(|since| condition(*since)))
        .count() as u64
}
