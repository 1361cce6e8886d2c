//! The sending ends of the topics. A topic without subscribers costs nothing.

use std::sync::Arc;

use tokio::sync::{broadcast, watch};

use super::listing::HeardBeacon;
use super::messages::{Feed, Outlook};
use crate::api::{Status, Topic};
use crate::neighbors::Reception;
use crate::station::Station;
use crate::wire::{ETHERTYPE_NATIVE, Frame, NativeBeacon, split_trailer};

/// Over a second of a full channel, in one queue that all subscribers share.
const QUEUED_BEACONS: usize = 1024;

pub(super) struct Feeds {
    rates: watch::Sender<Outlook>,
    status: watch::Sender<Option<Status>>,
    beacons: broadcast::Sender<Arc<HeardBeacon>>,
}

impl Feeds {
    pub fn new() -> Self {
        Self {
            rates: watch::Sender::default(),
            status: watch::Sender::default(),
            beacons: broadcast::Sender::new(QUEUED_BEACONS),
        }
    }

    pub fn subscribe(&self, topic: Topic) -> Feed {
        match topic {
            Topic::Rate => Feed::Rate(self.rates.subscribe()),
            Topic::Status => Feed::Status(self.status.subscribe()),
            Topic::Beacons => Feed::Beacons(self.beacons.subscribe()),
        }
    }

    /// The permitted rate stays while nothing can be sent, because stacks divide by it.
    pub fn publish_rates(&self, station: &Station, can_send: bool) {
        let status = station.status();
        self.rates.send_replace(Outlook {
            rate_hz: if can_send { status.rate_hz } else { 0.0 },
            permitted_rate_hz: status.permitted_rate_hz,
            gate_opens_at: station.gate_opens_at(),
        });
    }

    /// Without subscribers it forgets the last status, so that the next one gets no stale one.
    pub fn publish_status(&self, status: impl FnOnce() -> Status) {
        let wanted = self.status.receiver_count() > 0;
        self.status.send_replace(wanted.then(status));
    }

    pub fn wants_beacons(&self) -> bool {
        self.beacons.receiver_count() > 0
    }

    /// Passes a frame on if it is a sound native beacon. A body in another layout goes whole.
    pub fn publish_beacon(&self, frame: &Frame<'_>, reception: &Reception) {
        if let Some(beacon) = reception.beacon
            && frame.ethertype == ETHERTYPE_NATIVE
            && let Ok(parts) = split_trailer(frame.ethertype, frame.payload)
        {
            let payload = NativeBeacon::parse(parts.body).map_or(parts.body, |body| body.payload);
            // It fails only when the last subscriber has just left.
            let _ = self.beacons.send(Arc::new(HeardBeacon {
                source: frame.source,
                position: beacon.position,
                signal_dbm: frame.signal_dbm,
                payload: payload.to_vec(),
            }));
        }
    }
}
