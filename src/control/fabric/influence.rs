//! A bound on what one broken or lying station can take from this vehicle.
//!
//! A lone vehicle between two crowds rightly asks each for half of the channel, and cannot be told
//! from a liar. So one station alone may halve the rate that the others' prices give, and no more.
//! That rate is never under the true one, whatever the fleet's bounds, weights and sizes: where a
//! false price has driven the true ones down, it is higher.

use super::market::Market;
use super::survey::Survey;
use crate::control::grant::LimitedBy;
use crate::control::settings::Settings;
use crate::time::Time;

/// What is believed of the loudest claims.
pub struct Bounds {
    /// The most load that one neighbour counts for.
    pub load: f64,
    /// The rate under which one neighbour's pressure cannot hold this vehicle.
    pub guard_floor_hz: f64,
    /// The rate up to which a grant is the work of this bound, and not of the prices.
    held_up_hz: f64,
}

impl Bounds {
    const NONE: Self = Self {
        load: f64::INFINITY,
        guard_floor_hz: 0.0,
        held_up_hz: 0.0,
    };

    /// What has set `granted_hz`.
    pub fn reason(&self, granted_hz: f64) -> LimitedBy {
        if granted_hz <= self.held_up_hz {
            LimitedBy::InfluenceBound
        } else {
            LimitedBy::Price
        }
    }
}

pub struct Influence {
    /// The latest rate that all prices gave, believed in full. At the optimum one honest vehicle
    /// often holds all the price, having taken it over from others without changing that rate.
    accustomed_hz: f64,
}

impl Default for Influence {
    fn default() -> Self {
        Self {
            accustomed_hz: f64::INFINITY,
        }
    }
}

impl Influence {
    /// Cuts the highest price and the highest load in `seen` down to what the others bear out.
    pub fn bound(
        &mut self,
        seen: &mut Market,
        survey: &Survey,
        own_price: f64,
        settings: &Settings,
        now: Time,
    ) -> Bounds {
        if !settings.bound_influence() {
            return Bounds::NONE;
        }
        let tuning = settings.tuning;
        // Neighbours that obey this vehicle's price are as slow as it is. Where they do not, the
        // price would slow nobody but its holder.
        if own_price > survey.highest_price.runner_up {
            let handicap = seen.demand.unbounded_rate_at(1.0).min(1.0);
            // Among a few, the slowest of the others may simply weigh more.
            let evidence = 1.0 - 1.0 / seen.neighbor_count.max(1) as f64;
            seen.demand.min_rate_hz = seen
                .demand
                .bounded(evidence * handicap * survey.lowest_rate_hz);
        }
        let mut held_up_hz = seen.demand.min_rate_hz;

        let other_prices = own_price + survey.lower_prices;
        let undisputed_hz = seen.demand.rate_at(other_prices);
        // That counts only while a second neighbour bears out that the channel is full, and the
        // dearest finds it hardly fuller.
        let dearest = survey.highest_price.holder;
        let its_pressure = dearest.and_then(|it| it.pressure());
        let is_apart = its_pressure > Some(1.0 + tuning.tolerance);
        let is_borne_out = survey.highest_pressure.runner_up >= 1.0 - tuning.tolerance;
        let expected_hz = if is_borne_out && !is_apart {
            undisputed_hz.min(self.accustomed_hz)
        } else {
            undisputed_hz
        };
        let borne = seen.demand.price_for(tuning.kept * expected_hz) - other_prices;
        if survey.highest_price.value <= borne {
            self.accustomed_hz = seen.demand.rate_at(own_price + seen.neighbor_price);
        }
        if let Some(dearest) = dearest {
            let is_excessive = survey.highest_price.value > borne;
            let is_silent = now.seconds_since(dearest.last_heard) * undisputed_hz.min(1.0)
                > tuning.silent_intervals;
            // The guard then serves it, for as long as it reports an overload. That leaves the claims
            // as they would be without it, and so the true prices, which say what half of the rate is.
            let is_guarded =
                settings.overload_guard && (is_apart || is_borne_out && its_pressure.is_some());
            if is_excessive || is_silent {
                let is_ignored = is_silent || is_guarded;
                seen.neighbor_price =
                    survey.lower_prices + if is_ignored { 0.0 } else { borne.max(0.0) };
                seen.priced_lead = survey.lower_priced_lead;
                if !is_ignored {
                    held_up_hz = f64::INFINITY;
                }
            }
        }

        let load = load_bound(seen, survey, tuning.kept);
        seen.neighbor_load -= (survey.highest_load.value - load).max(0.0);
        // The strictest neighbour has already taken its own load from the others.
        let strictest = survey.allowances.strictest.as_ref();
        let taken = strictest.map_or(0.0, |it| f64::from(it.notes.load).min(load)) / seen.capacity;
        let without_it_hz = undisputed_hz / (1.0 - taken).max(tuning.kept);
        Bounds {
            load,
            guard_floor_hz: tuning.kept * seen.demand.bounded(without_it_hz)
                / seen.pressure(undisputed_hz).max(1.0),
            held_up_hz,
        }
    }
}

/// What a vehicle keeps of its `own_price`. In an overload its neighbours ignore one that would
/// alone halve their rates, and raise their own instead. It would go on paying both, so it falls
/// back to the highest of theirs, if two of them are loaded enough to take its part over.
pub fn credible_price(
    own_price: f64,
    own_pressure: f64,
    survey: &Survey,
    settings: &Settings,
) -> f64 {
    let (tuning, highest) = (settings.tuning, survey.highest_price.value);
    let (apart, their_pressure) = (1.0 + tuning.tolerance, survey.highest_pressure.runner_up);
    let is_shared = own_pressure > apart && their_pressure * apart > own_pressure;
    if !is_shared || !settings.bound_influence() || !settings.overload_guard {
        return own_price;
    }
    let others = survey.lower_prices + highest;
    if (own_price + others) * libm::pow(tuning.kept, settings.alpha) > others {
        own_price.min(highest)
    } else {
        own_price
    }
}

/// The heaviest neighbour is believed up to an equal share, the next one's load, or the load of
/// which the guard would let through what arrives from it.
fn load_bound(seen: &Market, survey: &Survey, kept: f64) -> f64 {
    let heaviest = survey.highest_load.holder;
    let arriving = heaviest.map_or(0.0, |it| it.arriving_load());
    let equal_share = seen.capacity / (seen.neighbor_count + 1) as f64;
    (arriving / kept)
        .max(survey.highest_load.runner_up)
        .max(equal_share.min(seen.demand.size * seen.demand.max_rate_hz))
}
