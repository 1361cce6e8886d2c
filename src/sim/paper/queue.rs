//! Figure 8: a queue that grows by three vehicles every 5 s.

use super::reproduction::{Reproduction, with_limeric_pulsar};
use super::section::Section;
use crate::sim::Error;
use crate::sim::experiment::{Measure, Record, Unit, Variant, group_mean, is_cut, rate};
use crate::sim::report::{Colour, Plot, axis};

pub const EXPERIMENT: Reproduction = Reproduction {
    name: "queue",
    title: "A growing queue (figure 8)",
    scenario: include_str!("../../../scenarios/paper/queue.toml"),
    run,
    findings: "FABRIC is several times faster than LIMERIC+PULSAR, as in the paper. A cut here \
        is a rate under 9.9 beacons/s, and a newcomer has the queue's rate once it is no more \
        than 5% above the queue's mean. The paper gives neither threshold, nor the queue's \
        length. The length matters: a newcomer slows down as it drives into range of the \
        vehicles that hold the prices, so a shorter queue gives a shorter time, and an earlier \
        first cut. With f = 0.22 the time is short only because the queue's own rate has hardly \
        fallen.",
};

const QUEUE: usize = 0;
const NEWCOMERS: usize = 1;
const BATCH: usize = 3;

fn run(section: &mut Section, road: &Variant) -> Result<(), Error> {
    let time = |label| Measure::new(label, Unit::Seconds, Record::newcomer_time_s);
    let first_cut = |label| {
        Measure::new(label, Unit::Seconds, |record| {
            let mut periods = record.periods.iter();
            Some(
                periods
                    .find(|period| period.samples.iter().any(is_cut))?
                    .time_s,
            )
        })
    };
    let claims = [
        (
            time("From a newcomer's first cut to the queue's rate"),
            "1.73 s",
        ),
        (first_cut("First cut in the queue"), "18 s"),
    ];
    let [meant, printed] = section.run_both(road, claims)?;
    let limeric = section.run(
        &with_limeric_pulsar(road),
        [(time("The same for LIMERIC+PULSAR"), "5.45 s")],
    )?;
    let short = road
        .named("short")
        .set("group.line_m", "[[700, 0], [850, 0]]");
    section.run(
        &short,
        [
            (time("Check, a queue half as long: a newcomer's time"), ""),
            (first_cut("Check, a queue half as long: first cut"), ""),
        ],
    )?;

    for (record, name) in [
        (&meant, "f = 0.022"),
        (&printed, "f = 0.22"),
        (&limeric, "LIMERIC+PULSAR"),
    ] {
        let mut plot = Plot::new(format!("A growing queue, {name}"), axis::TIME, axis::RATE)
            .y_range(5.0, 10.5);
        let leaders = record.members(NEWCOMERS).into_iter().step_by(BATCH);
        for ((vehicle, batch), colour) in leaders.zip(1..).step_by(2).zip(Colour::SERIES) {
            plot = plot.line(
                &format!("Batch {batch}"),
                colour,
                record.vehicle_over_time(vehicle, rate),
            );
        }
        let queue = record.over_time(|period| group_mean(period, QUEUE, rate));
        section
            .plots
            .push(plot.line("Queue's mean", Colour::INK, queue));
    }
    Ok(())
}
