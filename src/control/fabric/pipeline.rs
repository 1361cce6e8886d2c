//! The default controller from top to bottom.

use super::auto_step::AutoStep;
use super::capacity::Capacity;
use super::constant_step::ConstantStep;
use super::give_way::GiveWay;
use super::gradient::Gradient;
use super::influence::{Bounds, Influence};
use super::market::{Market, PriceStep};
use super::survey::{Survey, claimed_load};
use crate::control::controller::{Controller, Observation, Recipe, Reconfiguration};
use crate::control::grant::{Crowding, Grant, LimitedBy};
use crate::control::settings::{Algorithm, Beta, PriceSettings, Settings};
use crate::neighbors::{MAX_PRICE, Neighbor};
use crate::wire::Claim;

pub const FABRIC: Recipe = Recipe {
    algorithm: Algorithm::FABRIC,
    start: |settings| Box::new(Fabric::new(settings)),
    price_settings,
    reads: &[
        "alpha",
        "beta",
        "anti_flapping",
        "initial_price",
        "overload_guard",
        "bound_influence",
        "weight",
        "min_rate",
    ],
};

/// The same stages around another price step.
pub const GRADIENT: Recipe = Recipe {
    algorithm: Algorithm("gradient"),
    ..FABRIC
};

struct Fabric {
    price: f64,
    step: Box<dyn PriceStep>,
    capacity: Capacity,
    influence: Influence,
    give_way: GiveWay,
    /// As of the latest update, but for `neighbor_load`, which follows every beacon.
    market: Market,
    /// The most that one neighbour adds to `market.neighbor_load`.
    load_bound: f64,
    /// The neighbours' mean delivery ratio, against which one link is judged.
    usual_delivery: f32,
    /// The granted rate in the latest beacon, which is the one in the neighbours' tables.
    announced_hz: Option<f64>,
}

impl Controller for Fabric {
    fn update(&mut self, seen: Observation<'_>) -> Grant {
        let (settings, before) = (seen.settings, seen.grant);
        let survey = Survey::take(
            seen.neighbors,
            settings,
            seen.demand,
            self.usual_delivery,
            seen.now,
        );
        self.usual_delivery = survey.mean_delivery_ratio();

        let sent_share = before.rate_hz / before.granted_rate_hz;
        let beacon_load = self.market.load(before.granted_rate_hz) * sent_share;
        self.market = survey.market(self.capacity.update(&seen.load, beacon_load, settings));

        let own_price = self.price.min(MAX_PRICE);
        let bounds = self
            .influence
            .bound(&mut self.market, &survey, own_price, settings, seen.now);
        bounds.forget_lapsed_price(seen.neighbors);
        self.load_bound = bounds.load;

        let total_price = own_price + self.market.neighbor_price;
        let wanted_hz = self.market.demand.rate_at(total_price);
        self.market.demand = self.market.demand.offering(seen.offered_hz);
        let granted_hz = self
            .market
            .demand
            .rate_at(self.price + self.market.neighbor_price);
        self.price = self
            .step
            .next_price(self.price, granted_hz, &self.market, settings);

        let (rate_hz, guard) = self.guard(granted_hz, &survey, &bounds, &seen);
        let mut grant = Grant {
            rate_hz,
            granted_rate_hz: granted_hz,
            permitted_rate_hz: guard.map_or(wanted_hz * (rate_hz / granted_hz), |_| rate_hz),
            limited_by: guard.unwrap_or(bounds.reason(granted_hz)),
            claim: self.claim(granted_hz),
            price: self.price.min(MAX_PRICE),
            total_price,
            pressure: self.market.pressure(granted_hz),
            foreign_load: self.capacity.foreign_load,
            saturation: None,
        };
        grant.saturation = self
            .crowding(granted_hz, settings)
            .saturation(&grant, settings);
        grant
    }

    fn first_grant(&self, settings: &Settings) -> Grant {
        Grant {
            price: self.price,
            ..Grant::unlimited(settings, self.claim(settings.max_rate))
        }
    }

    fn hear(&mut self, neighbor: &mut Neighbor, grant: &Grant) {
        let load = claimed_load(neighbor);
        let believed = |load: f32| f64::from(load).min(self.load_bound);
        self.market.neighbor_load += believed(load) - believed(neighbor.notes.load);
        neighbor.notes.load = load;
        neighbor.notes.announced_hz = self.announced_hz.map_or(f32::INFINITY, |hz| hz as f32);
        // A lead counts times its neighbour's price, which is mostly 0.
        let theirs = neighbor.pressure().filter(|_| neighbor.price() > 0.0);
        neighbor.notes.lead = theirs.map_or(0.0, |theirs| {
            let own_hz = self.announced_hz.unwrap_or(grant.granted_rate_hz);
            (self.market.pressure(own_hz) - theirs) as f32
        });
    }

