//! Tells the periodic frames of an ITS stack from all its others.

#[cfg(test)]
pub mod samples;

use super::{Content, ETHERTYPE_GEONET, Message, Service};

/// A packet that the stack repeats, so that a newer one makes it needless.
///
/// The order is that of worth: a packet can stand in for one of its own or a lesser kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Periodic {
    /// A GeoNetworking beacon: a position, which every CAM carries as well.
    Beacon,
    /// A CAM that is unsecured, or names its signer by a digest.
    Cam,
    /// A CAM with the certificate that receivers need to verify the others.
    CamWithCertificate,
}

/// Classifies the bytes after the Ethernet header. Events, and packets that are encrypted,
/// truncated or of an unknown form, give `None`.
pub fn classify(payload: &[u8]) -> Option<Periodic> {
    let message = Message::read(ETHERTYPE_GEONET, payload)?;
    match message.service {
        _ if message.carries.has(Content::Addressee) => None,
        Service::Beacon => Some(Periodic::Beacon),
        Service::Cam if message.carries.has(Content::Certificate) => {
            Some(Periodic::CamWithCertificate)
        }
        Service::Cam => Some(Periodic::Cam),
        _ => None,
    }
}
