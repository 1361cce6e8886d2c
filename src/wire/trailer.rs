//! The 20 bytes that end every beacon.

use super::{ETHERTYPE_GEONET, ETHERTYPE_NATIVE, ETHERTYPE_WSMP};
use crc::{CRC_16_IBM_3740, Crc};

const MAGIC: [u8; 2] = [0xfa, 0xb1];
const CHECKED_BYTES: usize = 16;
static CRC: Crc<u16> = Crc::<u16>::new(&CRC_16_IBM_3740);

/// What a controller tells its neighbours. Only controllers of one scheme understand each other.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Claim {
    /// The price per reference beacon, and the granted rate.
    Price { price: f32, rate_hz: f32 },
    /// The sender's own CBR, and the highest within one hop of it.
    BusyRatio { local: f32, one_hop: f32 },
    /// Of a later version.
    Unknown { scheme: u8, words: [f32; 2] },
}

impl Claim {
    pub const SCHEME_PRICE: u8 = 1;
    pub const SCHEME_BUSY: u8 = 2;

    pub fn from_words(scheme: u8, words: [f32; 2]) -> Self {
        match (scheme, words) {
            (Self::SCHEME_PRICE, [price, rate_hz]) => Self::Price { price, rate_hz },
            (Self::SCHEME_BUSY, [local, one_hop]) => Self::BusyRatio { local, one_hop },
            _ => Self::Unknown { scheme, words },
        }
    }

    /// Its two numbers, in the order of the wire.
    pub fn words(self) -> [f32; 2] {
        match self {
            Self::Price { price, rate_hz } => [price, rate_hz],
            Self::BusyRatio { local, one_hop } => [local, one_hop],
            Self::Unknown { words, .. } => words,
        }
    }

    pub fn scheme(self) -> u8 {
        match self {
            Self::Price { .. } => Self::SCHEME_PRICE,
            Self::BusyRatio { .. } => Self::SCHEME_BUSY,
            Self::Unknown { scheme, .. } => scheme,
        }
    }
}

impl Default for Claim {
    fn default() -> Self {
        Self::from_words(Self::SCHEME_PRICE, [0.0; 2])
    }
}

/// A trailer as it stands on the wire. Its values are the sender's word, and are not yet checked.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Trailer {
    pub claim: Claim,
    /// Granted load over capacity, in thousandths; 0 when not reported.
    pub pressure_milli: u16,
    pub sequence: u16,
    /// Mean airtime of the sender's beacons; 0 means that of this frame.
    pub airtime_us: u16,
    /// Length of the extension that stands just before the trailer.
    pub extension_len: u8,
}

/// A beacon's bytes after the Ethernet header, taken apart.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Trailed<'a> {
    pub body: &'a [u8],
    pub extension: &'a [u8],
    pub trailer: Trailer,
}

/// Why a frame is not a beacon.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NoTrailer {
    /// An ordinary frame of someone else's.
    Absent,
    /// Shorter than its trailer or its extension needs.
    Truncated,
    /// A native beacon without the magic bytes, or the magic bytes with a wrong CRC.
    Corrupt,
}

impl Trailer {
    pub const LEN: usize = 20;

    pub fn to_bytes(self) -> [u8; Self::LEN] {
        let mut bytes = [0; Self::LEN];
        let [first, second] = self.claim.words();
        bytes[0..4].copy_from_slice(&first.to_be_bytes());
        bytes[4..8].copy_from_slice(&second.to_be_bytes());
        bytes[8..10].copy_from_slice(&self.pressure_milli.to_be_bytes());
        bytes[10..12].copy_from_slice(&self.sequence.to_be_bytes());
        bytes[12..14].copy_from_slice(&self.airtime_us.to_be_bytes());
        bytes[14] = self.claim.scheme();
        bytes[15] = self.extension_len;
        let crc = CRC.checksum(&bytes[..CHECKED_BYTES]);
        bytes[16..18].copy_from_slice(&crc.to_be_bytes());
        bytes[18..].copy_from_slice(&MAGIC);
        bytes
    }

