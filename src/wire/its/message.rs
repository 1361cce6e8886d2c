//! One frame of a stack as a plain value, and the rule by which it gives way to another.

use std::time::Duration;

use super::content::{Carries, Content};
use crate::wire::beacon::Position;

/// The kind of a message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Service {
    Cam,
    Bsm,
    Denm,
    Cpm,
    Vam,
    /// Also SAE's MAP.
    Mapem,
    /// Also SAE's SPaT.
    Spatem,
    Ivim,
    /// The GeoNetworking beacon.
    Beacon,
    Other,
}

impl Service {
    /// In the order of declaration, so that `service as usize` indexes it.
    pub const ALL: [Self; 10] = [
        Self::Cam,
        Self::Bsm,
        Self::Denm,
        Self::Cpm,
        Self::Vam,
        Self::Mapem,
        Self::Spatem,
        Self::Ivim,
        Self::Beacon,
        Self::Other,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Cam => "cam",
            Self::Bsm => "bsm",
            Self::Denm => "denm",
            Self::Cpm => "cpm",
            Self::Vam => "vam",
            Self::Mapem => "mapem",
            Self::Spatem => "spatem",
            Self::Ivim => "ivim",
            Self::Beacon => "beacon",
            Self::Other => "other",
        }
    }

    pub fn is_awareness(self) -> bool {
        matches!(self, Self::Cam | Self::Bsm)
    }
}

/// Who made a message, which need not be who sends the frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Originator {
    /// The GeoNetworking address. `None` over WSMP, and where it is all zeros.
    pub address: Option<u64>,
    /// ETSI's station id, or a BSM's temporary id.
    pub station_id: Option<u32>,
}

/// What a frame is, who made it, and what it alone may carry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Message {
    pub service: Service,
    pub originator: Originator,
    /// 0 is the highest. WSMP does not show it.
    pub traffic_class: Option<u8>,
    /// How long the packet may be kept waiting.
    pub lifetime: Option<Duration>,
    /// The sender's, and so `None` in a forwarded packet.
    pub position: Option<Position>,
    /// Whether the sender passes it on for somebody else.
    pub is_forwarded: bool,
    pub carries: Carries,
    /// The message's protocol version. A stack may send two, each for its own receivers.
    pub(super) edition: u8,
    /// A hash of the state that only an equal copy replaces, or 0 if there is none.
    particulars: u64,
}

impl Message {
    pub(super) fn new(service: Service) -> Self {
        Self {
            service,
            originator: Originator::default(),
            traffic_class: None,
            lifetime: None,
            position: None,
            is_forwarded: false,
            carries: Carries::default(),
            edition: 0,
            particulars: 0,
        }
    }

    /// Whether sending this message alone loses nothing of `older`, which came from the same
    /// link-layer address.
    pub fn makes_needless(&self, older: &Self) -> bool {
        // Forwarded packets need not come in the order in which they were made.
        let both_are_own = !self.is_forwarded && !older.is_forwarded;
        both_are_own
            && self.succeeds(older)
            && !older.carries.has_one_off()
            && self.carries.includes(older.carries)
            && (older.particulars == 0 || older.particulars == self.particulars)
    }

    /// Whether this is the next message of the stream to which `older` belongs.
    fn succeeds(&self, older: &Self) -> bool {
        if self.originator.address != older.originator.address
            || self.carries.has(Content::Addressee)
        {
            return false;
        }
        let is_same_kind = self.service == older.service && self.edition == older.edition;
        let is_same_station = self.originator.station_id == older.originator.station_id;
        match older.service {
            // Receivers take a neighbour's position from any single-hop packet.
            Service::Beacon => self.traffic_class.is_some() && !self.carries.has(Content::Reach),
            // Every station has an address. CAMs with none come from a traffic generator, which
            // may number them in the place of the station id.
            Service::Cam if older.originator.address.is_none() => is_same_kind,
            Service::Cam | Service::Bsm | Service::Cpm | Service::Vam => {
                is_same_kind && is_same_station
            }
            _ => false,
        }
    }

    /// Notes state of which a sender can have several copies in turn, such as a list of zones.
    pub(super) fn add_particular(&mut self, content: Content, bytes: &[u8]) {
        const FNV_OFFSET: u64 = 0xcbf2_9ce4_8422_2325;
        const FNV_PRIME: u64 = 0x100_0000_01b3;

        self.carries.add(content);
        let step = |hash: u64, byte: &u8| (hash ^ u64::from(*byte)).wrapping_mul(FNV_PRIME);
        self.particulars = bytes.iter().fold(self.particulars ^ FNV_OFFSET, step) | 1;
    }
}