    fn announce(&mut self, grant: &Grant) -> (Claim, u16) {
        let granted_hz = *self.announced_hz.insert(grant.granted_rate_hz);
        let pressure_milli = (self.market.pressure(granted_hz) * 1e3).round() as u16;
        (self.claim(granted_hz), pressure_milli.max(1))
    }

    /// Few vehicles hold a price, so it would name its holder. The neighbours still count the old
    /// address's for a second, while the others take it over.
    fn change_pseudonym(&mut self, settings: &Settings) {
        self.price = price_settings(settings).initial_price;
    }

    /// Converts the known prices to those that give the same rate at the new α.
    fn carry_on(&mut self, change: Reconfiguration<'_>) -> bool {
        let (old, new, grant) = (change.old, change.new, change.grant);
        if ![FABRIC.algorithm, GRADIENT.algorithm].contains(&new.algorithm) {
            return false;
        }
        if (old.algorithm, old.beta, old.alpha) != (new.algorithm, new.beta, new.alpha) {
            let factor = libm::pow(
                change.demand.rate_at(grant.total_price),
                old.alpha - new.alpha,
            );
            let rescaled = |price: f64| (price * factor).min(MAX_PRICE);
            for neighbor in change.neighbors {
                neighbor.set_price(rescaled(neighbor.price().into()) as f32);
            }
            grant.total_price *= factor;
            grant.price = rescaled(grant.price);
            (self.price, self.step) = (grant.price, price_step(new));
        }
        true
    }
}

impl Fabric {
    fn new(settings: &Settings) -> Self {
        Self {
            price: price_settings(settings).initial_price,
            step: price_step(settings),
            capacity: Capacity::default(),
            influence: Influence::default(),
            give_way: GiveWay::default(),
            market: Market {
                capacity: settings.limit(),
                ..Market::default()
            },
            load_bound: f64::INFINITY,
            usual_delivery: 0.0,
            announced_hz: None,
        }
    }

    /// The sending rate, and what has held it noticeably under `granted_hz`, if anything has.
    fn guard(
        &mut self,
        granted_hz: f64,
        survey: &Survey,
        bounds: &Bounds,
        seen: &Observation<'_>,
    ) -> (f64, Option<LimitedBy>) {
        let (settings, mut allowances) = (seen.settings, survey.allowances);
        if !settings.overload_guard {
            return (granted_hz, None);
        }
        let busiest = allowances.strictest.as_ref();
        let yielded_hz =
            self.give_way
                .allowance_hz(granted_hz, &self.market, busiest, seen.neighbors, settings);
        allowances.give_way(yielded_hz);
        let pressure = self.market.pressure(granted_hz);
        let (rate_hz, reason) = allowances.apply(granted_hz, pressure, bounds.guard_floor_hz);
        let is_at_work = rate_hz / granted_hz <= settings.tuning.unguarded;
        (rate_hz, is_at_work.then_some(reason))
    }

    fn claim(&self, granted_hz: f64) -> Claim {
        Claim::Price {
            price: self.price.min(MAX_PRICE) as f32,
            rate_hz: granted_hz as f32,
        }
    }

    fn crowding(&self, granted_hz: f64, settings: &Settings) -> Crowding {
        Crowding {
            dead_band: price_settings(settings).anti_flapping,
            by_beacons: self.market.load(granted_hz) > settings.limit(),
            is_hopeless: self.market.size() * settings.slowest_rate() > self.market.capacity,
        }
    }
}

fn price_step(settings: &Settings) -> Box<dyn PriceStep> {
    match settings.beta {
        beta if settings.algorithm == GRADIENT.algorithm => Box::new(Gradient::new(beta)),
        Beta::Auto => Box::new(AutoStep::new(settings.tuning)),
        Beta::Constant(beta) => Box::new(ConstantStep { beta }),
    }
}

fn price_settings(settings: &Settings) -> PriceSettings {
    let mut values = PriceSettings::usual(settings);
    if settings.algorithm == GRADIENT.algorithm {
        values.anti_flapping = Gradient::anti_flapping(settings);
    } else if settings.beta == Beta::Auto {
        // The warm start finds the price.
        values.initial_price = settings.initial_price.unwrap_or(0.0);
    }
    values
}