    fn from_bytes(bytes: &[u8; Self::LEN]) -> Option<Self> {
        let u16_at = |at: usize| u16::from_be_bytes([bytes[at], bytes[at + 1]]);
        let f32_at =
            |at: usize| f32::from_bits(u32::from(u16_at(at)) << 16 | u32::from(u16_at(at + 2)));
        (CRC.checksum(&bytes[..CHECKED_BYTES]) == u16_at(16)).then(|| Self {
            claim: Claim::from_words(bytes[14], [f32_at(0), f32_at(4)]),
            pressure_milli: u16_at(8),
            sequence: u16_at(10),
            airtime_us: u16_at(12),
            extension_len: bytes[15],
        })
    }
}

/// Finds the trailer at the end of `payload`, the bytes after the Ethernet header.
pub fn split_trailer(ethertype: u16, payload: &[u8]) -> Result<Trailed<'_>, NoTrailer> {
    // Only native frames must have a trailer, so only they can be faulted for lacking one.
    let missing = |fault| {
        if ethertype == ETHERTYPE_NATIVE {
            fault
        } else {
            NoTrailer::Absent
        }
    };
    let is_wsmp = ethertype == ETHERTYPE_WSMP && payload.len() > Trailer::LEN;
    if ethertype != ETHERTYPE_NATIVE && ethertype != ETHERTYPE_GEONET && !is_wsmp {
        return Err(NoTrailer::Absent);
    }
    let (rest, bytes) = payload
        .split_last_chunk()
        .ok_or(missing(NoTrailer::Truncated))?;
    if !payload.ends_with(&MAGIC) {
        return Err(missing(NoTrailer::Corrupt));
    }
    let trailer = Trailer::from_bytes(bytes).ok_or(NoTrailer::Corrupt)?;
    let body_len = rest
        .len()
        .checked_sub(trailer.extension_len.into())
        .ok_or(NoTrailer::Truncated)?;
    let (body, extension) = rest.split_at(body_len);
    Ok(Trailed {
        body,
        extension,
        trailer,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    const VECTOR: [u8; 20] = [
        0x3b, 0x03, 0x12, 0x6f, 0x40, 0x80, 0, 0, 0x03, 0xe8, 0, 7, 3, 0, 1, 0, 0x4b, 0xce, 0xfa,
        0xb1,
    ];
    const VALUES: Trailer = Trailer {
        claim: Claim::Price {
            price: 0.002,
            rate_hz: 4.0,
        },
        pressure_milli: 1000,
        sequence: 7,
        airtime_us: 768,
        extension_len: 0,
    };

    #[test]
    fn matches_the_specified_vector() {
        assert_eq!(VALUES.to_bytes(), VECTOR);
        assert_eq!(
            split_trailer(ETHERTYPE_GEONET, &VECTOR).unwrap().trailer,
            VALUES
        );
        assert_eq!(split_trailer(0x0800, &VECTOR), Err(NoTrailer::Absent));
    }

    #[test]
    fn every_flipped_bit_is_noticed() {
        for bit in 0..VECTOR.len() * 8 {
            let mut bytes = VECTOR;
            bytes[bit / 8] ^= 1 << (bit % 8);
            assert_eq!(
                split_trailer(ETHERTYPE_NATIVE, &bytes),
                Err(NoTrailer::Corrupt)
            );
        }
    }

    #[test]
    fn the_extension_must_fit() {
        let trailer = Trailer {
            extension_len: 3,
            ..VALUES
        }
        .to_bytes();
        let frame = [b"bodyext".as_slice(), &trailer].concat();
        let parts = split_trailer(ETHERTYPE_NATIVE, &frame).unwrap();
        assert_eq!(
            (parts.body, parts.extension),
            (b"body".as_slice(), b"ext".as_slice())
        );
        assert_eq!(
            split_trailer(ETHERTYPE_NATIVE, &frame[5..]),
            Err(NoTrailer::Truncated)
        );
        assert_eq!(
            split_trailer(ETHERTYPE_NATIVE, &frame[9..]),
            Err(NoTrailer::Truncated)
        );
    }
}
