//! FABRIC with `beta = "auto"`: the paper's scaled gradient projection, with a scaling that needs
//! no tuning. `docs/algorithm.md` derives each term.
//!
//! Every term is zero where the load meets the limit or the price is 0, so the fixed point is the
//! paper's optimum.

use super::market::{Market, PriceStep};
use super::sharing::Sharing;
use super::tuning::Tuning;
use crate::control::settings::{PriceSettings, Settings};
use libm::{expm1, log, pow};

pub struct AutoStep {
    /// What is left of the time in which neighbours answer a warm start.
    wait_s: f64,
    sharing: Sharing,
}

/// The neighbourhood, as this period's step sees it.
struct Situation {
    price: f64,
    total_price: f64,
    pressure: f64,
    members: f64,
    /// The sample period over the time that a price takes to come back as load.
    pace: f64,
}

impl AutoStep {
    pub fn new(tuning: &Tuning) -> Self {
        Self {
            wait_s: 0.0,
            sharing: Sharing::new(tuning),
        }
    }

    /// Jumps to an equal part of the price that gives equal shares, when prices are far from that.
    fn warm_start(&mut self, settings: &Settings, seen: &Market, now: &Situation) -> f64 {
        let tuning = settings.tuning;
        // Where some neighbours cannot send as much as an equal share, the others get more.
        let share_hz = (seen.capacity / seen.size())
            .max(seen.fast_rate_hz / now.pressure)
            .max(settings.slowest_rate());
        let fair_total = seen.demand.price_for(share_hz) * relative_weight(seen, now, tuning);
        let fair = fair_total / now.members;
        let far = pow(1.0 + tuning.tolerance, 2.0 * seen.demand.alpha);
        let too_low = now.pressure > 1.0
            && now.total_price * far < fair_total
            && now.price < fair * (1.0 - tuning.tolerance);
        let too_high = now.pressure < 1.0 - tuning.tolerance
            && now.total_price > fair_total * far
            && now.price > fair * (1.0 + tuning.tolerance);
        if !too_low && !too_high {
            return now.price;
        }
        self.wait_s = settings.sample_period.as_secs_f64() + 2.0 / share_hz;
        fair
    }

    fn step(&mut self, settings: &Settings, seen: &Market, now: &Situation) -> f64 {
        let tuning = settings.tuning;
        let alpha = seen.demand.alpha;
        let at_rest = (now.pressure - 1.0).abs() < PriceSettings::usual(settings).anti_flapping;
        let level = if at_rest {
            0.0
        } else {
            alpha * now.pace * tuning.gain * log(now.pressure)
        };
        let lead = seen.priced_lead / now.total_price.max(f64::MIN_POSITIVE);
        let step = level + alpha * now.pace * self.sharing.pull(lead, now.pace, tuning);

        // Faster neighbours pay less than this vehicle, so the same step moves them further.
        let own_hz = seen.demand.unbounded_rate_at(now.total_price);
        let felt_price = now.total_price * pow((own_hz / seen.fast_rate_hz).min(1.0), alpha);
        let scale = now.price.max(felt_price / now.members);
        let mut price = now.price + scale * expm1(step);

        // Where few neighbours share an overload, each of them has to do more of the work.
        if level > 0.0 && step > 0.0 {
            let overloaded = (1.0 + seen.neighbor_overload / (now.pressure - 1.0)).min(now.members);
            price += (felt_price / overloaded - scale).max(0.0) * expm1(level.min(step));
        }
        price.clamp(0.0, seen.demand.price_ceiling(settings))
    }
}

/// The neighbours' weight over this vehicle's, as their rates show it once prices have slowed them.
/// A heavy vehicle that took them for its like would jump to several times its part of the price.
fn relative_weight(seen: &Market, now: &Situation, tuning: &Tuning) -> f64 {
    let own = &seen.demand;
    // A sole neighbour may be doubting this vehicle's price.
    if seen.neighbor_count < 2 || seen.fast_rate_hz >= (1.0 - tuning.tolerance) * own.max_rate_hz {
        return 1.0;
    }
    // They may also be slow because they have little to send, so none counts as lighter than usual.
    let usual = own.weight.recip().min(1.0);
    (now.total_price / own.price_for(seen.fast_rate_hz)).clamp(usual, 1.0)
}

impl PriceStep for AutoStep {
    fn next_price(&mut self, price: f64, rate_hz: f64, seen: &Market, settings: &Settings) -> f64 {
        let period_s = settings.sample_period.as_secs_f64();
        let now = Situation {
            price,
            total_price: price + seen.neighbor_price,
            pressure: seen.pressure(rate_hz),
            members: (seen.neighbor_count + 1) as f64,
            pace: period_s / (period_s + seen.news_age_s + seen.news_age_s.max(0.5 / rate_hz)),
        };
        self.wait_s -= period_s;
        let started = self.warm_start(settings, seen, &now);
        if self.wait_s > 0.0 {
            return started;
        }
        self.step(settings, seen, &now)
    }
}
