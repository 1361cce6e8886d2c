//! The controllers that FABRIC is compared with, against values worked out from their definitions.

use super::fabric::gradient::Gradient;
use super::fabric::market::{Market, PriceStep};
use super::*;
use crate::neighbors::{Load, Neighbor, Reception};
use crate::time::Time;
use crate::wire::{Address, Claim, ETHERTYPE_NATIVE, Phy, Trailer};

#[derive(Clone, Copy)]
struct Period {
    demand: Demand,
    busy_ratio: f64,
    two_hop_busy_ratio: f32,
}

/// A controller as a function from a period to the granted rate.
fn start(name: &'static str) -> impl FnMut(Period) -> f64 {
    let settings = Settings {
        algorithm: Algorithm(name),
        ..Settings::default()
    };
    let mut controller = super::start(&settings);
    let mut grant = controller.first_grant(&settings);
    move |period| {
        let mut load = Load::default();
        load.busy_ratio = period.busy_ratio;
        grant = controller.update(Observation {
            now: Time::ZERO,
            settings: &settings,
            demand: period.demand,
            offered_hz: None,
            neighbors: &mut [neighbor_that_hears_of(period.two_hop_busy_ratio)],
            load,
            grant: &grant,
        });
        grant.granted_rate_hz
    }
}

fn neighbor_that_hears_of(one_hop: f32) -> Neighbor {
    let trailer = Trailer {
        claim: Claim::BusyRatio {
            local: 0.0,
            one_hop,
        },
        ..Trailer::default()
    };
    let bytes = trailer.to_bytes();
    let frame = Reception::parse(
        Address::default(),
        ETHERTYPE_NATIVE,
        &bytes,
        &Phy::default(),
        None,
    );
    Neighbor::new(Time::ZERO, &frame, &frame.beacon.unwrap())
}

fn busy(busy_ratio: f64) -> Period {
    Period {
        demand: Demand::default(),
        busy_ratio,
        two_hop_busy_ratio: 0.0,
    }
}

fn unbounded(mut period: Period) -> Period {
    (period.demand.min_rate_hz, period.demand.max_rate_hz) = RATE_RANGE.into_inner();
    period
}

/// The last of 2000 rates of equal vehicles that all hear each other.
fn settled_hz(algorithm: &'static str, vehicles: f64) -> f64 {
    let mut update = start(algorithm);
    (0..2000).fold(10.0, |rate_hz, _| {
        update(busy((vehicles * rate_hz * 768e-6).min(1.0)))
    })
}

#[track_caller]
fn assert_near(actual: f64, expected: f64) {
    assert!((actual - expected).abs() < 1e-3, "{actual}, not {expected}");
}

#[test]
fn limeric_reaches_its_known_share_of_the_limit() {
    // N·β / (α + N·β) is 20/23 for 100 vehicles, and 40/43 for 200.
    assert_near(settled_hz("limeric", 100.0), 7.8125 * 20.0 / 23.0);
    assert_near(settled_hz("limeric", 200.0), 3.90625 * 40.0 / 43.0);
    assert_near(settled_hz("limeric", 10.0), 10.0);
}

#[test]
fn limeric_steps_in_proportion_up_to_one_beacon_a_second() {
    // 0.09 / 150 of the airtime is 0.78125 beacons/s.
    assert_near(start("limeric")(busy(0.69)), 9.0 - 0.78125);
    assert_near(start("limeric")(busy(1.0)), 9.0 - 1.0);
}

#[test]
fn only_the_pulsar_controllers_heed_congestion_two_hops_away() {
    let far_jam = Period {
        two_hop_busy_ratio: 0.69,
        ..busy(0.1)
    };
    assert_near(start("limeric")(far_jam), 10.0);
    assert_near(start("limeric-pulsar")(far_jam), 9.0 - 0.78125);
    assert_near(start("pulsar")(far_jam), 9.7);
}

#[test]
fn pulsar_cuts_by_a_factor_and_grows_by_a_constant() {
    let mut update = start("pulsar");
    for (busy_ratio, rate_hz) in [(0.5, 10.0), (0.61, 9.7), (0.99, 9.409), (0.59, 9.509)] {
        assert_near(update(busy(busy_ratio)), rate_hz);
    }
    let share = settled_hz("pulsar", 200.0) / 3.90625;
    assert!((0.97..1.03).contains(&share), "{share}");
}

