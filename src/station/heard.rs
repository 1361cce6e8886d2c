//! The services on the air, for a station that only listens.

use crate::schedule::{Kind, kind_index};
use crate::wire::Service;

#[derive(Clone, Copy, Debug, Default)]
pub struct HeardFrames {
    pub frames: u64,
    pub airtime_us: u64,
}

#[derive(Debug, Default)]
pub struct HeardServices {
    /// fabricd's own beacons.
    pub native: HeardFrames,
    by_kind: [HeardFrames; Service::ALL.len() + 1],
}

impl HeardServices {
    pub fn of(&self, kind: Kind) -> HeardFrames {
        self.by_kind[kind_index(kind)]
    }

    pub(super) fn count(&mut self, is_native: bool, kind: Kind, airtime_us: u32) {
        let heard = if is_native {
            &mut self.native
        } else {
            &mut self.by_kind[kind_index(kind)]
        };
        heard.frames += 1;
        heard.airtime_us += u64::from(airtime_us);
    }
}
