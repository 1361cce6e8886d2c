//! The settings of the `csma` channel.

use crate::sim::channel::links::Radii;
use crate::sim::channel::propagation::Propagation;
use crate::wire::Phy;

/// On the error curve every dB of noise counts, so frames interfere down to this far under it.
const FAINTEST_UNDER_NOISE_DB: f64 = 10.0;

/// What decides a frame's fate, given the lowest SINR that it met.
#[derive(Clone, Copy, Debug)]
pub enum Decoding {
    /// It is decoded if the SINR never fell under this many dB.
    Threshold(f64),
    /// It is lost with the published chance for its energy per bit.
    ErrorCurve,
}

#[derive(Clone, Debug)]
pub struct CsmaModel {
    pub propagation: Propagation,
    pub sensitivity_dbm: f64,
    pub carrier_sense_dbm: f64,
    pub noise_dbm: f64,
    pub decoding: Decoding,
    /// The SINR that a receiver needs to lock on to a frame; `None` if power alone decides.
    pub preamble_sinr_db: Option<f64>,
    /// Whether a receiver gives up a frame for a stronger one even after the preamble.
    pub late_capture: bool,
    pub phy: Phy,
    pub aifsn: u32,
    /// A backoff is 0 to this many slots.
    pub contention_window: u32,
    /// The chance that a receiver misses a frame that it could have decoded.
    pub loss: f64,
}

impl CsmaModel {
    /// For frames that are `gain_db` stronger than the usual ones.
    pub fn radii(&self, gain_db: f64) -> Radii {
        let sensed_dbm = self.sensitivity_dbm.min(self.carrier_sense_dbm);
        let near_m = self.propagation.longest_range_m(sensed_dbm - gain_db);
        let faintest_dbm = match self.decoding {
            Decoding::Threshold(_) => self.noise_dbm,
            Decoding::ErrorCurve => self.noise_dbm - FAINTEST_UNDER_NOISE_DB,
        };
        let far_m = self.propagation.distance_m(faintest_dbm - gain_db);
        Radii {
            near_m,
            far_m: far_m.max(near_m),
        }
    }
}
