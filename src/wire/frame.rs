//! A frame from the air, whichever way it was captured.

use super::address::Address;
use super::trailer::split_trailer;

/// One frame that used the channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Frame<'a> {
    pub source: Address,
    pub destination: Address,
    /// 0 for an 802.11 frame with no Ethernet form, of which only the length matters.
    pub ethertype: u16,
    /// The bytes after the Ethernet header.
    pub payload: &'a [u8],
    /// Known only through a monitor interface.
    pub signal_dbm: Option<i8>,
    /// How it was sent, as [`super::Phy::modulation`] names that. Known only through a monitor.
    pub modulation: Option<u16>,
    /// Whether another program on this host sent it.
    pub outgoing: bool,
}

impl<'a> Frame<'a> {
    /// `None` if `bytes` are too few for an Ethernet header.
    pub fn from_ethernet(bytes: &'a [u8], outgoing: bool) -> Option<Self> {
        let (destination, rest) = bytes.split_first_chunk()?;
        let (source, rest) = rest.split_first_chunk()?;
        let (ethertype, payload) = rest.split_first_chunk()?;
        Some(Self {
            source: Address(*source),
            destination: Address(*destination),
            ethertype: u16::from_be_bytes(*ethertype),
            payload,
            signal_dbm: None,
            modulation: None,
            outgoing,
        })
    }

    /// Replaces `bytes` by the Ethernet frame as its sender's stack made it.
    pub fn write_without_trailer(&self, bytes: &mut Vec<u8>) {
        let parts = split_trailer(self.ethertype, self.payload);
        bytes.clear();
        bytes.extend(self.destination.0);
        bytes.extend(self.source.0);
        bytes.extend(self.ethertype.to_be_bytes());
        bytes.extend(parts.map_or(self.payload, |parts| parts.body));
    }
}
