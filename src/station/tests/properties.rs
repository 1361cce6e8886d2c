//! What holds for any frames under any settings.

use super::*;
use crate::control::{Algorithm, Beta, LoadSource};
use crate::wire::{NativeBeacon, Position, split_trailer};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn any_value() -> impl Strategy<Value = f32> {
    prop_oneof![
        any::<u32>().prop_map(f32::from_bits),
        0f32..0.01,
        0f32..12.0,
        Just(0.0),
        Just(f32::MAX),
        Just(f32::NAN)
    ]
}

prop_compose! {
    fn any_trailer()(
        price in any_value(),
        rate_hz in any_value(),
        pressure_milli in prop_oneof![any::<u16>(), 0u16..2000],
        sequence in any::<u16>(),
        airtime_us in prop_oneof![any::<u16>(), 0u16..2],
        scheme in prop_oneof![4 => Just(1), 1 => 0u8..4],
    ) -> Trailer {
        Trailer { claim: Claim::from_words(scheme, [price, rate_hz]), pressure_milli, sequence, airtime_us, extension_len: 0 }
    }
}

prop_compose! {
    fn any_control()(
        algorithm in prop_oneof![Just(Algorithm::FABRIC), prop::sample::select(control::algorithms().collect::<Vec<_>>())],
        beta in prop_oneof![2 => Just(Beta::Auto), 1 => (-30.0..20.0).prop_map(|power| Beta::Constant(10f64.powf(power)))],
        alpha in prop_oneof![0.1..16.0, Just(0.1), Just(16.0)],
        weight_power in -3.0..3.0,
        rates_hz in (0.1..100f64, 0.1..1f64),
        max_channel_load in 0.001..1.0,
        (overload_guard, bound_influence, busy_time) in any::<(bool, bool, bool)>(),
    ) -> control::Settings {
        control::Settings {
            algorithm,
            beta,
            alpha,
            weight: 10f64.powf(weight_power),
            min_rate: rates_hz.0.min(rates_hz.1),
            max_rate: rates_hz.0.max(rates_hz.1),
            max_channel_load,
            overload_guard,
            bound_influence: Some(bound_influence),
            load_source: (!busy_time).then_some(LoadSource::Frames),
            ..Default::default()
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases: 2000, ..Default::default() })]

    #[test]
    fn a_beacon_reads_back(
        trailer in any_trailer(),
        (latitude, longitude, speed_mps) in (-90.0..90.0, -180.0..180.0, prop::option::of(0.0..100.0)),
        payload in vec(any::<u8>(), 0..100),
    ) {
        let beacon = NativeBeacon { position: Position::new(latitude, longitude, speed_mps, None), payload: &payload };
        let mut frame = Vec::new();
        beacon.write(&mut frame, 60);
        frame.extend(trailer.to_bytes());
        let parts = split_trailer(ETHERTYPE_NATIVE, &frame).unwrap();
        prop_assert_eq!(parts.trailer.to_bytes(), trailer.to_bytes());
        prop_assert_eq!(NativeBeacon::parse(parts.body), Some(beacon));
    }

    #[test]
    fn rates_keep_their_bounds_and_prices_stay_finite(
        stages in vec((any_control(), vec((0u32..6, any_trailer(), 0.0..0.3, any_value()), 1..40)), 1..4),
    ) {
        let (mut station, mut now) = (station(stages[0].0), Time::ZERO);
        for (control, events) in stages {
            station.reconfigure(&settings(control), now);
            for (sender, trailer, wait_s, busy_ratio) in events {
                station.receive(now, &beacon(sender, trailer));
                station.report_busy_ratio(busy_ratio.into());
                now = now.plus_seconds(wait_s);
                for sent in advance(&mut station, now) {
                    prop_assert_eq!(beacon(0, sent).flaw, None, "{:?}", sent);
                }
                let status = station.status();
                prop_assert!((control.min_rate..=control.max_rate).contains(&status.rate_hz), "{:?}", status);
                prop_assert!(status.rate_hz <= status.granted_rate_hz, "{:?}", status);
                for value in [status.price, status.total_price, status.pressure, status.channel_load] {
                    prop_assert!(value.is_finite() && value >= 0.0, "{:?}", status);
                }
            }
        }
    }
}
