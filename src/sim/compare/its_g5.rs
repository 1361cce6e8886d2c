//! The default beside ETSI's controllers, on the channel that agrees with published results.

use super::contest::{Better, Contest, ETSI_CONTROLLERS};
use crate::sim::Error;
use crate::sim::experiment::{BUSY_LIMIT, Experiment, Measure, Record, Unit, Variant};
use crate::sim::period::Sample;
use crate::sim::replications::{Figure, Mean};
use crate::sim::report::{Colour, Plot, axis};

const ROADS: [(&str, &str, &str); 3] = [
    (
        "its-g5_in-range",
        "200 in range",
        include_str!("../../../scenarios/compare/its-g5-in-range.toml"),
    ),
    (
        "its-g5_line",
        "300 on 1 km",
        include_str!("../../../scenarios/compare/its-g5-line.toml"),
    ),
    (
        "its-g5_jam",
        "Traffic passes a jam of 200",
        include_str!("../../../scenarios/compare/its-g5-jam.toml"),
    ),
];

/// A contest and a plot for each road.
pub fn run(experiment: Experiment) -> Result<(Vec<Contest>, Vec<Plot>), Error> {
    let on_road = |(name, title, text): (&str, &str, &str)| {
        let road = Variant::new(name, text);
        let (contest, records) = Contest::run(
            experiment,
            &ETSI_CONTROLLERS,
            &road,
            title.into(),
            measures(),
        )?;
        Ok((contest, plot(title, &records)))
    };
    ROADS.into_iter().map(on_road).collect()
}

fn plot(title: &str, records: &[Record]) -> Plot {
    let empty = Plot::new(format!("{title}: CBR"), axis::POSITION, axis::BUSY);
    let runs = ETSI_CONTROLLERS.iter().zip(records).zip(Colour::SERIES);
    let plot = runs
        .rev()
        .fold(empty, |plot, ((controller, record), colour)| {
            let cbr = |sample: &Sample| record.run.vehicles[sample.vehicle].busy_ratio.get();
            plot.dots(controller.label, colour, record.along_road(cbr))
        });
    plot.level("Our limit", BUSY_LIMIT)
}

fn measures() -> [(Measure, Better); 6] {
    let congested = Measure::new("Time over a CBR of 0.7, from 3 s", Unit::Share, |record| {
        Mean::of(
            record
                .samples_since(3.0)
                .map(|sample| (sample.busy_ratio > 0.7).into()),
        )
    });
    let tenth = Measure::new("Tenth-percentile rate", Unit::Hertz, |record| {
        let vehicles = record.run.vehicles.iter();
        let mut rates: Vec<_> = vehicles.filter_map(|it| it.rate_hz.get()).collect();
        rates.sort_by(f64::total_cmp);
        rates.get(rates.len() / 10).copied()
    });
    let figure = Measure::figure;
    [
        (
            figure("Highest CBR", Unit::Ratio, Figure::HighestBusyRatio),
            Better::Lower,
        ),
        (congested, Better::Lower),
        (
            figure("Mean rate", Unit::Hertz, Figure::MeanRate),
            Better::Higher,
        ),
        (tenth, Better::Higher),
        (
            figure("Beacons that arrive", Unit::Share, Figure::DeliveryRatio),
            Better::Higher,
        ),
        (
            figure(
                "Time between two that arrive",
                Unit::Milliseconds,
                Figure::InterReceptionTime,
            ),
            Better::Lower,
        ),
    ]
}
