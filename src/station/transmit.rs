//! A frame on its way from a station to its driver.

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
    Native { due: Time },
    /// A native beacon in a stack's silence.
    PriceBeacon,
    /// A periodic frame of the stack, with a trailer.
    Paced,
    /// The same, with no room for one.
    Bare,
    /// Any other frame of the stack.
    Passed,
}

/// Frames that the radio has taken.
#[derive(Clone, Copy, Debug, Default)]
pub struct SentCounts {
    /// All with a trailer.
    pub beacons: u64,
    /// Beacons that left without the payload, because a reload took its room.
    pub payloads_dropped: u64,
}
