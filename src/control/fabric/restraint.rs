//! A limit on how fast a vehicle's claim grows when prices vanish, as when their holder leaves.
//!
//! If all claimed `max_rate` at once, the guard would cut by the whole overload. Those that had not
//! yet sent their new claim would fall far below their earlier rate.

use super::market::Market;
use crate::control::settings::Settings;
use libm::pow;

#[derive(Default)]
pub struct Restraint {
    paid: f64,
}

impl Restraint {
    /// The price to go by, where the prices that are heard add up to `total_price`.
    pub fn price_to_pay(&mut self, total_price: f64, seen: &Market, settings: &Settings) -> f64 {
        let (tuning, period_s) = (settings.tuning, settings.sample_period.as_secs_f64());
        let faded = self.paid / pow(1.0 + tuning.rise_per_s, seen.demand.alpha * period_s);
        // All may take this much at once, and the channel is still not full.
        let harmless_hz = (1.0 - tuning.tolerance) * seen.capacity / seen.size();
        self.paid = total_price.max(faded.min(seen.demand.price_for(harmless_hz)));
        self.paid
    }
}
