//! A fair share beside stations that run ETSI's DCC.
//!
//! Those aim at a CBR over our limit, and take whatever we give up. So among them a vehicle runs
//! their rule in the shadow, and never sends less than it gives, as CUBIC does beside Reno.

use super::capacity::is_calibrated;
use crate::control::controller::Observation;
use crate::control::etsi_adaptive::AdaptiveShare;
use crate::control::settings::{Coexistence, Settings};

/// The CBR that TS 102 687 aims at.
const ETSI_TARGET: f64 = 0.68;

#[derive(Default)]
pub struct Shadow(AdaptiveShare);

impl Shadow {
    /// The rate under which neither prices nor the guard may hold the vehicle.
    pub fn floor_hz(&mut self, seen: &Observation<'_>, usual_delivery: f32) -> f64 {
        let (settings, load, demand) = (seen.settings, &seen.load, seen.demand);
        let limit = settings.max_channel_load;
        // A lower limit lowers the target with it.
        let target = ETSI_TARGET * (limit / Settings::default().max_channel_load).min(1.0);
        let has_busy_time = is_calibrated(load, settings);
        let busy_ratio = if has_busy_time {
            load.busy_ratio
        } else {
            load.frame_ratio
        };
        let share = self.0.step(busy_ratio, target);
        let share = share.min(demand.max_rate_hz / demand.rate_for_share(1.0));
        let share = if settings.coexistence() == Coexistence::Yield {
            0.0
        } else if has_busy_time && seen.neighbors.is_empty() {
            // Whatever fills the channel, a lone vehicle does as an ETSI station would.
            share
        } else {
            beside_peers(share, seen, usual_delivery)
        };
        let weighting = libm::pow(demand.weight, demand.alpha.recip());
        demand
            .rate_for_share(share * weighting)
            .min(demand.max_rate_hz)
    }
}

/// Whether foreign stations probably leave no room, though the frames that arrive suggest some.
pub fn is_crowded_out(seen: &Observation<'_>) -> bool {
    let settings = seen.settings;
    settings.coexistence() == Coexistence::Fair
        && !is_calibrated(&seen.load, settings)
        && seen.load.peers.mean_ratio >= settings.tuning.nearly_full * settings.max_channel_load
}

/// What the foreign stations that are heard justify of ETSI's `share`.
fn beside_peers(mut share: f64, seen: &Observation<'_>, usual_delivery: f32) -> f64 {
    let (load, peers, tuning) = (&seen.load, seen.load.peers, seen.settings.tuning);
    if peers.mean_ratio <= 0.0 {
        return 0.0;
    }
    // Lost frames make a channel look emptier than ETSI stations find it.
    if !is_calibrated(load, seen.settings) {
        let stations = seen.neighbors.len() + peers.count + 1;
        share = share.min(seen.settings.max_channel_load / stations as f64);
    }
    // Their frames are lost as the neighbours' are, whose sequence numbers tell how often.
    let sent_ratio = if usual_delivery > 0.0 {
        peers.mean_ratio / f64::from(usual_delivery)
    } else {
        peers.mean_ratio
    };
    // Where not even the fastest takes as much, they follow another rule. Reactive stations
    // would fall to one beacon a second, so the share sinks towards their mean. It sinks further
    // where most of the airtime is ours, since we could then hold the limit.
    let theirs = peers.mean_ratio / (peers.mean_ratio + load.mean_neighbor_ratio);
    let likeness = (peers.highest_ratio / share).min(1.0);
    let usual = (sent_ratio / peers.count as f64).min(share);
    let theirs_over_ours = theirs / (1.0 - theirs);
    share =
        (usual * theirs_over_ours.min(1.0)).max(share * libm::pow(likeness, tuning.likeness_power));

    // A few of them are no reason to leave the limit.
    share * (theirs / tuning.full_presence).min(1.0)
}
