//! Figure 2: 100 and 200 vehicles that all hear each other.

use super::reproduction::Reproduction;
use super::section::Section;
use crate::sim::Error;
use crate::sim::experiment::{Measure, Record, Unit, Variant, rate};
use crate::sim::replications::Figure;
use crate::sim::report::{Colour, Plot, axis};

pub const EXPERIMENT: Reproduction = Reproduction {
    name: "one-hop",
    title: "100 and 200 in range (figure 2)",
    scenario: include_str!("../../../scenarios/paper/one-hop.toml"),
    run,
    findings: "The rates agree. With a band of 0.22 they are right only because the first price \
        is: it lies one step from 1/C, the optimal price for any number in range. The paper's \
        shortfalls for LIMERIC are the optimum's excess over LIMERIC's rate; its own formula \
        gives 13% for 100 vehicles. Without a band our rates also flap under synchronous \
        updates. A vehicle here learns a rate from a beacon, one period after it was set, so it \
        takes one step too many; the paper's equations use the rates of the same step.",
};

fn run(section: &mut Section, road: &Variant) -> Result<(), Error> {
    crowd(section, road, 100, "7.8125", "15%")?;
    crowd(section, road, 200, "3.906", "7%")
}

fn crowd(
    section: &mut Section,
    road: &Variant,
    count: u32,
    paper_rate: &'static str,
    paper_shortfall: &'static str,
) -> Result<(), Error> {
    let road = road.named(count).set("group.count", count);
    let fair_hz = 781.25 / f64::from(count);
    let swing = |updates| {
        let label = format!("{count}: swing of the rate, {updates}");
        Measure::figure(label, Unit::Share, Figure::RateVariation)
    };
    let mean = Measure::figure(format!("{count}: rate"), Unit::Hertz, Figure::MeanRate);
    let [meant, printed] =
        section.run_both(&road, [(mean, paper_rate), (swing("asynchronous"), "none")])?;
    let no_band = road.named("f-0").set("control.anti_flapping", 0);
    let flapping = section.run(&no_band, [(swing("asynchronous, f = 0"), "flaps")])?;
    let in_step = no_band
        .named("synchronous")
        .set("control.synchronous", true);
    let in_step = section.run(&in_step, [(swing("synchronous, f = 0"), "none")])?;

    let gap = |label: &str, of: fn(f64) -> f64| {
        let measure = Measure::new(format!("{count}: {label}"), Unit::Share, move |record| {
            Some(of(Figure::MeanRate.of(&record.run)? / fair_hz))
        });
        (measure, paper_shortfall)
    };
    let limeric = section.run(
        &road
            .named("limeric")
            .control("[control]\nalgorithm = \"limeric\"\nsample_period_ms = 1000"),
        [
            gap("LIMERIC under the optimum", |share| 1.0 - share),
            gap("the optimum over LIMERIC", |share| 1.0 / share - 1.0),
        ],
    )?;

    let one = |record: &Record| record.vehicle_over_time(0, rate);
    section.plots.push(
        Plot::new(
            format!("One of {count} vehicles in range"),
            axis::TIME,
            axis::RATE,
        )
        .y_range(0.8 * fair_hz, 1.1 * fair_hz)
        .line("Synchronous, f = 0", Colour::SKY, one(&in_step))
        .line("Asynchronous, f = 0", Colour::AMBER, one(&flapping))
        .line("f = 0.22", Colour::RED, one(&printed))
        .line("f = 0.022", Colour::BLUE, one(&meant))
        .line("LIMERIC", Colour::GREEN, one(&limeric))
        .level("Optimum", fair_hz),
    );
    Ok(())
}
