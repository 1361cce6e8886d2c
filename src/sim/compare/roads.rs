//! The roads of the comparison, and what is measured on them.

use super::contest::{Better, CONTROLLERS, Contest, Score, new_table};
use crate::sim::Error;
use crate::sim::experiment::{Experiment, Measure, Unit, Variant};
use crate::sim::period::{OVERLOAD, Period};
use crate::sim::replications::{Estimate, Figure, Mean};
use crate::sim::report::{Colour, Plot, TextTable, axis};

pub const CHANNELS: [&str; 2] = ["ideal", "csma"];
pub const METHOD: &str = "On the roads, every controller starts cold with a limit of 0.6. \
    Overload is the share of vehicle-time in which the beacons sent within range exceed 103% of \
    the limit. The other measures begin at 20 s, when the slower controllers have settled. The \
    error is the RMS distance from the optimum for α = 1, which only FABRIC aims at. Plots are \
    of the first seed.";

/// Each with its title.
pub fn all() -> Vec<(Variant, String)> {
    macro_rules! road {
        ($name:literal) => {
            Variant::new(
                $name,
                include_str!(concat!("../../../scenarios/compare/", $name, ".toml")),
            )
        };
    }
    let crowds = [100, 200, 500].map(|count| {
        let road = road!("in-range").named(count).set("group.count", count);
        (road, format!("{count} in range"))
    });
    let others = [
        (road!("line"), "Line of 210".into()),
        (road!("crossing"), "Crossing of 300".into()),
        (road!("jam"), "Jam of 200 in 90".into()),
        (road!("moving"), "100 cross 200".into()),
    ];
    crowds.into_iter().chain(others).collect()
}

pub fn run(
    experiment: Experiment,
    road: &Variant,
    title: &str,
    channel: &str,
) -> Result<(Contest, [Plot; 2]), Error> {
    let scenario = road
        .named(channel)
        .set("channel.model", format!("{channel:?}"));
    let title = format!("{title}, {channel}");
    let (contest, records) = Contest::run(
        experiment,
        &CONTROLLERS,
        &scenario,
        title.clone(),
        measures(),
    )?;
    let plot = |what, y_label, value: fn(&Period) -> Option<f64>| {
        let empty = Plot::new(format!("{title}: {what}"), axis::TIME, y_label);
        let runs = CONTROLLERS.iter().zip(&records).zip(Colour::SERIES);
        runs.rev()
            .fold(empty, |plot, ((controller, record), colour)| {
                plot.line(controller.label, colour, record.over_time(value))
            })
    };
    let plots = [
        plot("highest load", axis::LOAD, |at| {
            Some(100.0 * at.highest_load())
        })
        .level("Limit", 100.0),
        plot("error", axis::ERROR, Period::rms_error_hz),
    ];
    Ok((contest, plots))
}

fn measures() -> [(Measure, Better); 6] {
    let overload = |label, time_s| {
        Measure::new(label, Unit::Share, move |record| {
            Mean::of(
                record
                    .samples_since(time_s)
                    .map(|sample| (sample.load > OVERLOAD).into()),
            )
        })
    };
    [
        (overload("Overload from 3 s", 3.0), Better::Lower),
        (overload("Overload from 20 s", 20.0), Better::Lower),
        (
            Measure::figure("Error", Unit::Hertz, Figure::RmsError),
            Better::Lower,
        ),
        (
            Measure::figure("Lowest rate", Unit::Hertz, Figure::LowestRate),
            Better::Higher,
        ),
        (
            Measure::figure("Delivery ratio", Unit::Share, Figure::DeliveryRatio),
            Better::Higher,
        ),
        (
            Measure::figure(
                "Inter-reception time",
                Unit::Milliseconds,
                Figure::InterReceptionTime,
            ),
            Better::Lower,
        ),
    ]
}

/// `contests` holds each road on each of the channels in turn.
pub fn means(contests: &[Contest]) -> TextTable {
    let mut table = new_table(&CONTROLLERS);
    for (first, channel) in CHANNELS.into_iter().enumerate() {
        table.row([format!("On {channel}")]);
        for (at, score) in contests[first].scores.iter().enumerate() {
            let mean = |controller: usize| {
                let roads = contests.iter().skip(first).step_by(CHANNELS.len());
                let values = roads.filter_map(|road| road.scores[at].values[controller]);
                // The spread between roads is no confidence interval.
                Estimate::of(Mean::of(values.map(|value| value.mean)))
            };
            let means = Score {
                measure: score.measure.clone(),
                values: (0..CONTROLLERS.len()).map(mean).collect(),
                ..*score
            };
            means.add_to(&mut table);
        }
    }
    table
}
