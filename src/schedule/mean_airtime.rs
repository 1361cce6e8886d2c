//! The mean airtime of a series of frames.

/// The weight of the newest frame in the mean. One CAM in ten carries a certificate.
const SMOOTHING: f64 = 0.05;

#[derive(Clone, Copy, Debug)]
pub struct MeanAirtime {
    mean_us: f64,
    /// The mean is a plain average until there are enough frames to smooth.
    frames: f64,
}

impl MeanAirtime {
    /// The first frame replaces `guess_us`.
    pub fn new(guess_us: u32) -> Self {
        Self {
            mean_us: guess_us.into(),
            frames: 0.0,
        }
    }

    pub fn count(&mut self, airtime_us: u32) {
        self.frames += 1.0;
        self.mean_us += self.frames.recip().max(SMOOTHING) * (f64::from(airtime_us) - self.mean_us);
    }

    pub fn micros(&self) -> u32 {
        self.mean_us.round() as u32
    }

    pub fn seconds(&self) -> f64 {
        self.mean_us * 1e-6
    }
}
