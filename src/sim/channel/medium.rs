//! What every model of the channel does.

use super::delivery::Delivery;
use super::parcel::Parcel;
use crate::sim::cache::{Block, Lookahead};
use crate::sim::space::Space;

/// One station that decoded a frame.
#[derive(Clone, Copy, Debug)]
pub struct Heard {
    pub station: u32,
    pub signal_dbm: Option<i8>,
}

/// A medium shared by stations numbered from 0.
pub trait Channel {
    /// Hands a frame to the sender's radio, which sends its frames in order.
    fn send(&mut self, now_ns: u64, frame: Parcel) {
        self.send_at(now_ns, frame, None);
    }

    /// The same, with a transmit power in place of the scenario's.
    fn send_at(&mut self, now_ns: u64, frame: Parcel, power_dbm: Option<f64>);

    /// A hint that `memory` will soon be called, which changes nothing but the speed.
    fn prefetch(&self, sender: usize);

    /// What a frame from this station will read.
    fn memory(&self, sender: usize) -> [Block; 2];

    /// When `advance` must next be called.
    fn next_event_ns(&self) -> Option<u64>;

    /// Handles the next event. If a frame ends with it, returns the frame and
    /// appends its receivers to `heard`.
    fn advance(
        &mut self,
        space: &Space,
        delivery: &mut Delivery,
        heard: &mut Vec<Heard>,
        ahead: &mut Lookahead,
    ) -> Option<Parcel>;

    /// How long the station has found the medium busy so far, if its radio can tell.
    fn busy_ns(&self, now_ns: u64, station: usize) -> Option<u64>;

    /// Frees what is kept for a station that has left.
    fn remove(&mut self, station: usize);
}
