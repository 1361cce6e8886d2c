//! Reads a packet from the front. Every read past the end gives `None`.

pub struct Cursor<'a>(&'a [u8]);

impl<'a> Cursor<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self(bytes)
    }

    pub fn rest(&self) -> &'a [u8] {
        self.0
    }

    pub fn take(&mut self, count: usize) -> Option<&'a [u8]> {
        self.0.split_off(..count)
    }

    pub fn array<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.take(N)?.try_into().ok()
    }

    pub fn byte(&mut self) -> Option<u8> {
        self.array().map(|[byte]| byte)
    }

    /// Reads `count` bytes as the lower digits of a big-endian number that begins with `high`.
    pub fn number(&mut self, high: u8, count: usize) -> Option<usize> {
        self.take(count)?
            .iter()
            .try_fold(usize::from(high), |number, &byte| {
                Some(number.checked_mul(256)? | usize::from(byte))
            })
    }
}
