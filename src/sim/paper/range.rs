//! How far a beacon carries.

use super::reproduction::{Reproduction, with_fading};
use super::section::Section;
use crate::sim::Error;
use crate::sim::experiment::{Measure, Record, Unit, Variant};
use crate::sim::report::{Colour, Plot, axis};

pub const EXPERIMENT: Reproduction = Reproduction {
    name: "range",
    title: "Range at 251 mW",
    scenario: include_str!("../../../scenarios/paper/range.toml"),
    run,
    findings: "They agree. The range is measured by counting the beacons that are audible to a \
        vehicle as it drives away.",
};

/// 1 m/s over 10 beacons/s.
const METRES_PER_BEACON: f64 = 0.1;

fn run(section: &mut Section, pair: &Variant) -> Result<(), Error> {
    let range = |label| {
        Measure::new(label, Unit::Metres, |record| {
            Some(record.run.delivery.by_receiver[1].audible as f64 * METRES_PER_BEACON)
        })
    };
    let plain = section.run(pair, [(range("Without fading"), "531.5 m")])?;
    let faded = section.run(
        &with_fading(pair),
        [(range("Mean, with Nakagami m = 3"), "510.5 m")],
    )?;
    let received = |record: &Record| -> Vec<_> {
        let bins = record.run.delivery.by_distance();
        // Without fading, nothing at all arrives past the range.
        bins.map(|(middle_m, tally)| (middle_m, 100.0 * tally.delivery_ratio().unwrap_or(0.0)))
            .collect()
    };
    section.plots.push(
        Plot::new("Reception by distance", axis::DISTANCE, axis::DELIVERY)
            .line("Nakagami m = 3", Colour::RED, received(&faded))
            .line("No fading", Colour::BLUE, received(&plain)),
    );
    Ok(())
}
