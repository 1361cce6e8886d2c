//! Figures 6 and 7: a cluster crosses a bridge over a crowded highway.

use super::reproduction::{Reproduction, group_plot, with_limeric_pulsar};
use super::section::Section;
use crate::sim::Error;
use crate::sim::experiment::{BUSY_LIMIT, Measure, Unit, Variant, rate};
use crate::sim::replications::{Figure, Mean};
use crate::sim::report::axis;

pub const EXPERIMENT: Reproduction = Reproduction {
    name: "bridge",
    title: "100 cross a bridge over 200 (figures 6 and 7)",
    scenario: include_str!("../../../scenarios/paper/bridge.toml"),
    run,
    findings: "The busy ratio agrees. With f = 0.022 the lowest rate is under the paper's 3 \
        beacons/s, and so is the optimum's: vehicles near the bridge load several full \
        neighbourhoods, so they get less than an equal share. Fading lowers it further, as \
        vehicles beyond the mean range count as neighbours. With f = 0.22 the rate stays near 3, \
        at the cost of overload.",
};

/// While some of the cluster is on the bridge.
const CROSSING_S: (f64, f64) = (47.0, 66.0);

fn run(section: &mut Section, roads: &Variant) -> Result<(), Error> {
    let lowest = Measure::new("Lowest rate", Unit::Hertz, |record| {
        record.samples_since(20.0).map(rate).reduce(f64::min)
    });
    let optimal = Measure::new(
        "The optimum's lowest rate, at 56 s",
        Unit::Hertz,
        |record| {
            let samples = record.at(56.0)?.samples.iter();
            samples
                .filter_map(|sample| sample.optimum_hz)
                .reduce(f64::min)
        },
    );
    let busy = Measure::new(
        "Busy ratio within 250 m of the bridge, while they cross",
        Unit::Ratio,
        |record| {
            let periods = record.since(CROSSING_S.0).iter();
            let periods = periods.take_while(|period| period.time_s <= CROSSING_S.1);
            let samples = periods.flat_map(|period| &period.samples);
            let near = samples.filter(|sample| sample.position.length() <= 250.0);
            Mean::of(near.map(|sample| sample.busy_ratio))
        },
    );
    let neighbors = Measure::new("Most neighbours", Unit::Count, |record| {
        let counts = record
            .samples_since(20.0)
            .map(|sample| sample.status.neighbors);
        Some(counts.max()? as f64)
    });
    let overload = Measure::figure(
        "Vehicle-time over 103% of the limit",
        Unit::Share,
        Figure::OverloadShare,
    );
    let claims = [
        (lowest, "at least 3"),
        (optimal, ""),
        (neighbors, ""),
        (busy, "about 0.5"),
        (overload, ""),
    ];
    let [meant, printed] = section.run_both(roads, claims)?;
    let limeric = section.run(&with_limeric_pulsar(roads), [])?;
    for (group, road) in [(1, "Bridge"), (0, "Highway")] {
        for (record, name) in [
            (&meant, "f = 0.022"),
            (&printed, "f = 0.22"),
            (&limeric, "LIMERIC+PULSAR"),
        ] {
            let title = |what| format!("{road}: {what}, {name}");
            section.plots.extend([
                group_plot(title("rate"), axis::RATE, record, group, rate),
                group_plot(title("busy ratio"), axis::BUSY, record, group, |at| {
                    at.busy_ratio
                })
                .level("Limit", BUSY_LIMIT),
            ]);
        }
    }
    Ok(())
}
