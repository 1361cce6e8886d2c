//! A frame on its way from a station to its driver.

use std::time::Duration;

use crate::schedule::Kind;
use crate::time::Time;

/// Describes the frame that `Station::poll_transmit` has written.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Transmit {
    pub airtime_us: u32,
    pub purpose: Purpose,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Purpose {
    /// A native beacon, and the time at which it was to leave.
    Native {
        due: Time,
    },
    /// A native beacon in a stack's silence.
    PriceBeacon,
    Stack(Forwarded),
}

/// A frame of the stack.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Forwarded {
    pub kind: Kind,
    pub waited: Duration,
    pub has_trailer: bool,
    /// Whether it is a CAM, a BSM or a GeoNetworking beacon.
    pub is_periodic: bool,
    pub socket_priority: Option<u8>,
}

impl Transmit {
    pub fn has_trailer(&self) -> bool {
        !matches!(self.purpose, Purpose::Stack(frame) if !frame.has_trailer)
    }
}

/// Frames that the radio has taken.
#[derive(Clone, Copy, Debug, Default)]
pub struct SentCounts {
    /// All with a trailer.
    pub beacons: u64,
    /// Beacons that left without the payload, because a reload took its room.
    pub payloads_dropped: u64,
}
