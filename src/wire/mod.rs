//! Bytes to values and back. Nothing here does I/O or keeps state.

mod address;
mod airtime;
mod beacon;
#[cfg(any(test, feature = "sim"))]
#[allow(dead_code, unused_imports, reason = "some messages serve only tests")]
pub mod compose;
mod extension;
mod frame;
pub mod ieee80211;
mod its;
pub mod radiotap;
pub mod seal;
mod trailer;

pub use address::Address;
pub use airtime::Phy;
pub use beacon::{NativeBeacon, Position};
pub use extension::find_record;
pub use frame::Frame;
#[cfg(test)]
pub use its::Content;
pub use its::{ETHERTYPE_GEONET, ETHERTYPE_WSMP, Message, Originator, Service};
pub use trailer::{Claim, NoTrailer, Trailed, Trailer, split_trailer};

/// IEEE 802 Local Experimental EtherType 1.
pub const ETHERTYPE_NATIVE: u16 = 0x88b5;
pub const ETHERNET_HEADER_LEN: usize = 14;
/// Ethernet pads a shorter payload, which would bury the trailer.
pub const MIN_PAYLOAD_LEN: usize = 46;

/// The Ethernet header of a broadcast from `source`.
pub fn broadcast_header(source: Address, ethertype: u16) -> [u8; ETHERNET_HEADER_LEN] {
    let mut header = [0; ETHERNET_HEADER_LEN];
    header[..6].copy_from_slice(&Address::BROADCAST.0);
    header[6..12].copy_from_slice(&source.0);
    header[12..].copy_from_slice(&ethertype.to_be_bytes());
    header
}
