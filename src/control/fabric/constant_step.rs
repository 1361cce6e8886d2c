//! FABRIC as published: the price moves by a constant step, in the direction of the excess load.

use super::market::{Market, PriceStep};
use crate::control::settings::{PriceSettings, Settings};

pub struct ConstantStep {
    pub beta: f64,
}

impl PriceStep for ConstantStep {
    fn next_price(
        &mut self,
        mut price: f64,
        rate_hz: f64,
        seen: &Market,
        settings: &Settings,
    ) -> f64 {
        let excess = seen.load(rate_hz) - seen.capacity;
        let dead_band = PriceSettings::usual(settings).anti_flapping * seen.capacity;
        if excess != 0.0 && excess.abs() >= dead_band {
            price = (price + self.beta.copysign(excess)).max(0.0);
        }
        // As published, with the guard off, the price has no ceiling.
        if settings.overload_guard {
            price = price.min(seen.demand.price_ceiling(settings));
        }
        price
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_price_steps_by_beta_outside_the_dead_band() {
        let settings = Settings {
            anti_flapping: Some(0.022),
            ..Settings::default()
        };
        // The band is 781.25 ± 17.19, and the vehicle's own 5 beacons/s count too.
        for (price, neighbor_load, expected) in [
            (1e-3, 794.0, 1.028e-3),
            (1e-3, 793.0, 1e-3),
            (1e-3, 760.0, 1e-3),
            (1e-3, 759.0, 0.972e-3),
            (1e-5, 100.0, 0.0),
        ] {
            let seen = Market {
                capacity: 781.25,
                neighbor_price: 0.2 - price,
                neighbor_load,
                ..Market::default()
            };
            let rate_hz = seen.demand.rate_at(price + seen.neighbor_price);
            let price = ConstantStep { beta: 2.8e-5 }.next_price(price, rate_hz, &seen, &settings);
            assert!((rate_hz - 5.0).abs() < 1e-9);
            assert!((price - expected).abs() < 1e-12, "load {neighbor_load}");
        }
    }
}
