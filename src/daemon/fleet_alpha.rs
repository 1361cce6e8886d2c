//! Works the neighbours' α out, which no trailer carries.
//!
//! Vehicles that hear the same prices pay the same sum, and each takes the rate at which
//! `weight / (size × rate^α)` equals it. Their rates therefore give their α away.

use crate::control::{LimitedBy, Priority, Settings};
use crate::neighbors::Neighbor;
use crate::station::Station;

/// The neighbours that are asked, so that a full table costs no more than a small one.
const SAMPLE: usize = 64;
/// Two are needed to outvote this vehicle.
const FEWEST_WITNESSES: usize = 2;
/// Pressures this close come from much the same neighbourhood.
const SAME_PRESSURE: f64 = 0.05;
/// Near one beacon a second, every α gives the same rate.
const LEAST_TELLING_RATE_HZ: f64 = 1.2;
/// Rates this close to a guess agree with it. Stacks that offer less than their share do not.
const SAME_RATE: f64 = 0.08;
/// The share of the neighbours that must agree.
const MAJORITY: f64 = 0.7;
/// A smaller factor between their rate and the one at the own α may come from prices unheard.
const TELLING_FACTOR: f64 = 1.3;

/// The α that most neighbours seem to have, if that is not this vehicle's.
pub(super) fn other_alpha(station: &Station) -> Option<f64> {
    let (status, control) = (station.status(), &station.settings().control);
    let is_priced = !matches!(
        status.limited_by,
        LimitedBy::InfluenceBound | LimitedBy::Coexistence
    );
    let neighbors = station.neighbors();
    // Not the total in the status, which leaves out a price that this vehicle alone may dispute.
    let prices = neighbors.iter().filter(|it| !it.weak).map(Neighbor::price);
    let total_price = status.price + prices.map(f64::from).sum::<f64>();
    if !is_priced || total_price <= 0.0 || control.priority != Priority::Equal {
        return None;
    }
    // The bound on one station's influence then sets the rates, and the prices do not.
    let dominates = |it: &Neighbor| f64::from(it.price()) > total_price / 2.0;
    if control.bound_influence() && neighbors.iter().any(dominates) {
        return None;
    }
    let sample = neighbors
        .iter()
        .step_by(neighbors.len().div_ceil(SAMPLE).max(1));
    let shares_the_channel = |it: &&Neighbor| {
        let gap = it.pressure().map_or(0.0, |theirs| theirs - status.pressure);
        it.is_established() && !it.weak && gap.abs() <= SAME_PRESSURE * status.pressure
    };
    let witnesses = sample.clone().filter(shares_the_channel);
    let needed = FEWEST_WITNESSES.max((MAJORITY * sample.count() as f64).ceil() as usize);
    // The rate at α = 1 and weight 1, beside the one taken.
    let rates = witnesses.map(|it| {
        let plain_hz = (f64::from(it.size()) * total_price).recip();
        (plain_hz, f64::from(it.granted_rate_hz()))
    });
    let surprising = rates.filter(|&(plain_hz, rate_hz)| is_surprise(plain_hz, rate_hz, control));

    let (mut alphas, mut count) = ([0.0; SAMPLE], 0);
    for (alpha, (plain_hz, rate_hz)) in alphas.iter_mut().zip(surprising.clone()) {
        *alpha = libm::log(plain_hz) / libm::log(rate_hz);
        count += 1;
    }
    if count < needed {
        return None;
    }
    let (_, &mut alpha, _) = alphas[..count].select_nth_unstable_by(count / 2, f64::total_cmp);
    let agrees = |&(plain_hz, rate_hz): &(f64, f64)| {
        (libm::pow(plain_hz, alpha.recip()) / rate_hz - 1.0).abs() <= SAME_RATE
    };
    (alpha > 0.0 && surprising.filter(agrees).count() >= needed).then_some(alpha)
}

