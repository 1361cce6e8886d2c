//! The rate that a vehicle wants at a price: the maximum of its α-fair utility less its cost.

use super::settings::Settings;
use crate::neighbors::REFERENCE_AIRTIME_S;

#[derive(Clone, Copy, Debug)]
pub struct Demand {
    pub alpha: f64,
    pub weight: f64,
    /// The mean airtime of the vehicle's beacons, in reference beacons.
    pub size: f64,
    pub min_rate_hz: f64,
    pub max_rate_hz: f64,
}

impl Demand {
    pub fn new(settings: &Settings, size: f64) -> Self {
        Self {
            alpha: settings.alpha,
            weight: settings.weight,
            size,
            min_rate_hz: settings.min_rate.min(settings.max_rate),
            max_rate_hz: settings.max_rate,
        }
    }

    /// A stack that offers fewer beacons lowers both bounds: nobody can send more than it has.
    pub fn offering(self, offered_hz: Option<f64>) -> Self {
        let offered_hz = offered_hz.unwrap_or(f64::INFINITY);
        Self {
            min_rate_hz: self.min_rate_hz.min(offered_hz),
            max_rate_hz: self.max_rate_hz.min(offered_hz),
            ..self
        }
    }

    /// The rate when the neighbourhood's prices add up to `total_price`.
    pub fn rate_at(&self, total_price: f64) -> f64 {
        self.bounded(self.unbounded_rate_at(total_price))
    }

    /// Infinite at a price of 0.
    pub fn unbounded_rate_at(&self, total_price: f64) -> f64 {
        libm::pow(self.weight / (self.size * total_price), self.alpha.recip())
    }

    /// The total price at which the vehicle would want `rate_hz`.
    pub fn price_for(&self, rate_hz: f64) -> f64 {
        self.weight / (self.size * libm::pow(rate_hz, self.alpha))
    }

    /// The price that alone holds this vehicle and any ordinary one to the slowest rate. A higher
    /// one would relieve nothing, and take longer to come down.
    pub fn price_ceiling(&self, settings: &Settings) -> f64 {
        let slowest_hz = settings.slowest_rate();
        self.price_for(slowest_hz)
            .max(libm::pow(slowest_hz, -self.alpha))
    }

    /// The rate at which the vehicle's beacons fill `share` of the airtime.
    pub fn rate_for_share(&self, share: f64) -> f64 {
        share / (self.size * REFERENCE_AIRTIME_S)
    }

    pub fn bounded(&self, rate_hz: f64) -> f64 {
        rate_hz.max(self.min_rate_hz).min(self.max_rate_hz)
    }
}

impl Default for Demand {
    fn default() -> Self {
        Self::new(&Settings::default(), 1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rate_follows_price_weight_size_and_bounds() {
        let plain = Demand::default();
        assert_eq!(plain.rate_at(0.0), 10.0);
        assert_eq!(plain.rate_at(0.25), 4.0);
        assert_eq!(plain.rate_at(7.0), 1.0);
        assert_eq!(
            Demand {
                alpha: 2.0,
                ..plain
            }
            .rate_at(0.25),
            2.0
        );
        assert_eq!(
            Demand {
                weight: 2.0,
                ..plain
            }
            .rate_at(0.25),
            8.0
        );
        assert_eq!(Demand { size: 2.0, ..plain }.rate_at(0.25), 2.0);
        assert_eq!(plain.offering(Some(0.5)).rate_at(0.25), 0.5);
    }
}
