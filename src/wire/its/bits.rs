//! Reads ASN.1 in the unaligned packed encoding (UPER, ITU-T X.691). Every read past the end
//! gives `None`.

#[derive(Clone, Copy)]
pub struct Bits<'a> {
    bytes: &'a [u8],
    at: usize,
    end: usize,
}

impl<'a> Bits<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self {
            bytes,
            at: 0,
            end: bytes.len() * 8,
        }
    }

    pub fn skip(&mut self, count: usize) -> Option<()> {
        (count <= self.end - self.at).then(|| self.at += count)
    }

    /// Skips an optional field.
    pub fn skip_if(&mut self, is_present: bool, count: usize) -> Option<()> {
        self.skip(if is_present { count } else { 0 })
    }

    /// A number of at most 32 bits.
    pub fn number(&mut self, width: usize) -> Option<u32> {
        let start = self.at;
        self.skip(width)?;
        let covering = &self.bytes[start / 8..self.at.div_ceil(8)];
        let word = (covering.iter()).fold(0, |word, &byte| word << 8 | u64::from(byte));
        let surplus = self.at.next_multiple_of(8) - self.at;
        Some((word >> surplus & ((1 << width) - 1)) as u32)
    }

    pub fn flag(&mut self) -> Option<bool> {
        self.number(1).map(|bit| bit == 1)
    }

    /// A sequence's preamble: its extension bit, if it has one, and a bit for each optional field.
    pub fn flags<const N: usize>(&mut self) -> Option<[bool; N]> {
        let word = self.number(N)?;
        Some(std::array::from_fn(|at| word >> (N - 1 - at) & 1 == 1))
    }

    /// Passes an extension bit. `None` if it is set, since a later edition's value follows.
    pub fn unextended(&mut self) -> Option<()> {
        (!self.flag()?).then_some(())
    }

    /// A value behind its length in bytes. From 16 KiB it would come in fragments.
    pub fn open_type(&mut self) -> Option<Self> {
        let length = if self.flag()? {
            self.unextended()?;
            self.number(14)?
        } else {
            self.number(7)?
        };
        let start = self.at;
        self.skip(length as usize * 8)?;
        Some(Self {
            bytes: self.bytes,
            at: start,
            end: self.at,
        })
    }

    /// The bytes that hold the bits not yet read.
    pub fn rest(&self) -> &'a [u8] {
        &self.bytes[self.at / 8..self.end.div_ceil(8)]
    }
}
