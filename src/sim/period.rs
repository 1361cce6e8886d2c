//! What a run shows at the end of each sample period.

use super::space::Point;
use crate::station::Status;

/// A load up to this share of the limit does not count as overload.
pub const OVERLOAD: f64 = 1.03;

pub fn nanos(seconds: f64) -> u64 {
    (seconds * 1e9).round() as u64
}

/// One vehicle at one time.
#[derive(Clone, Copy, Debug)]
pub struct Sample {
    pub vehicle: usize,
    pub group: usize,
    pub position: Point,
    /// What the vehicle itself believes, and its rates.
    pub status: Status,
    /// The airtime that the stations in range really ask for, over the vehicle's limit.
    pub load: f64,
    /// The share of the period in which its radio found the medium busy. On the ideal
    /// channel, the airtime behind `load`.
    pub busy_ratio: f64,
    /// Absent when there is no optimum, or when the road has changed since it was worked out.
    pub optimum_hz: Option<f64>,
}

/// The vehicles that are on the road, in the order of their numbers.
#[derive(Clone, Debug)]
pub struct Period {
    pub time_s: f64,
    pub samples: Vec<Sample>,
}

impl Period {
    pub fn mean(&self, value: impl Fn(&Sample) -> f64) -> Option<f64> {
        let count = self.samples.len();
        (count > 0).then(|| self.samples.iter().map(value).sum::<f64>() / count as f64)
    }

    pub fn highest_load(&self) -> f64 {
        self.samples
            .iter()
            .map(|sample| sample.load)
            .fold(0.0, f64::max)
    }

    /// The root mean square of the sending rates' distances from the optimum.
    pub fn rms_error_hz(&self) -> Option<f64> {
        self.samples.first()?.optimum_hz?;
        let error_hz = |sample: &Sample| {
            sample
                .optimum_hz
                .map_or(0.0, |best| sample.status.rate_hz - best)
        };
        self.mean(|sample| error_hz(sample).powi(2)).map(f64::sqrt)
    }

    /// Jain's index of the sending rates: 1 when all are equal.
    pub fn jain_index(&self) -> Option<f64> {
        let mean_hz = self.mean(|sample| sample.status.rate_hz)?;
        let mean_square = self.mean(|sample| sample.status.rate_hz.powi(2))?;
        (mean_square > 0.0).then(|| mean_hz.powi(2) / mean_square)
    }
}
