//! The mean airtime of this vehicle's beacons.

use crate::neighbors::REFERENCE_AIRTIME_S;

/// The weight of the newest beacon in the mean. One CAM in ten carries a certificate.
const SMOOTHING: f64 = 0.05;

pub struct OwnAirtime {
    mean_us: f64,
    /// The mean is a plain average until there are enough beacons to smooth.
    beacons: f64,
}

impl OwnAirtime {
    /// The first beacon replaces `guess_us`.
    pub fn new(guess_us: u32) -> Self {
        Self {
            mean_us: guess_us.into(),
            beacons: 0.0,
        }
    }

    /// Lets the next beacon replace the mean, when those before it say nothing about it.
    pub fn restart(&mut self) {
        *self = Self::new(self.mean_us());
    }

    pub fn count(&mut self, airtime_us: u32) {
        self.beacons += 1.0;
        self.mean_us +=
            self.beacons.recip().max(SMOOTHING) * (f64::from(airtime_us) - self.mean_us);
    }

    pub fn mean_us(&self) -> u32 {
        self.mean_us.round() as u32
    }

    /// In reference beacons.
    pub fn size(&self) -> f64 {
        self.mean_us * 1e-6 / REFERENCE_AIRTIME_S
    }
}
