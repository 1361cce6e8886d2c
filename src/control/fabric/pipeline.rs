//! The default controller from top to bottom.

use super::auto_step::AutoStep;
use super::capacity::{Capacity, is_calibrated, sent_load};
use super::coexistence::{Shadow, is_crowded_out};
use super::constant_step::ConstantStep;
use super::give_way::GiveWay;
use super::gradient::Gradient;
use super::influence::{Bounds, Influence, credible_price};
use super::market::{Market, PriceStep};
use super::restraint::Restraint;
use super::survey::{Survey, claimed_load};
use crate::control::controller::{Controller, Observation, Recipe, Reconfiguration};
use crate::control::grant::{Crowding, Grant, LimitedBy};
use crate::control::settings::{Algorithm, Beta, PriceSettings, SAMPLE_PERIOD, Settings};
use crate::neighbors::{MAX_PRICE, MIN_RATE_HZ, Neighbor};
use crate::wire::Claim;

pub const FABRIC: Recipe = Recipe {
    algorithm: Algorithm::FABRIC,
    start: |settings| Box::new(Fabric::new(settings)),
    price_settings,
    sample_period: SAMPLE_PERIOD,
    reads: &[
        "alpha",
        "beta",
        "anti_flapping",
        "initial_price",
        "overload_guard",
        "bound_influence",
        "weight",
        "min_rate",
        "coexistence",
        "max_channel_load",
        "load_source",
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
    shadow: Shadow,
    influence: Influence,
    restraint: Restraint,
    give_way: GiveWay,
    /// As of the latest update, but for `neighbor_load`, which follows every beacon.
    market: Market,
    /// The most that one neighbour adds to `market.neighbor_load`.
    load_bound: f64,
    /// The neighbours' mean delivery ratio, against which one link is judged.
    usual_delivery: f32,
    /// The granted rate in the latest beacon, which is the one in the neighbours' tables.
    announced_hz: Option<f64>,
    /// The rate that the prices allow, whatever the stack offers: now, and at that beacon.
    wanted_hz: f64,
    announced_want_hz: f32,
}

impl Controller for Fabric {
    fn update(&mut self, seen: Observation<'_>) -> Grant {
        let (settings, before) = (seen.settings, seen.grant);
        let (noise, phase_drift) = if is_calibrated(&seen.load, settings) {
            (settings.tuning.noise, settings.tuning.phase_drift)
        } else {
            (0.0, 0.0)
        };
        let survey = Survey::take(
            seen.neighbors,
            settings,
            seen.demand,
            self.usual_delivery,
            noise,
            seen.now,
        );
        self.usual_delivery = survey.mean_delivery_ratio();

        let capacity = self.capacity(&survey, &seen);
        let capacity = if is_crowded_out(&seen) { 0.0 } else { capacity };
        // Pressures stay finite, and even a lone vehicle is slowed to its lowest rate.
        self.market = survey.market(capacity.max(seen.demand.size * MIN_RATE_HZ));
        let floor_hz = self.shadow.floor_hz(&seen, self.usual_delivery);
        self.market.make_room_for(floor_hz, before.total_price);

        self.price = credible_price(self.price, before.pressure, &survey, settings);
        let own_price = self.price.min(MAX_PRICE);
        let bounds = self
            .influence
            .bound(&mut self.market, &survey, own_price, settings, seen.now);
        self.load_bound = bounds.load;

        let total_price = own_price + self.market.neighbor_price;
        let mut paid = self.price + self.market.neighbor_price;
        if settings.overload_guard {
            paid = self.restraint.price_to_pay(paid, &self.market, settings);
        }
        self.wanted_hz = self.market.demand.rate_at(paid);
        self.market.demand = self.market.demand.offering(seen.offered_hz);
        let priced_hz = self.market.demand.bounded(self.wanted_hz);
        self.price = self
            .step
            .next_price(self.price, priced_hz, &self.market, settings);

        let (allowed_hz, mut limited_by) = self.guard(priced_hz, &survey, &bounds, &seen);
        let guarded_hz = priced_hz * (allowed_hz / self.wanted_hz);
        let is_noise = guarded_hz > (1.0 - settings.tuning.noise) * priced_hz;
        if is_noise {
            limited_by = bounds.reason(priced_hz);
        }
        if floor_hz > (1.0 - settings.tuning.noise) * guarded_hz {
            limited_by = LimitedBy::Coexistence;
        }
        let offered_floor_hz = floor_hz.min(self.market.demand.max_rate_hz);
        let granted_hz = priced_hz.max(offered_floor_hz);
        let mut grant = Grant {
            rate_hz: guarded_hz.max(offered_floor_hz),
            granted_rate_hz: granted_hz,
            permitted_rate_hz: floor_hz.max(if is_noise { allowed_hz } else { guarded_hz }),
            limited_by,
            claim: self.claim(granted_hz),
            price: self.price.min(MAX_PRICE),
            total_price,
            pressure: self.market.pressure(granted_hz),
            foreign_load: self.capacity.foreign_load,
            saturation: None,
            phase_drift: if total_price > 0.0 { phase_drift } else { 0.0 },
        };
        if floor_hz <= seen.demand.min_rate_hz {
            grant.saturation = self
                .crowding(granted_hz, settings)
                .saturation(&grant, settings);
        }
        grant
    }

    fn first_grant(&self, settings: &Settings) -> Grant {
        Grant {
            price: self.price,
            ..Grant::unlimited(settings, self.claim(settings.max_rate))
        }
    }

    fn hear(&mut self, neighbor: &mut Neighbor, grant: &Grant) {
        // Neighbours leave the load at an update, so they join it there too. Otherwise it would
        // swell through each period, by all those at the edge of the range.
        if neighbor.notes.load > 0.0 {
            let load = claimed_load(neighbor, self.usual_delivery);
            let believed = |load: f32| f64::from(load).min(self.load_bound);
            self.market.neighbor_load += believed(load) - believed(neighbor.notes.load);
            neighbor.notes.load = load;
        }
        neighbor.notes.announced_hz = self.announced_want_hz;
        // A lead counts times its neighbour's price, which is mostly 0.
        let theirs = neighbor.pressure().filter(|_| neighbor.price() > 0.0);
        neighbor.notes.lead = theirs.map_or(0.0, |theirs| {
            let own_hz = self.announced_hz.unwrap_or(grant.granted_rate_hz);
            (self.market.pressure(own_hz) - theirs) as f32
        });
    }

    fn announce(&mut self, grant: &Grant) -> (Claim, u16) {
        let granted_hz = *self.announced_hz.insert(grant.granted_rate_hz);
        self.announced_want_hz = self.wanted_hz as f32;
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
            self.restraint = Restraint::default();
        }
        true
    }
}

