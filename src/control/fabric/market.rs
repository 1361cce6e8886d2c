//! The neighbourhood as the prices see it, and the step that answers it.

use crate::control::demand::Demand;
use crate::control::settings::Settings;

/// The standard error of a pressure on the wire, which is rounded to thousandths.
pub const PRESSURE_ROUNDING: f64 = 0.0003;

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
    /// A mean of the neighbours' rates in which the fast count most, as they are the first to
    /// answer a price.
    pub fast_rate_hz: f64,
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

    /// Raises the capacity so that prices rest once they ask for less than `floor_hz`. Higher ones
    /// would slow only the neighbours that have no such floor.
    pub fn make_room_for(&mut self, floor_hz: f64, total_price: f64) {
        let priced_hz = self.demand.rate_at(total_price);
        let members = self.size().max(self.load(priced_hz) / priced_hz);
        self.capacity = self.capacity.max(floor_hz * members);
    }
}

/// A rule by which the vehicle's own price follows the load.
pub trait PriceStep: Send {
    /// The price for the next period. At the present `price` the vehicle is granted `rate_hz`.
    fn next_price(&mut self, price: f64, rate_hz: f64, seen: &Market, settings: &Settings) -> f64;
}
