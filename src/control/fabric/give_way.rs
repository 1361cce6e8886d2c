//! Who gives way first in an overload: a vehicle that no price has slowed, and that sends faster
//! than the overloaded neighbour.
//!
//! A vehicle that drives up to a crowd hears none of its prices until they have moved to the
//! crowd's edge, which takes seconds. Meanwhile it would keep its rate at the crowd's expense.

use super::guard::Allowances;
use super::market::{Market, PRESSURE_ROUNDING};
use crate::control::settings::Settings;
use crate::neighbors::Neighbor;

#[derive(Default)]
pub struct GiveWay {
    overload: f64,
}

impl GiveWay {
    /// The rate that is left of `granted_hz` after giving way to the busiest of the `neighbors`.
    /// It is never under what the guard leaves to that neighbour itself.
    pub fn allowance_hz(
        &mut self,
        granted_hz: f64,
        seen: &Market,
        guard: &Allowances,
        neighbors: &[Neighbor],
        settings: &Settings,
    ) -> f64 {
        let (tuning, period_s) = (settings.tuning, settings.sample_period.as_secs_f64());
        // A larger overload is the guard's, which slows all.
        let (least, most) = (PRESSURE_ROUNDING, tuning.tolerance);
        let is_unpriced = granted_hz >= seen.demand.max_rate_hz;
        self.overload *= (1.0 - period_s / tuning.memory_s).max(0.0);
        let Some(busiest) = guard
            .strictest
            .as_ref()
            .filter(|_| is_unpriced || self.overload > least)
        else {
            return f64::INFINITY;
        };
        let level_hz = rate_at_its_price(seen, busiest);
        if granted_hz <= level_hz {
            return f64::INFINITY;
        }
        // In full: a few newcomers overload a queue by less than the guard takes for noise.
        let pressure = busiest.pressure().unwrap_or(0.0);
        if is_unpriced {
            self.overload = (pressure - 1.0 - tuning.least_overload).clamp(self.overload, most);
        }
        if self.overload <= least {
            return f64::INFINITY;
        }
        let own_surplus = seen.demand.size * (granted_hz - level_hz);
        let surplus = neighbors.iter().fold(own_surplus, |sum, other| {
            sum + (f64::from(other.notes.load) - f64::from(busiest.notes.load)).max(0.0)
        });
        let part = (self.overload * seen.capacity / surplus)
            .min(1.0)
            .powi(tuning.give_way_steepness as i32);
        granted_hz - part * (granted_hz - level_hz / pressure.max(1.0))
    }
}

/// What this vehicle would be granted if it paid as much as `other`. Weights are not announced,
/// so the other's is taken to be 1, or this vehicle's if that is less.
fn rate_at_its_price(seen: &Market, other: &Neighbor) -> f64 {
    let own = &seen.demand;
    let advantage = own.weight.max(1.0) * f64::from(other.size()) / own.size;
    f64::from(other.granted_rate_hz()) * libm::pow(advantage, own.alpha.recip())
}
