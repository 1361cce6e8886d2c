//! Neighbours and their beacons in the words of the control socket.

use crate::api::{self, Event, Hex};
use crate::neighbors::Neighbor;
use crate::time::Time;
use crate::wire::{Address, Claim, Position};

/// A neighbour's native beacon, as applications get it.
pub(super) struct HeardBeacon {
    pub source: Address,
    pub position: Option<Position>,
    pub signal_dbm: Option<i8>,
    pub payload: Vec<u8>,
}

/// A plain copy of the neighbour table, which is quick to take and is put in words bit by bit.
pub(super) struct Listing {
    pub neighbors: Vec<Neighbor>,
    pub here: Option<Position>,
    pub now: Time,
}

impl Listing {
    pub fn len(&self) -> usize {
        self.neighbors.len()
    }

    pub fn neighbor(&self, index: usize) -> api::Neighbor {
        let neighbor = &self.neighbors[index];
        let trailer = neighbor.trailer;
        let (price, granted_rate_hz, busy_ratio) = match trailer.claim {
            Claim::Price { price, rate_hz } => (Some(price), Some(rate_hz), None),
            Claim::BusyRatio { local, .. } => (None, None, Some(local)),
            Claim::Unknown { .. } => (None, None, None),
        };
        let both_ends = self.here.zip(neighbor.position());
        api::Neighbor {
            address: neighbor.address.to_string(),
            age_s: (self.now - neighbor.last_heard).as_secs_f64(),
            price,
            granted_rate_hz,
            pressure: neighbor.pressure(),
            busy_ratio,
            airtime_us: trailer.airtime_us,
            delivery_ratio: neighbor.delivery_ratio(),
            signal_dbm: neighbor.signal_dbm(),
            weak: neighbor.weak,
            position: neighbor.position().map(position),
            distance_m: both_ends.map(|(here, there)| here.distance_m(there)),
        }
    }
}

pub(super) fn beacon_event(beacon: &HeardBeacon) -> Event<'static> {
    Event::Beacon {
        address: beacon.source.to_string(),
        position: beacon.position.map(position),
        signal_dbm: beacon.signal_dbm,
        payload_hex: Hex(beacon.payload.clone()),
    }
}

pub(super) fn position(position: Position) -> api::Position {
    api::Position {
        latitude: position.latitude(),
        longitude: position.longitude(),
        speed_mps: position.speed_mps(),
        heading_deg: position.heading_deg(),
    }
}
