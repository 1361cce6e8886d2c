//! One experiment's results, as they are gathered.

use serde::Serialize;

use crate::sim::Error;
use crate::sim::experiment::{Experiment, Measure, Record, Unit, Variant};
use crate::sim::replications::Estimate;
use crate::sim::report::Plot;

/// The anti-flapping band that was probably meant, and the one that the paper prints.
pub const READINGS: [f64; 2] = [0.022, 0.22];

/// A measure, and what the paper says of it.
pub type PrintedFigure = (Measure, &'static str);

#[derive(Serialize)]
pub struct Row {
    pub figure: String,
    pub paper: &'static str,
    pub unit: Unit,
    /// With f = 0.022, where f plays a part.
    pub ours: Reading,
    pub ours_with_printed_f: Option<Reading>,
}

#[derive(Serialize)]
pub struct Reading {
    pub scenario: String,
    pub value: Option<Estimate>,
}

pub struct Section<'a> {
    experiment: Experiment<'a>,
    pub rows: Vec<Row>,
    pub plots: Vec<Plot>,
}

impl<'a> Section<'a> {
    pub fn new(experiment: Experiment<'a>) -> Self {
        Self {
            experiment,
            rows: Vec::new(),
            plots: Vec::new(),
        }
    }

    /// Adds a row for each claim, and returns the first seed's run.
    pub fn run(
        &mut self,
        variant: &Variant,
        claims: impl IntoIterator<Item = PrintedFigure>,
    ) -> Result<Record, Error> {
        let [record] = self.measure([variant.clone()], claims)?;
        Ok(record)
    }

    /// The same for each of the [`READINGS`].
    pub fn run_both(
        &mut self,
        variant: &Variant,
        claims: impl IntoIterator<Item = PrintedFigure>,
    ) -> Result<[Record; 2], Error> {
        let with = |f| {
            variant
                .named(format!("f-{f}"))
                .set("control.anti_flapping", f)
        };
        self.measure(READINGS.map(with), claims)
    }

    fn measure<const N: usize>(
        &mut self,
        variants: [Variant; N],
        claims: impl IntoIterator<Item = PrintedFigure>,
    ) -> Result<[Record; N], Error> {
        let (measures, said): (Vec<_>, Vec<_>) = claims.into_iter().unzip();
        let outcomes = variants
            .iter()
            .map(|each| self.experiment.run(each, &measures));
        let outcomes = outcomes.collect::<Result<Vec<_>, _>>()?;
        for (at, (measure, paper)) in measures.into_iter().zip(said).enumerate() {
            let reading = |which: usize| Reading {
                scenario: format!("scenarios/{}.toml", variants[which].name),
                value: outcomes[which].estimates[at],
            };
            self.rows.push(Row {
                figure: measure.label,
                paper,
                unit: measure.unit,
                ours: reading(0),
                ours_with_printed_f: (N > 1).then(|| reading(1)),
            });
        }
        let mut records = outcomes.into_iter().map(|outcome| outcome.first_seed);
        Ok([(); N].map(|()| records.next().expect("each variant has an outcome")))
    }
}
