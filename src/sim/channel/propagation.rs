//! Path loss, shadowing and Nakagami-m fading.

use std::f64::consts::{LN_10, PI};

use rand::Rng;
use rand_distr::{Distribution, Gamma, LogNormal};

/// Rounded as in the paper's 531.5 m; the exact value is 0.006 dB away.
const LIGHT_MPS: f64 = 3e8;

pub fn milliwatts(dbm: f64) -> f64 {
    10f64.powf(dbm / 10.0)
}

#[derive(Clone, Copy, Debug)]
pub enum PathLoss {
    /// Friis loss over the first metre, then this power of the distance.
    Exponent(f64),
    /// WINNER+ B1 in line of sight, for antennas 1 m above the clutter: free space, and the fourth
    /// power from about 80 m. Its first slope is under free-space loss, which then holds.
    WinnerB1,
}

#[derive(Clone, Debug)]
pub struct Propagation {
    pub tx_power_mw: f64,
    pub frequency_mhz: f64,
    pub path_loss: PathLoss,
    /// The deviation of log-normal shadowing; 0 for none.
    pub shadowing_db: f64,
    pub nakagami_m: Option<f64>,
}

/// The power received before shadowing and fading, as a function of the distance.
#[derive(Clone, Copy)]
pub enum PowerLaw {
    OneSlope { at_1_m_mw: f32, exponent: f32 },
    TwoSlopes { square_mw: f32, fourth_mw: f32 },
}

impl PowerLaw {
    pub fn power_mw(self, distance_m: f32) -> f32 {
        match self {
            Self::OneSlope {
                at_1_m_mw,
                exponent,
            } => at_1_m_mw * distance_m.max(1.0).powf(-exponent),
            Self::TwoSlopes {
                square_mw,
                fourth_mw,
            } => {
                let spread = distance_m.max(3.0).powi(2).recip();
                spread * square_mw.min(fourth_mw * spread)
            }
        }
    }
}

impl Propagation {
    /// The power is the lowest of these, each its value at one metre and its exponent.
    fn slopes(&self) -> [(f64, f64); 2] {
        let gigahertz = self.frequency_mhz / 1e3;
        let after = |loss_db: f64| self.tx_power_mw * milliwatts(-loss_db);
        match self.path_loss {
            PathLoss::Exponent(exponent) => {
                let wavelength_m = LIGHT_MPS / (gigahertz * 1e9);
                [(
                    self.tx_power_mw * (wavelength_m / (4.0 * PI)).powi(2),
                    exponent,
                ); 2]
            }
            PathLoss::WinnerB1 => [
                (after(46.4 + 20.0 * (gigahertz / 5.0).log10()), 2.0),
                (after(7.56 + 2.7 * gigahertz.log10()), 4.0),
            ],
        }
    }

    pub fn power_law(&self) -> PowerLaw {
        let [near, far] = self.slopes();
        match self.path_loss {
            PathLoss::Exponent(exponent) => PowerLaw::OneSlope {
                at_1_m_mw: near.0 as f32,
                exponent: exponent as f32,
            },
            PathLoss::WinnerB1 => PowerLaw::TwoSlopes {
                square_mw: near.0 as f32,
                fourth_mw: far.0 as f32,
            },
        }
    }

    /// The distance at which the power has fallen to `dbm`, before shadowing and fading.
    pub fn distance_m(&self, dbm: f64) -> f64 {
        let [near, far] = self
            .slopes()
            .map(|(at_1_m_mw, exponent)| (at_1_m_mw / milliwatts(dbm)).powf(exponent.recip()));
        near.min(far)
    }

    /// The transmit power at which that distance is `distance_m`.
    pub fn power_to_reach_mw(&self, distance_m: f64, dbm: f64) -> f64 {
        let [near, far] = self
            .slopes()
            .map(|(at_1_m_mw, exponent)| at_1_m_mw / distance_m.powf(exponent));
        self.tx_power_mw * milliwatts(dbm) / near.min(far)
    }

    /// The distance that a frame carries before it falls to `dbm`, averaged over fades.
    pub fn mean_range_m(&self, dbm: f64) -> f64 {
        let order = self.slopes()[1].1.recip();
        let faded = |m: f64| (ln_gamma(m + order) - ln_gamma(m)).exp() / m.powf(order);
        self.distance_m(dbm) * self.nakagami_m.map_or(1.0, faded) * self.shadowing_moment(order)
    }

    /// The distance beyond which at most one frame in a thousand fades up to `dbm`.
    pub fn longest_range_m(&self, dbm: f64) -> f64 {
        const NORMAL_QUANTILE: f64 = 3.09;
        // Wilson and Hilferty's approximation of the gamma distribution's quantile.
        let gain = |m: f64| (1.0 - 1.0 / (9.0 * m) + NORMAL_QUANTILE / (3.0 * m.sqrt())).powi(3);
        let fading_db = 10.0 * self.nakagami_m.map_or(1.0, gain).log10();
        self.distance_m(dbm - fading_db - NORMAL_QUANTILE * self.shadowing_db)
    }

    pub fn fades(&self) -> Fades {
        let nakagami = |m| Gamma::new(m as f32, 1.0 / m as f32).expect("m is positive");
        let shadowing = || LogNormal::new(0.0, self.log_deviation() as f32).expect("it is finite");
        Fades {
            nakagami: self.nakagami_m.map(nakagami),
            shadowing: (self.shadowing_db > 0.0).then(shadowing),
            mean_gain: self.shadowing_moment(1.0) as f32,
        }
    }

    fn log_deviation(&self) -> f64 {
        self.shadowing_db * LN_10 / 10.0
    }

    fn shadowing_moment(&self, order: f64) -> f64 {
        ((order * self.log_deviation()).powi(2) / 2.0).exp()
    }
}

/// The power gain of one frame at one receiver.
pub struct Fades {
    nakagami: Option<Gamma<f32>>,
    shadowing: Option<LogNormal<f32>>,
    pub mean_gain: f32,
}

impl Fades {
    #[inline]
    pub fn draw(&self, random: &mut impl Rng) -> f32 {
        self.nakagami.as_ref().map_or(1.0, |it| it.sample(random))
            * self.shadowing.as_ref().map_or(1.0, |it| it.sample(random))
    }
}

/// Stirling's series, after shifting the argument to where it is accurate to 1e-8.
fn ln_gamma(x: f64) -> f64 {
    const SHIFT: u8 = 10;
    let shifted_out: f64 = (0..SHIFT).map(|step| (x + f64::from(step)).ln()).sum();
    let z = x + f64::from(SHIFT);
    let series = 1.0 / (12.0 * z) - 1.0 / (360.0 * z.powi(3));
    (z - 0.5) * z.ln() - z + 0.5 * (2.0 * PI).ln() + series - shifted_out
}
