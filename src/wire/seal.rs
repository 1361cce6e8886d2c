//! The extension record that authenticates a beacon under a fleet key.
//!
//! Its value is a time stamp and a tag. The stamp is masked by a hash of the tag, so that to
//! outsiders the record is noise, and a vehicle's clock cannot link its pseudonyms.

use std::fmt;

use super::{Address, Trailed, Trailer};

const RECORD_TYPE: u8 = 1;
const STAMP_LEN: usize = 6;
const TAG_LEN: usize = 10;
const RECORD_HEAD: [u8; 2] = [RECORD_TYPE, (STAMP_LEN + TAG_LEN) as u8];
/// The bytes that the record adds to a beacon.
pub const RECORD_LEN: usize = RECORD_HEAD.len() + STAMP_LEN + TAG_LEN;

/// The first byte of each hash's input, which keeps the two uses of a key apart.
const FOR_TAG: u8 = 0;
const FOR_MASK: u8 = 1;

type Stamp = [u8; STAMP_LEN];
type Tag = [u8; TAG_LEN];

/// A fleet's secret.
#[derive(Clone, PartialEq)]
pub struct Key(pub [u8; blake3::KEY_LEN]);

impl fmt::Debug for Key {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("Key(..)")
    }
}

impl Key {
    /// Appends the record and the trailer to `frame`, whose body begins at `body_start`.
    /// Only the low 48 bits of `stamp_ms` are sent.
    pub fn seal(
        &self,
        frame: &mut Vec<u8>,
        body_start: usize,
        source: Address,
        stamp_ms: u64,
        trailer: Trailer,
    ) {
        let trailer = Trailer {
            extension_len: RECORD_LEN as u8,
            ..trailer
        };
        let [_, _, stamp @ ..] = stamp_ms.to_be_bytes();
        let tag = self.tag(source, stamp, &frame[body_start..], trailer);
        frame.extend(RECORD_HEAD);
        frame.extend(self.mask(stamp, &tag));
        frame.extend(tag);
        frame.extend(trailer.to_bytes());
    }

    /// The beacon's time stamp in milliseconds, if `source` sealed it with this key.
    pub fn open(&self, source: Address, beacon: &Trailed) -> Option<u64> {
        let value = super::find_record(beacon.extension, RECORD_TYPE)?;
        let (masked, tag) = value.split_first_chunk()?;
        let tag: &Tag = tag.try_into().ok()?;
        let stamp = self.mask(*masked, tag);
        let expected = self.tag(source, stamp, beacon.body, beacon.trailer);
        let [a, b, c, d, e, f] = stamp;
        equal_in_constant_time(tag, &expected).then(|| u64::from_be_bytes([0, 0, a, b, c, d, e, f]))
    }

    fn tag(&self, source: Address, stamp: Stamp, body: &[u8], trailer: Trailer) -> Tag {
        self.hash(&[&[FOR_TAG], &source.0, &stamp, &trailer.to_bytes(), body])
    }

    /// Masking twice gives the stamp back.
    fn mask(&self, stamp: Stamp, tag: &Tag) -> Stamp {
        let mask: Stamp = self.hash(&[&[FOR_MASK], tag]);
        std::array::from_fn(|at| stamp[at] ^ mask[at])
    }

    fn hash<const N: usize>(&self, parts: &[&[u8]]) -> [u8; N] {
        let mut hasher = blake3::Hasher::new_keyed(&self.0);
        for part in parts {
            hasher.update(part);
        }
        let hash = hasher.finalize();
        std::array::from_fn(|at| hash.as_bytes()[at])
    }
}

/// Borrows the comparison of `blake3::Hash`, which takes the same time wherever bytes differ.
fn equal_in_constant_time(left: &Tag, right: &Tag) -> bool {
    let widened = |tag: &Tag| blake3::Hash::from_bytes(std::array::from_fn(|at| tag[at % TAG_LEN]));
    widened(left) == widened(right)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::{Claim, ETHERTYPE_NATIVE, split_trailer};

    const KEY: Key = Key([7; 32]);
    const SOURCE: Address = Address([2, 0, 0, 0, 0, 1]);
    const STAMP_MS: u64 = 1_700_000_000_000;

    fn sealed(stamp_ms: u64) -> Vec<u8> {
        let mut payload = b"body".to_vec();
        KEY.seal(&mut payload, 0, SOURCE, stamp_ms, Trailer::default());
        payload
    }

    fn opened(key: &Key, source: Address, payload: &[u8]) -> Option<u64> {
        key.open(source, &split_trailer(ETHERTYPE_NATIVE, payload).ok()?)
    }

    #[test]
    fn only_the_same_key_and_address_open_a_seal() {
        let payload = sealed(STAMP_MS);
        assert_eq!(opened(&KEY, SOURCE, &payload), Some(STAMP_MS));
        assert_eq!(opened(&Key([8; 32]), SOURCE, &payload), None);
        assert_eq!(opened(&KEY, Address([2, 0, 0, 0, 0, 2]), &payload), None);
    }

    #[test]
    fn every_flipped_bit_and_a_new_price_are_noticed() {
        for bit in 0..sealed(STAMP_MS).len() * 8 {
            let mut payload = sealed(STAMP_MS);
            payload[bit / 8] ^= 1 << (bit % 8);
            assert_eq!(opened(&KEY, SOURCE, &payload), None, "bit {bit}");
        }
        let payload = sealed(STAMP_MS);
        let mut beacon = split_trailer(ETHERTYPE_NATIVE, &payload).unwrap();
        beacon.trailer.claim = Claim::Price {
            price: 1.0,
            rate_hz: 0.0,
        };
        assert_eq!(KEY.open(SOURCE, &beacon), None);
    }

    #[test]
    fn no_bit_of_the_record_follows_the_clock() {
        let records: Vec<_> = (0..1000)
            .map(|tick| sealed(STAMP_MS + 100 * tick))
            .collect();
        for bit in 6 * 8..(4 + RECORD_LEN) * 8 {
            let ones = records
                .iter()
                .filter(|it| it[bit / 8] >> (bit % 8) & 1 == 1)
                .count();
            assert!((420..580).contains(&ones), "bit {bit} is set {ones} times");
        }
    }
}
