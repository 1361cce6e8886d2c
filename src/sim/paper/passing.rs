//! Figure 5: one vehicle drives past the line.

use super::reproduction::{Reproduction, group_plot, with_alpha, with_fading, with_limeric_pulsar};
use super::section::{READINGS, Section};
use crate::sim::Error;
use crate::sim::experiment::{BUSY_LIMIT, Measure, Record, Unit, Variant, is_cut, rate};
use crate::sim::period::Sample;
use crate::sim::report::{Colour, Plot, axis};

pub const EXPERIMENT: Reproduction = Reproduction {
    name: "passing",
    title: "One vehicle passes the line (figure 5)",
    scenario: include_str!("../../../scenarios/paper/passing.toml"),
    run,
    findings: "The vehicle has 78 neighbours about a second after the paper says, \
        and its first cut follows \
        within a few seconds. The count does not cause the cut: that comes when the prices that \
        it hears add up to 0.1. LIMERIC+PULSAR cuts early and swings, as in the paper. It is out \
        of range at about 105 s, and ours then needs a few seconds more to climb to 99% of the \
        full rate.",
};

const LINE: usize = 0;

/// The passing vehicle's samples, with their times.
fn journey(record: &Record) -> impl Iterator<Item = (f64, &Sample)> {
    let samples = record.follow(record.run.vehicles.len() - 1);
    samples.map(|(period, sample)| (period.time_s, sample))
}

fn run(section: &mut Section, road: &Variant) -> Result<(), Error> {
    let first = |label, holds: fn(&Sample) -> bool| {
        Measure::new(label, Unit::Seconds, move |record| {
            Some(journey(record).find(|(_, sample)| holds(sample))?.0)
        })
    };
    let recovery = |label| {
        Measure::new(label, Unit::Seconds, |record| {
            Some(
                journey(record)
                    .filter(|(_, sample)| is_cut(sample))
                    .last()?
                    .0,
            )
        })
    };
    let neighbors = Measure::new("Neighbours at the first cut", Unit::Count, |record| {
        let (_, sample) = journey(record).find(|(_, sample)| is_cut(sample))?;
        Some(sample.status.neighbors as f64)
    });
    let claims = [
        (first("First cut below 10 beacons/s", is_cut), "40.8 s"),
        (neighbors, "about 78"),
        (
            first("First has 78 neighbours", |sample| {
                sample.status.neighbors >= 78
            }),
            "40.8 s",
        ),
        (recovery("Back at 10 beacons/s"), ""),
    ];
    let plain = section.run_both(road, claims)?;
    let claims = [
        (first("LIMERIC+PULSAR: first cut", is_cut), "earlier"),
        (recovery("LIMERIC+PULSAR: back at 10 beacons/s"), "105.8 s"),
    ];
    let limeric = section.run(&with_limeric_pulsar(road), claims)?;
    let plot = rates(section, "No fading", road, &plain, &limeric)?;
    section.plots.push(plot);

    let road = with_fading(road);
    let faded = section.run_both(&road, [])?;
    let limeric = section.run(&with_limeric_pulsar(&road), [])?;
    let plot = rates(section, "Fading", &road, &faded, &limeric)?;
    section.plots.push(plot);

    for (record, f) in plain.iter().zip(READINGS) {
        let title = format!("Busy ratio in the line, f = {f}");
        let plot = group_plot(title, axis::BUSY, record, LINE, |sample| sample.busy_ratio);
        section.plots.push(plot.level("Limit", BUSY_LIMIT));
    }
    Ok(())
}

fn rates(
    section: &mut Section,
    channel: &str,
    road: &Variant,
    [meant, printed]: &[Record; 2],
    limeric: &Record,
) -> Result<Plot, Error> {
    let flatter = section.run(&with_alpha(road, 2), [])?;
    let line = |record| journey(record).map(|(time_s, sample)| (time_s, rate(sample)));
    Ok(Plot::new(
        format!("{channel}: the passing vehicle"),
        axis::TIME,
        axis::RATE,
    )
    .line("LIMERIC+PULSAR", Colour::GREEN, line(limeric))
    .line("α = 2, f = 0.022", Colour::SKY, line(&flatter))
    .line("α = 1, f = 0.22", Colour::RED, line(printed))
    .line("α = 1, f = 0.022", Colour::BLUE, line(meant)))
}
