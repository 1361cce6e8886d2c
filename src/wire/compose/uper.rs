//! Writes ASN.1 in the unaligned packed encoding (UPER, ITU-T X.691).

use std::ops::RangeInclusive;

#[derive(Default)]
pub struct Uper {
    bytes: Vec<u8>,
    /// The bits of the last byte that are not yet written.
    spare: u32,
}

impl Uper {
    /// The lowest `width` bits of `value`.
    pub fn bits(&mut self, mut width: u32, value: u64) -> &mut Self {
        while width > 0 {
            if self.spare == 0 {
                self.bytes.push(0);
                self.spare = 8;
            }
            let taken = width.min(self.spare);
            width -= taken;
            self.spare -= taken;
            let last = self.bytes.len() - 1;
            self.bytes[last] |= ((value >> width & ((1 << taken) - 1)) << self.spare) as u8;
        }
        self
    }

    /// Extension and presence bits.
    pub fn flags(&mut self, flags: &[bool]) -> &mut Self {
        (flags.iter()).fold(self, |uper, &flag| uper.bits(1, flag.into()))
    }

    /// A constrained integer. A value outside the range becomes the nearest in it.
    pub fn integer(&mut self, range: RangeInclusive<i64>, value: i64) -> &mut Self {
        let (least, most) = range.into_inner();
        let width = u64::BITS - most.abs_diff(least).leading_zeros();
        self.bits(width, value.clamp(least, most).abs_diff(least))
    }

    /// The last value of the range, which in most of ETSI's types means "unavailable".
    pub fn unavailable(&mut self, range: RangeInclusive<i64>) -> &mut Self {
        self.integer(range, i64::MAX)
    }

    /// A value behind its length in bytes.
    pub fn open_type(&mut self, write: impl FnOnce(&mut Self)) -> &mut Self {
        let mut value = Self::default();
        write(&mut value);
        match value.bytes.len() as u64 {
            short @ ..128 => self.bits(8, short),
            long => self.bits(16, 0x8000 | long),
        };
        (value.bytes.iter()).fold(self, |uper, &byte| uper.bits(8, byte.into()))
    }

    pub fn into_bytes(self) -> Vec<u8> {
        self.bytes
    }
}
