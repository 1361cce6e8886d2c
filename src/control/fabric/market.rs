//! The neighbourhood as the prices see it, and the step that answers it.

use crate::control::demand::Demand;
use crate::control::settings::Settings;

/// Sums leave the vehicle itself out.
#[derive(Clone, Copy, Debug, Default)]
pub struct Market {
    pub demand: Demand,
    /// What the limit leaves after foreign traffic: the paper's C.
    pub capacity: f64,
    pub neighbor_count: usize,
    pub neighbor_price: f64,
    /// The load that the neighbours' granted rates would make.
    pub neighbor_load: f64,
    pub neighbor_size: f64,
    /// The sum of the neighbours' pressures above 1.
    pub neighbor_overload: f64,
    /// The sum of each neighbour's price times how far this vehicle's pressure lay above its.
    pub priced_lead: f64,
    /// A mean of the neighbours' rates in which the fast count most, as they do in the load's
    /// answer to a price. Those at the highest rate do not answer, and count as 0.
    pub responsive_rate_hz: f64,
    /// The mean time since a neighbour's latest beacon.
    pub news_age_s: f64,
}

impl Market {
    /// The neighbourhood's load, the paper's L, when this vehicle is granted `rate_hz`.
    pub fn load(&self, rate_hz: f64) -> f64 {
        self.neighbor_load + self.demand.size * rate_hz
    }

    /// That load over the capacity.
    pub fn pressure(&self, rate_hz: f64) -> f64 {
        self.load(rate_hz) / self.capacity
    }

    /// The neighbourhood's load at one beacon a second.
    pub fn size(&self) -> f64 {
        self.neighbor_size + self.demand.size
    }
}

/// A rule by which the vehicle's own price follows the load.
pub trait PriceStep: Send {
    /// The price for the next period. At the present `price` the vehicle is granted `rate_hz`.
    fn next_price(&mut self, price: f64, rate_hz: f64, seen: &Market, settings: &Settings) -> f64;
}
