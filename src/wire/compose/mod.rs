//! Writes the frames of an ITS stack, for the simulator's vehicles and for tests.
//!
//! The messages are valid. Keys and signatures are filler of the real size, so a receiver that
//! verifies them rejects the frame. Tests include this folder by its path: it uses nothing else of
//! the crate.

mod etsi;
mod sae;
mod security;
mod uper;

pub use etsi::{Cam, Cpm, Denm};
pub use sae::Bsm;
pub use security::Signing;

/// A station at the moment at which it makes a message. Each method gives the bytes that follow
/// the Ethernet header.
#[derive(Clone, Copy, Debug)]
pub struct Author {
    /// ETSI's station id, or a BSM's temporary id.
    pub station_id: u32,
    /// The link-layer address, from which the GeoNetworking address is made.
    pub address: [u8; 6],
    /// Milliseconds since 2004.
    pub time_ms: u64,
    /// Degrees north.
    pub latitude: f64,
    /// Degrees east.
    pub longitude: f64,
    /// Metres a second.
    pub speed_mps: f64,
    /// Degrees clockwise from north.
    pub heading_deg: f64,
    /// How the message is signed.
    pub signing: Signing,
    /// Whether a signed message asks for a certificate that the station lacks.
    pub requests_certificate: bool,
    /// A shorter payload is padded to this length, with zeros after the message. It comes out
    /// one byte longer where a length field grows at just that size.
    pub bytes: usize,
}

impl Author {
    /// A parked station that does not sign, with an address made from its id.
    pub fn new(station_id: u32) -> Self {
        let [a, b, c, d] = station_id.to_be_bytes();
        Self {
            station_id,
            address: [2, 0, a, b, c, d],
            time_ms: 0,
            latitude: 48.0,
            longitude: 11.0,
            speed_mps: 0.0,
            heading_deg: 0.0,
            signing: Signing::Unsigned,
            requests_certificate: false,
            bytes: 0,
        }
    }

    /// Latitude and longitude in tenths of a microdegree.
    fn coordinates(&self) -> [i64; 2] {
        [self.latitude, self.longitude].map(|degrees| (degrees * 1e7).round() as i64)
    }

    /// The heading, in a unit of which `full_turn` make a circle.
    fn heading(&self, full_turn: i64) -> i64 {
        ((self.heading_deg / 360.0 * full_turn as f64).round() as i64).rem_euclid(full_turn)
    }

    /// Wraps `message` in its headers, with as much padding as `bytes` calls for.
    fn padded(&self, mut message: Vec<u8>, wrap: impl Fn(&[u8]) -> Vec<u8>) -> Vec<u8> {
        /// The most by which the headers' length fields grow.
        const GROWTH: usize = 4;

        let mut payload = wrap(&message);
        while payload.len() < self.bytes {
            let step = (self.bytes - payload.len()).saturating_sub(GROWTH).max(1);
            message.resize(message.len() + step, 0);
            payload = wrap(&message);
        }
        payload
    }
}