impl Fabric {
    fn new(settings: &Settings) -> Self {
        Self {
            price: price_settings(settings).initial_price,
            step: price_step(settings),
            capacity: Capacity::new(settings),
            shadow: Shadow::default(),
            influence: Influence::default(),
            restraint: Restraint::default(),
            give_way: GiveWay::default(),
            market: Market {
                capacity: settings.limit(),
                ..Market::default()
            },
            load_bound: f64::INFINITY,
            usual_delivery: 0.0,
            announced_hz: None,
            wanted_hz: settings.max_rate,
            announced_want_hz: f32::INFINITY,
        }
    }

    fn capacity(&mut self, survey: &Survey, seen: &Observation<'_>) -> f64 {
        let own_hz = seen.grant.granted_rate_hz;
        let granted = self.market.load(own_hz);
        let expected = granted * (seen.grant.rate_hz / own_hz);
        let with_newcomers = granted.max(survey.market(self.market.capacity).load(own_hz));
        let sent = sent_load(&seen.load, expected, with_newcomers, self.usual_delivery);
        self.capacity.update(&seen.load, sent, seen.settings)
    }

    /// What the guard leaves of `wanted_hz`, and why. A stack that offers less is cut by the same
    /// factor, so the guard never holds back one that merely starts to offer more.
    fn guard(
        &mut self,
        priced_hz: f64,
        survey: &Survey,
        bounds: &Bounds,
        seen: &Observation<'_>,
    ) -> (f64, LimitedBy) {
        let (settings, mut allowances) = (seen.settings, survey.allowances);
        if !settings.overload_guard {
            return (self.wanted_hz, LimitedBy::Price);
        }
        let yielded_hz = self.give_way.allowance_hz(
            priced_hz,
            &self.market,
            &allowances,
            seen.neighbors,
            settings,
        );
        allowances.give_way(yielded_hz * (self.wanted_hz / priced_hz));
        let pressure = self.market.pressure(priced_hz);
        allowances.apply(self.wanted_hz, pressure, bounds.guard_floor_hz)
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
