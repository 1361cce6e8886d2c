//! `its-g5` against the OMNeT++ results of Sepulcre and others (doi 10.1109/TVT.2021.3124708),
//! as read from the figures in their repository, msepulcre/IEEE802.11p-model.

use rayon::prelude::*;

use crate::sim::engine::Simulation;
use crate::sim::replications::Mean;
use crate::sim::report::{Colour, Plot, Points, axis, svg};
use crate::sim::scenario::Scenario;
use crate::wire::Phy;

const TOLERANCE: f64 = 0.04;
const DISTANCES_M: [f64; 6] = [50.0, 100.0, 150.0, 200.0, 250.0, 300.0];
const ROAD_M: f64 = 10_000.0;

/// Vehicles a km, beacons a second, bytes, Mbit/s and dBm. Then, in thousandths, the busy ratio
/// and the delivery ratio at each distance.
type Published = ([u32; 5], Option<u32>, [u32; 6]);

/// The first four are plotted.
#[rustfmt::skip]
const PUBLISHED: [Published; 22] = [
    ([60, 10, 190, 6, 23], Some(103), [976, 963, 928, 852, 628, 297]),
    ([60, 25, 190, 6, 23], Some(244), [945, 910, 830, 702, 482, 215]),
    ([120, 10, 500, 6, 23], Some(427), [909, 840, 701, 527, 319, 133]),
    ([120, 25, 500, 6, 23], Some(780), [697, 524, 291, 130, 48, 14]),
    ([60, 10, 190, 6, 15], None, [979, 949, 747, 232, 26, 1]),
    ([60, 10, 190, 6, 30], None, [970, 962, 946, 916, 874, 807]),
    ([60, 10, 190, 18, 23], Some(44), [987, 977, 936, 767, 465, 190]),
    ([60, 10, 190, 27, 23], None, [987, 977, 910, 666, 346, 122]),
    ([60, 10, 500, 6, 23], Some(231), [952, 920, 846, 725, 503, 229]),
    ([60, 10, 500, 18, 23], Some(90), [978, 958, 892, 706, 418, 167]),
    ([60, 25, 190, 18, 23], Some(108), [971, 948, 874, 682, 398, 158]),
    ([60, 25, 500, 6, 23], Some(503), [867, 777, 608, 421, 241, 96]),
    ([60, 25, 500, 18, 23], Some(214), [947, 898, 773, 554, 303, 115]),
    ([120, 10, 190, 6, 23], Some(200), [963, 937, 876, 767, 537, 247]),
    ([120, 10, 190, 18, 23], Some(88), [981, 964, 904, 719, 426, 173]),
    ([120, 10, 500, 18, 23], Some(176), [965, 930, 828, 615, 344, 134]),
    ([120, 25, 190, 6, 15], None, [904, 770, 479, 128, 13, 1]),
    ([120, 25, 190, 6, 23], Some(443), [885, 811, 662, 481, 281, 114]),
    ([120, 25, 190, 6, 30], None, [838, 782, 688, 563, 425, 302]),
    ([120, 25, 190, 18, 23], Some(208), [945, 902, 780, 558, 302, 115]),
    ([120, 25, 190, 27, 23], None, [951, 908, 764, 496, 232, 76]),
    ([120, 25, 500, 18, 23], Some(395), [888, 793, 586, 348, 160, 54]),
];

