//! Reads the frames of an ITS stack, European or American, into one plain [`Message`].
//!
//! Only what decides a frame's place in a queue is read, and no signature is checked.

mod bits;
mod bsm;
mod cam;
mod content;
mod cursor;
mod facilities;
mod geonet;
mod ieee1609;
mod legacy_security;
mod message;
#[cfg(test)]
mod samples;
#[cfg(test)]
mod tests;
mod wsmp;

#[cfg(test)]
pub use content::{Carries, Content};
pub use message::{Message, Originator, Service};

pub const ETHERTYPE_GEONET: u16 = 0x8947;
pub const ETHERTYPE_WSMP: u16 = 0x88dc;

impl Message {
    /// Reads the bytes after the Ethernet header. Whatever follows the packet, such as a trailer,
    /// is ignored. `None` for another protocol, and for an encrypted or truncated packet.
    pub fn read(ethertype: u16, payload: &[u8]) -> Option<Self> {
        match ethertype {
            ETHERTYPE_GEONET => geonet::read(payload),
            ETHERTYPE_WSMP => wsmp::read(payload),
            _ => None,
        }
    }
}
