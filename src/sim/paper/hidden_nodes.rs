//! Figure 4: the line with carrier sense, hidden nodes and fading.

use super::reproduction::{Reproduction, with_alpha, with_fading, with_limeric_pulsar};
use super::section::{PrintedFigure, Section};
use crate::sim::Error;
use crate::sim::channel::Tally;
use crate::sim::experiment::{BUSY_LIMIT, Measure, Record, Unit, Variant};
use crate::sim::period::Sample;
use crate::sim::replications::{Figure, Mean};
use crate::sim::report::{Colour, Plot, axis};

pub const EXPERIMENT: Reproduction = Reproduction {
    name: "line-csma",
    title: "The line with hidden nodes (figure 4)",
    scenario: include_str!("../../../scenarios/paper/line-csma.toml"),
    run,
    findings: "The paper's error is a little above ours, and its share under the limit lies \
        between our two readings; it comes from one road, and ours vary with the road. Only f = \
        0.022 meets the limit at 18 s, and then only as a busy ratio: frames of hidden nodes \
        overlap, so the load is still over the limit. Losses depend on the receiver. Ours turns \
        to a stronger frame only within the preamble, as ns-3's does; one that can do so at any \
        time loses much less. With control we find the paper's 20 to 25% over the whole range, \
        and far less within 250 m. The receiver does not explain that: even one that locks on to \
        every audible frame, and senses no weak frame whose preamble it missed, loses under half \
        of the paper's share. The paper's figure is nearer to our loss at 250 m than to that \
        within 250 m, though its text defines the latter.",
};

fn run(section: &mut Section, line: &Variant) -> Result<(), Error> {
    let near_loss = |label| Measure::figure(label, Unit::Share, Figure::NearLossRatio);
    let busiest = |label| Measure::figure(label, Unit::Ratio, Figure::HighestBusyRatio);
    let mean_rate = |label| Measure::figure(label, Unit::Hertz, Figure::MeanRate);
    let neighbors = |label| {
        Measure::new(label, Unit::Count, |record| {
            record
                .at(18.0)?
                .mean(|sample| sample.status.neighbors as f64)
        })
    };
    let claims = [
        (Measure::error_at("Error at 4 s", 4.0), "1.4951"),
        (
            Measure::under_limit_at("Vehicles under the limit at 4 s", 4.0),
            "80%",
        ),
        (
            Measure::under_limit_at("Vehicles under the limit at 18 s", 18.0),
            "100%",
        ),
        (busiest("Highest busy ratio around 18 s"), "at most 0.6"),
        (
            Measure::new(
                "Highest load at 18 s, of the limit",
                Unit::Share,
                |record| Some(record.at(18.0)?.highest_load()),
            ),
            "",
        ),
        (near_loss("Lost within 250 m"), "20 to 25%"),
        (loss_between("Lost at 250 m", 225.0, 275.0), ""),
        (loss_between("Lost within range", 0.0, f64::INFINITY), ""),
        (neighbors("Neighbours"), ""),
        (mean_rate("Rate"), ""),
    ];
    let plain = section.run_both(line, claims)?;
    let claims = [
        (Measure::error_at("Fading: error at 4 s", 4.0), ""),
        (
            Measure::under_limit_at("Fading: vehicles under the limit at 18 s", 18.0),
            "100%",
        ),
        (neighbors("Fading: neighbours"), "10% more"),
        (mean_rate("Fading: rate"), "lower"),
    ];
    let faded = section.run_both(&with_fading(line), claims)?;
    for (name, line, fabric, paper) in [
        ("No fading", line.clone(), plain, ""),
        ("Fading", with_fading(line), faded, "5% higher"),
    ] {
        let label = format!("{name}: LIMERIC+PULSAR's rate");
        let claim = (Measure::figure(label, Unit::Hertz, Figure::MeanRate), paper);
        let limeric = section.run(&with_limeric_pulsar(&line), [claim])?;
        let flatter = section.run_both(&with_alpha(&line, 2), [])?;
        section.plots.extend(plots(
            name,
            &[
                ("LIMERIC+PULSAR", Colour::GREEN, &limeric),
                ("α = 2, f = 0.22", Colour::AMBER, &flatter[1]),
                ("α = 2, f = 0.022", Colour::SKY, &flatter[0]),
                ("α = 1, f = 0.22", Colour::RED, &fabric[1]),
                ("α = 1, f = 0.022", Colour::BLUE, &fabric[0]),
            ],
        ));
    }
    let uncontrolled = line
        .named("no-control")
        .control("[control]\nalgorithm = \"fixed\"");
    section.run(
        &uncontrolled,
        [
            (busiest("No control: busy ratio in the middle"), "0.9"),
            loss_in_the_middle(),
        ],
    )?;
    let capturing = line.named("late-capture").set("channel.late_capture", true);
    section.run(
        &capturing,
        [(near_loss("Check, with late capture: lost within 250 m"), "")],
    )?;
    let plainest = line
        .named("plain-receiver")
        .set("channel.preamble_check", false)
        .set("channel.carrier_sense_dbm", -65);
    section.run(
        &plainest,
        [(
            near_loss("Check, locking on any frame: lost within 250 m"),
            "",
        )],
    )?;
    Ok(())
}

fn loss_between(label: &str, from_m: f64, to_m: f64) -> Measure {
    Measure::new(label, Unit::Share, move |record| {
        let bins = record.run.delivery.by_distance();
        let bins = bins.filter(|(middle_m, _)| (from_m..to_m).contains(middle_m));
        Tally::sum(bins.map(|(_, tally)| tally)).lost_share_of_audible()
    })
}

fn loss_in_the_middle() -> PrintedFigure {
    let label = "No control: lost within 250 m of the middle third's senders";
    let measure = Measure::new(label, Unit::Share, |record| {
        let senders = &record.run.delivery.near_by_sender;
        let middle = senders[senders.len() / 3..2 * senders.len() / 3].iter();
        Mean::of(middle.filter_map(Tally::lost_share_of_audible))
    });
    (measure, "30%")
}

/// Each vehicle's means from 16 to 20 s.
fn plots(channel: &str, runs: &[(&str, Colour, &Record)]) -> [Plot; 4] {
    let plot = |what: &str, y_label, value: fn(&Record, usize) -> Option<f64>| {
        let empty = Plot::new(
            format!("{channel}: {what} around 18 s"),
            axis::POSITION,
            y_label,
        );
        runs.iter().fold(empty, |plot, &(label, colour, record)| {
            let value = |sample: &Sample| value(record, sample.vehicle);
            plot.line(label, colour, record.along_road(value))
        })
    };
    [
        plot("rate", axis::RATE, |record, vehicle| {
            record.run.vehicles[vehicle].rate_hz.get()
        }),
        plot("busy ratio", axis::BUSY, |record, vehicle| {
            record.run.vehicles[vehicle].busy_ratio.get()
        })
        .level("Limit", BUSY_LIMIT),
        plot(
            "effective rate within 250 m",
            axis::RATE,
            |record, vehicle| {
                let lost = record.run.delivery.near_by_sender[vehicle].lost_share_of_audible()?;
                Some(record.run.vehicles[vehicle].rate_hz.get()? * (1.0 - lost))
            },
        ),
        plot("inter-reception time", axis::GAP, |record, vehicle| {
            record.run.delivery.by_receiver[vehicle].inter_reception_time_s()
        }),
    ]
}
