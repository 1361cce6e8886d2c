//! What the controllers share that steer by the CBR, and pass it on over two hops.

use super::controller::Observation;
use super::grant::{Crowding, Grant, LimitedBy};
use super::settings::PriceSettings;
use crate::wire::Claim;

/// The highest CBR within two hops, this vehicle's included.
pub fn within_two_hops(seen: &Observation) -> f64 {
    let heard = reports(seen).map(|(local, one_hop)| local.max(one_hop));
    heard.fold(seen.load.busy_ratio, f64::max)
}

/// The grant of a controller that has derived `rate_hz` from the CBR.
pub fn grant(seen: &Observation, rate_hz: f64) -> Grant {
    let (settings, load) = (seen.settings, seen.load);
    let rate_hz = seen.demand.bounded(rate_hz);
    let one_hop = reports(seen).map(|(local, _)| local);
    let claim = Claim::BusyRatio {
        local: load.busy_ratio as f32,
        one_hop: one_hop.fold(load.busy_ratio, f64::max) as f32,
    };
    let mut grant = Grant {
        rate_hz,
        granted_rate_hz: rate_hz,
        permitted_rate_hz: rate_hz,
        limited_by: LimitedBy::BusyRatio,
        pressure: load.mean_busy_ratio / settings.max_channel_load,
        foreign_load: load.mean_foreign_ratio,
        ..Grant::unlimited(settings, claim)
    };
    let crowding = Crowding {
        dead_band: PriceSettings::usual(settings).anti_flapping,
        by_beacons: load.mean_busy_ratio - load.mean_foreign_ratio > settings.max_channel_load,
        is_hopeless: false,
    };
    grant.saturation = crowding.saturation(&grant, settings);
    grant
}

/// Each neighbour's own CBR, and the highest within one hop of it. As in ETSI's sharing of CBRs, a
/// report counts for one period. Older ones would add delay to the loop, and make it swing.
fn reports(seen: &Observation) -> impl Iterator<Item = (f64, f64)> {
    let fresh = seen.neighbors.iter().filter(|neighbor| {
        !neighbor.weak && seen.now - neighbor.last_heard <= seen.settings.sample_period
    });
    fresh.filter_map(|neighbor| match neighbor.trailer.claim {
        Claim::BusyRatio { local, one_hop } => Some((local.into(), one_hop.into())),
        _ => None,
    })
}