#[test]
fn etsi_adaptive_smooths_the_busy_ratio_and_bounds_its_offset() {
    let mut update = start("etsi-adaptive");
    // From δ = 0.0153. The smoothed ratios are 1, 0.5, 0.25 and 0.125, and so the offsets
    // -0.00025 (bounded), 0.00012, 0.00042 and 0.0005 (bounded).
    for (busy_ratio, share) in [
        (1.0, 0.014_805_2),
        (0.0, 0.014_688_32),
        (0.0, 0.014_873_30),
        (0.0, 0.015_135_33),
    ] {
        assert_near(update(unbounded(busy(busy_ratio))), share / 768e-6);
    }
    // N·β / (α + N·β) is 15/16 for 200 vehicles.
    assert_near(settled_hz("etsi-adaptive", 200.0), 3.90625 * 0.9375);
}

#[test]
fn etsi_adaptive_keeps_its_interval_from_25_to_1000_ms() {
    for (airtime_s, interval_s) in [(2e-3, 0.1), (0.1e-3, 0.025), (30e-3, 1.0)] {
        // δ settles at 0.02 where 0.016·δ = 0.0012·(0.6 − busy ratio).
        let mut seen = unbounded(busy(1.0 / 3.0));
        seen.demand.size = airtime_s / 768e-6;
        let mut update = start("etsi-adaptive");
        let rate_hz = (0..2000).fold(0.0, |_, _| update(seen));
        assert_near(rate_hz, 1.0 / interval_s);
    }
}

#[test]
fn etsi_reactive_moves_one_state_at_a_time() {
    let mut update = start("etsi-reactive");
    let ratios = [0.29, 0.9, 0.9, 0.9, 0.9, 0.6, 0.59, 0.5, 0.0, 0.4, 0.3, 0.0];
    let intervals_ms = [100, 200, 400, 500, 1000, 1000, 500, 500, 400, 400, 200, 100];
    let taken_ms = ratios.map(|ratio| (1e3 / update(busy(ratio))).round() as u32);
    assert_eq!(taken_ms, intervals_ms);
}

#[test]
fn dual_alpha_forgets_faster_only_while_its_share_falls() {
    let mut update = start("etsi-dual-alpha");
    // 0.9 · 0.0153 − 0.00025, then 0.9 · δ + 0.00012, then 0.984 · δ + 0.00042.
    for (busy_ratio, share) in [(1.0, 0.013_52), (0.0, 0.012_288), (0.0, 0.012_511_39)] {
        assert_near(update(unbounded(busy(busy_ratio))), share / 768e-6);
    }
    assert_near(settled_hz("etsi-dual-alpha", 200.0), 3.90625 * 0.9375);
}

#[test]
fn table_a2_falls_to_one_beacon_a_second_at_0_65() {
    let mut update = start("etsi-reactive-a2");
    let ratios = [0.29, 0.3, 0.4, 0.5, 0.649, 0.65, 0.0];
    let taken_ms = ratios.map(|ratio| (1e3 / update(unbounded(busy(ratio)))).round() as u32);
    assert_eq!(taken_ms, [50, 100, 200, 250, 250, 1000, 250]);
}

#[test]
fn the_gradient_moves_the_price_in_proportion_to_the_excess() {
    let settings = Settings {
        algorithm: Algorithm("gradient"),
        beta: Beta::Constant(1e-6),
        ..Settings::default()
    };
    // The vehicle's own 5 beacons/s count too.
    for (neighbor_load, expected) in [(876.25, 3e-4), (726.25, 1.5e-4), (0.0, 0.0)] {
        let seen = Market {
            capacity: 781.25,
            neighbor_price: 0.1998,
            neighbor_load,
            ..Market::default()
        };
        let rate_hz = seen.demand.rate_at(2e-4 + seen.neighbor_price);
        let price = Gradient::new(settings.beta).next_price(2e-4, rate_hz, &seen, &settings);
        assert_near(rate_hz, 5.0);
        assert!((price - expected).abs() < 1e-12);
    }
}

#[test]
fn the_fixed_rate_ignores_a_full_channel() {
    assert_eq!(start("fixed")(busy(1.0)), 10.0);
}
