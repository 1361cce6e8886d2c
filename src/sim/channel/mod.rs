//! The radio channel: which stations get a frame, and when.

mod csma;
mod delivery;
mod ideal;
mod links;
mod propagation;
#[cfg(test)]
mod published;
#[cfg(test)]
mod tests;

pub use csma::{CsmaModel, Decoding};
pub use delivery::{Delivery, Tally};
pub use ideal::IdealModel;
pub use propagation::{PathLoss, Propagation, milliwatts};

use super::cache::{Block, Lookahead};
use super::space::Space;
use crate::neighbors::Reception;

/// The `[channel]` of a scenario.
#[derive(Clone, Debug)]
pub enum Model {
    Ideal(IdealModel),
    Csma(CsmaModel),
}

impl Model {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Ideal(_) => "ideal",
            Self::Csma(_) => "csma",
        }
    }

    /// The radius of a neighbourhood, for loads and the optimum. Under fading, the mean range.
    pub fn range_m(&self) -> f64 {
        match self {
            Self::Ideal(model) => model.range_m,
            Self::Csma(model) => model.propagation.mean_range_m(model.sensitivity_dbm),
        }
    }

    /// How far a frame has any effect.
    pub fn reach_m(&self) -> f64 {
        match self {
            Self::Ideal(model) => model.range_m,
            Self::Csma(model) => model.radii(0.0).far_m,
        }
    }

    pub fn open(&self, stations: usize, seed: u64) -> Box<dyn Channel> {
        match self {
            Self::Ideal(model) => Box::new(ideal::Ideal::new(model, stations, seed)),
            Self::Csma(model) => Box::new(csma::Csma::new(model, stations, seed)),
        }
    }
}

/// One station that decoded a frame.
#[derive(Clone, Copy, Debug)]
pub struct Heard {
    pub station: u32,
    pub signal_dbm: Option<i8>,
}

/// A medium shared by stations numbered from 0.
pub trait Channel {
    /// Hands a frame to the sender's radio, which sends its frames in order.
    fn send(&mut self, now_ns: u64, sender: usize, frame: Reception) {
        self.send_at(now_ns, sender, frame, None);
    }

    /// The same, with a transmit power in place of the scenario's.
    fn send_at(&mut self, now_ns: u64, sender: usize, frame: Reception, power_dbm: Option<f64>);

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
    ) -> Option<Reception>;

    /// How long the station has found the medium busy so far, if its radio can tell.
    fn busy_ns(&self, now_ns: u64, station: usize) -> Option<u64>;

    /// Frees what is kept for a station that has left.
    fn remove(&mut self, station: usize);
}