/// Whether the own α fails to explain a rate, with an ordinary weight and with this vehicle's.
fn is_surprise(plain_hz: f64, rate_hz: f64, control: &Settings) -> bool {
    let misses = |weight: f64| {
        let expected_hz = libm::pow(weight * plain_hz, control.alpha.recip());
        let bounded_hz = expected_hz.max(control.min_rate).min(control.max_rate);
        [expected_hz, bounded_hz]
            .iter()
            .all(|hz| (hz / rate_hz).max(rate_hz / hz) >= TELLING_FACTOR)
    };
    rate_hz >= LEAST_TELLING_RATE_HZ && misses(1.0) && misses(control.weight)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::daemon::health::CONFIRMATIONS;
    use crate::station;
    use crate::time::Time;
    use crate::wire::{Address, Frame};

    const RANGE_M: f64 = 300.0;

    /// Drives vehicles at these places for 25 s, on a channel with room for about 50 beacons a
    /// second. Returns the α that each has lastingly suspected.
    fn suspicions(places_m: &[f64], tune: impl Fn(usize, &mut Settings)) -> Vec<Option<f64>> {
        let start = |index: usize| {
            let mut settings = station::Settings::default();
            settings.control.max_channel_load = 0.04;
            tune(index, &mut settings.control);
            let address = Address([2, 0, 0, 0, 1, index as u8]);
            Station::new(&settings, address, index as u64, Time::ZERO)
        };
        let mut fleet: Vec<_> = (0..places_m.len()).map(start).collect();
        let mut verdicts = vec![(0, None); fleet.len()];
        let mut bytes = Vec::new();
        for second in 1..=25 {
            let end = Time::ZERO.plus_seconds(second.into());
            while let Some((now, sender)) =
                (fleet.iter().map(Station::deadline).zip(0..).min()).filter(|(now, _)| *now < end)
            {
                fleet[sender].handle_timeout(now);
                while let Some(sent) = fleet[sender].poll_transmit(now, &mut bytes) {
                    fleet[sender].confirm(now, &sent);
                    let frame = Frame::from_ethernet(&bytes, false).unwrap();
                    for (index, place_m) in places_m.iter().enumerate() {
                        if index != sender && (place_m - places_m[sender]).abs() <= RANGE_M {
                            fleet[index].hear(now, &frame);
                        }
                    }
                }
            }
            for (station, (streak, verdict)) in fleet.iter().zip(&mut verdicts) {
                let alpha = other_alpha(station);
                *streak = if alpha.is_some() { *streak + 1 } else { 0 };
                if *streak >= CONFIRMATIONS {
                    *verdict = alpha;
                }
            }
        }
        verdicts.into_iter().map(|(_, verdict)| verdict).collect()
    }

    #[test]
    fn only_the_odd_vehicle_suspects_and_it_names_the_fleets_alpha() {
        for (own, fleets) in [(2.0, 1.0), (1.0, 2.0), (0.5, 1.0), (6.0, 2.0)] {
            let found = suspicions(&[0.0; 12], |index, control| {
                control.alpha = if index == 0 { own } else { fleets };
            });
            let guess = found[0].unwrap_or_else(|| panic!("{own} among {fleets}"));
            assert!((guess / fleets - 1.0).abs() < 0.1, "{guess} for {fleets}");
            assert_eq!(found[1..], [None; 11]);
        }
    }

    #[test]
    fn no_shape_of_road_and_no_odd_weight_or_bound_is_taken_for_another_alpha() {
        let line: Vec<_> = (0..30).map(|index| 45.0 * f64::from(index)).collect();
        let bridged = [&[0.0; 10][..], &[280.0], &[560.0; 10]].concat();
        let jam_and_tail = [&[0.0; 14][..], &[250.0, 290.0, 400.0, 500.0, 540.0]].concat();
        for places_m in [&line[..], &bridged, &jam_and_tail, &[0.0; 12]] {
            for alpha in [1.0, 2.0] {
                let found = suspicions(places_m, |index, control| {
                    control.alpha = alpha;
                    match index {
                        1 => control.weight = 4.0,
                        2 => control.max_rate = 2.0,
                        3 => control.min_rate = 8.0,
                        _ => {}
                    }
                });
                assert!(found.iter().all(Option::is_none), "{places_m:?}: {found:?}");
            }
        }
    }
}
