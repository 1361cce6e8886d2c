//! A bound on what one broken or lying station can take from this vehicle.
//!
//! A lone vehicle between two crowds rightly asks each for half of the channel, and cannot be told
//! from a liar. So one station alone may halve a vehicle's rate, and no more.

use super::market::Market;
use super::survey::Survey;
use super::tuning::Tuning;
use crate::control::demand::Demand;
use crate::control::grant::LimitedBy;
use crate::control::settings::Settings;
use crate::neighbors::Neighbor;
use crate::time::Time;
use crate::wire::Address;

/// What is believed of the loudest claims.
pub struct Bounds {
    /// The most load that one neighbour counts for.
    pub load: f64,
    /// The rate under which one neighbour's pressure cannot hold this vehicle.
    pub guard_floor_hz: f64,
    /// The neighbour whose price is to be forgotten until it is heard again.
    lapsed: Option<Address>,
    /// The rate up to which a grant is the work of this bound, and not of the prices.
    held_up_hz: f64,
}

impl Bounds {
    const NONE: Self = Self {
        load: f64::INFINITY,
        guard_floor_hz: 0.0,
        lapsed: None,
        held_up_hz: 0.0,
    };

    pub fn forget_lapsed_price(&self, neighbors: &mut [Neighbor]) {
        if let Some(address) = self.lapsed
            && let Some(silent) = neighbors.iter_mut().find(|it| it.address == address)
        {
            silent.set_price(0.0);
        }
    }

    /// What has set `granted_hz`.
    pub fn reason(&self, granted_hz: f64) -> LimitedBy {
        if granted_hz <= self.held_up_hz {
            LimitedBy::InfluenceBound
        } else {
            LimitedBy::Price
        }
    }
}

#[derive(Default)]
pub struct Influence {
    /// The witnesses' highest rate in the current and in the previous span of time.
    witnessed_hz: [f64; 2],
    span_end: Time,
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
        let round_trip_s = settings.sample_period.as_secs_f64() + 2.0 * seen.news_age_s;
        let witnessed_hz =
            self.witnessed_hz(survey, tuning.witness_round_trips * round_trip_s, now);
        let other_prices = own_price + survey.lower_prices;
        let undisputed_hz = undisputed_rate_hz(seen, survey, other_prices, witnessed_hz);
        let lapsed = survey.highest_price.holder.filter(|dearest| {
            witnessed_hz.is_infinite()
                && now.seconds_since(dearest.last_heard) > tuning.lone_price_lifetime_s
        });
        let borne = seen
            .demand
            .price_for(tuning.kept_against_a_price * undisputed_hz)
            - other_prices;
        let believed = if lapsed.is_some() {
            0.0
        } else {
            borne.max(survey.highest_price.runner_up)
        };
        let is_cut = believed < survey.highest_price.value;
        if is_cut {
            seen.neighbor_price = survey.lower_prices + believed;
            seen.priced_lead = survey.lower_priced_lead;
        }
        // Where neighbours bound this vehicle's own price, it would slow nobody but its holder.
        if own_price > seen.neighbor_price {
            seen.demand.min_rate_hz = seen
                .demand
                .bounded(handicap(&seen.demand) * survey.lowest_rate_hz);
        }
        let load = load_bound(seen, survey, tuning);
        seen.neighbor_load -= (survey.highest_load.value - load).max(0.0);
        Bounds {
            load,
            guard_floor_hz: tuning.kept_against_a_pressure * undisputed_hz,
            lapsed: lapsed.map(|dearest| dearest.address),
            held_up_hz: if is_cut {
                f64::INFINITY
            } else {
                seen.demand.min_rate_hz
            },
        }
    }

    /// The rate that neighbours on a full channel have been held to; infinite if there are none.
    fn witnessed_hz(&mut self, survey: &Survey, span_s: f64, now: Time) -> f64 {
        if now >= self.span_end {
            self.witnessed_hz = [0.0, self.witnessed_hz[0]];
            self.span_end = now.plus_seconds(span_s);
        }
        self.witnessed_hz[0] = self.witnessed_hz[0].max(survey.witnessed_rate_hz());
        self.witnessed_hz[0].max(self.witnessed_hz[1])
    }
}

/// The rate that this vehicle could expect if the dearest neighbour were not there. Prices alone
/// do not tell, because a false price drives the true ones to 0.
fn undisputed_rate_hz(seen: &Market, survey: &Survey, other_prices: f64, witnessed_hz: f64) -> f64 {
    let demand = &seen.demand;
    let equal_share_hz = seen.capacity / (survey.size - survey.largest_size + demand.size);
    demand
        .rate_at(other_prices)
        .min(handicap(demand) * equal_share_hz.min(witnessed_hz))
}

/// This vehicle's rate over an ordinary one's, where a low weight or a long beacon makes it less.
fn handicap(demand: &Demand) -> f64 {
    demand.unbounded_rate_at(1.0).min(1.0)
}

fn load_bound(seen: &Market, survey: &Survey, tuning: &Tuning) -> f64 {
    let arriving = survey
        .highest_load
        .holder
        .map_or(0.0, |heaviest| heaviest.arriving_load());
    let usual = seen.demand.size * seen.demand.max_rate_hz;
    (tuning.claimed_per_arriving_load * arriving)
        .max(survey.highest_load.runner_up)
        .max(usual)
}