/// The busy ratio away from the road's ends, and the delivery ratio by distance.
fn simulate([per_km, rate_hz, bytes, mbps, dbm]: [u32; 5]) -> (f64, Points) {
    // Their frames have 30 bytes of headers, and are not padded to whole symbols.
    let airtime_us = 40 + 8 * (bytes + 30) / mbps;
    let phy = Phy::new(10, mbps.into()).unwrap();
    let size = (100..600).min_by_key(|&size| phy.airtime_us(size).abs_diff(airtime_us));
    let text = format!(
        "duration_s = 2\nwarm_up_s = 0.4\noptimum_every_s = 0\nchannel.preset = 'its-g5'\n\
         radio = {{ bitrate_mbps = {mbps}, tx_power_dbm = {dbm} }}\nbeacon.size = {}\n\
         control = {{ algorithm = 'fixed', max_rate = {rate_hz} }}\n\
         [[group]]\nline_m = [[0, 0], [{ROAD_M}, 0]]\nplacement = 'uniform'\ncount = {}",
        size.unwrap(),
        f64::from(per_km) * ROAD_M / 1e3,
    );
    let scenario = Scenario::parse("its-g5", &text).unwrap();
    let mut simulation = Simulation::new(&scenario, 1).unwrap();
    let periods = simulation.by_ref().skip(2).map(Result::unwrap);
    let samples = periods.flat_map(|period| period.samples);
    let inner = samples.filter(|sample| (500.0..ROAD_M - 500.0).contains(&sample.position.x));
    let busy_ratio = Mean::of(inner.map(|sample| sample.busy_ratio)).unwrap();
    let bins = simulation.delivery().by_distance();
    let curve = bins.filter_map(|(middle_m, tally)| Some((middle_m, tally.delivery_ratio()?)));
    (busy_ratio, curve.collect())
}

/// `None` beyond the last bin.
fn interpolate(curve: &Points, at_m: f64) -> Option<f64> {
    let pair = curve.windows(2).find(|pair| pair[1].0 >= at_m)?;
    let share = (at_m - pair[0].0) / (pair[1].0 - pair[0].0);
    Some(pair[0].1 + share * (pair[1].1 - pair[0].1))
}

fn published_curve(delivery: [u32; 6]) -> impl Iterator<Item = (f64, f64)> {
    let ratios = delivery.map(|thousandths| f64::from(thousandths) / 1e3);
    DISTANCES_M.into_iter().zip(ratios)
}

fn plot(results: &[(f64, Points)]) -> Plot {
    let percent = |(distance_m, ratio): (f64, f64)| (distance_m, 100.0 * ratio);
    let title = "its-g5 (lines) and the published results (dots)";
    let mut plot = Plot::new(title, axis::DISTANCE, axis::DELIVERY);
    for ((row, (_, curve)), colour) in PUBLISHED[..4].iter().zip(results).zip(Colour::SERIES) {
        let [per_km, rate_hz, bytes, ..] = row.0;
        let label = format!("{per_km}/km, {rate_hz}/s, {bytes} bytes");
        plot = plot.line(&label, colour, curve.iter().copied().map(percent));
    }
    let dots = PUBLISHED[..4].iter().flat_map(|row| published_curve(row.2));
    plot.dots("Published", Colour::INK, dots.map(percent))
}

#[test]
fn its_g5_agrees_with_every_published_result() {
    let results: Vec<_> = PUBLISHED.par_iter().map(|row| simulate(row.0)).collect();
    if let Some(path) = std::env::var_os("ITS_G5_PLOT") {
        std::fs::write(path, svg(&plot(&results))).unwrap();
    }
    let mut widest: f64 = 0.0;
    for (&(setting, busy, delivery), (busy_ratio, curve)) in PUBLISHED.iter().zip(&results) {
        let busy_gap = busy.map(|thousandths| busy_ratio - f64::from(thousandths) / 1e3);
        let gaps: Vec<_> = published_curve(delivery)
            .filter_map(|(at_m, ratio)| Some(interpolate(curve, at_m)? - ratio))
            .collect();
        println!("{setting:?}: busy ratio {busy_gap:+.3?}, delivery {gaps:+.3?}");
        assert!(gaps.len() >= 4);
        let all = gaps.into_iter().chain(busy_gap);
        widest = all.map(f64::abs).fold(widest, f64::max);
    }
    assert!(widest <= TOLERANCE, "a figure is off by {widest:.3}");
}
