//! The measures by which the paper judges FABRIC, on the paper's own scenarios.

use super::contest::{Better, CONTROLLERS, Contest};
use crate::sim::Error;
use crate::sim::experiment::{Experiment, Measure, Record, Unit};
use crate::sim::paper::{HIDDEN_NODES, QUEUE, with_fading};
use crate::sim::period::OVERLOAD;

const EARLY_S: f64 = 4.0;

pub fn run(experiment: Experiment) -> Result<Vec<Contest>, Error> {
    let early = || {
        let within = Measure::new("Load within 103% at 4 s", Unit::Share, |record| {
            record.share_at(EARLY_S, |sample| sample.load <= OVERLOAD)
        });
        vec![
            (Measure::error_at("Error at 4 s", EARLY_S), Better::Lower),
            (
                Measure::under_limit_at("Busy ratio under the limit at 4 s", EARLY_S),
                Better::Higher,
            ),
            (within, Better::Higher),
        ]
    };
    let line = HIDDEN_NODES
        .variant()
        .set("duration_s", EARLY_S)
        .set("warm_up_s", 0);
    let joining = [
        Measure::new(
            "From a newcomer's first cut to the queue's rate",
            Unit::Seconds,
            Record::newcomer_time_s,
        ),
        Measure::new(
            "From that cut until it keeps the queue's rate",
            Unit::Seconds,
            Record::newcomer_settling_time_s,
        ),
        Measure::new(
            "From its start to the queue's rate",
            Unit::Seconds,
            Record::newcomer_time_from_start_s,
        ),
    ];
    let contests = [
        (line.clone(), "The paper's line", early()),
        (with_fading(&line), "The paper's line with fading", early()),
        (
            QUEUE.variant(),
            "The paper's queue",
            joining.map(|measure| (measure, Better::Lower)).into(),
        ),
    ];
    let results = contests.into_iter().map(|(scenario, title, measures)| {
        Ok(Contest::run(
            experiment,
            &CONTROLLERS,
            &scenario,
            title.to_owned(),
            measures,
        )?
        .0)
    });
    results.collect()
}
