//! Whether a receiver locks on to a frame, and whether it then decodes it.

use rand::{Rng, RngExt};

use super::model::{CsmaModel, Decoding};
use crate::sim::channel::milliwatts;

/// The chance of a frame error at an Eb/N0 of 5 dB and every 5 dB more, linear in between. From
/// Sepulcre and others, who take it from Goubet and others' receiver on a vehicular channel.
const FRAME_ERRORS: [f32; 7] = [1.0, 0.4, 0.015, 0.004, 0.003, 0.002, 0.001];
const STEP_DB: f32 = 5.0;

pub struct Decoder {
    pub sensitivity_mw: f32,
    noise_mw: f64,
    /// The SINR at which a preamble is found; 0 for a receiver that locks on power alone.
    locking_sinr: f64,
    /// `None` for the error curve.
    threshold: Option<f64>,
    /// Eb/N0 over the SINR.
    hertz_per_bit: f32,
    loss: f64,
}

impl Decoder {
    pub fn new(model: &CsmaModel) -> Self {
        let ratio = |db: f64| 10f64.powf(db / 10.0);
        Self {
            sensitivity_mw: milliwatts(model.sensitivity_dbm) as f32,
            noise_mw: milliwatts(model.noise_dbm),
            locking_sinr: model.preamble_sinr_db.map_or(0.0, ratio),
            threshold: match model.decoding {
                Decoding::Threshold(db) => Some(ratio(db)),
                Decoding::ErrorCurve => None,
            },
            hertz_per_bit: (f64::from(model.phy.bandwidth_mhz()) / model.phy.bitrate_mbps()) as f32,
            loss: model.loss,
        }
    }

    pub fn finds_preamble(&self, signal_mw: f32, total_mw: f64) -> bool {
        f64::from(signal_mw) >= self.locking_sinr * self.disturbance_mw(signal_mw, total_mw)
    }

    /// `peak_mw` is the highest power of all frames together while this one lasted.
    pub fn decodes(&self, signal_mw: f32, peak_mw: f64, random: &mut impl Rng) -> bool {
        let sinr = f64::from(signal_mw) / self.disturbance_mw(signal_mw, peak_mw);
        let intact = match self.threshold {
            Some(threshold) => sinr >= threshold,
            None => random.random::<f32>() >= frame_error(sinr as f32 * self.hertz_per_bit),
        };
        intact && (self.loss == 0.0 || random.random::<f64>() >= self.loss)
    }

    fn disturbance_mw(&self, signal_mw: f32, total_mw: f64) -> f64 {
        self.noise_mw + (total_mw - f64::from(signal_mw)).max(0.0)
    }
}

fn frame_error(eb_n0: f32) -> f32 {
    let last = FRAME_ERRORS.len() - 1;
    let place = (10.0 * eb_n0.log10() / STEP_DB - 1.0).clamp(0.0, last as f32);
    let below = (place as usize).min(last - 1);
    FRAME_ERRORS[below] + (place - below as f32) * (FRAME_ERRORS[below + 1] - FRAME_ERRORS[below])
}
