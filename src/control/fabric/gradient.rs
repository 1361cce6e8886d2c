//! Algorithm 1 of the paper: the price moves in proportion to the excess load.

use super::market::{Market, PriceStep};
use crate::control::settings::{Beta, Settings};

/// At α = 1 a step changes the load by β·C² of the excess. This makes that a quarter at the
/// default limit, which is stable with a round trip of several periods.
const DEFAULT_BETA: f64 = 4e-7;

pub struct Gradient {
    beta: f64,
}

impl Gradient {
    pub fn new(beta: Beta) -> Self {
        match beta {
            Beta::Auto => Self { beta: DEFAULT_BETA },
            Beta::Constant(beta) => Self { beta },
        }
    }

    /// Its steps shrink by themselves, so it needs no dead band.
    pub fn anti_flapping(settings: &Settings) -> f64 {
        settings.anti_flapping.unwrap_or(0.0)
    }
}

impl PriceStep for Gradient {
    fn next_price(&mut self, price: f64, rate_hz: f64, seen: &Market, settings: &Settings) -> f64 {
        let excess = seen.load(rate_hz) - seen.capacity;
        if excess.abs() < Self::anti_flapping(settings) * seen.capacity {
            return price;
        }
        (price + self.beta * excess).max(0.0)
    }
}
