//! What `paper` and `compare` share: running variants of a scenario file, and measuring them.

mod measure;
mod record;
mod variant;

use std::path::Path;

use rayon::prelude::*;

pub use self::measure::{Measure, Unit};
pub use self::record::{BUSY_LIMIT, Record, group_mean, is_cut, rate};
pub use self::variant::Variant;
use super::Error;
use super::output::write_file;
use super::replications::{Estimate, Run, progress_bar};
use super::report::{Plot, svg};
use super::scenario::Scenario;

/// PULSAR needs synchronous updates.
pub const LIMERIC_PULSAR: &str = "[control]\nalgorithm = \"limeric-pulsar\"\nsynchronous = true";

#[derive(Clone, Copy)]
pub struct Experiment<'a> {
    out: &'a Path,
    pub seeds: u32,
    /// Tests cut the runs short.
    pub longest_s: f64,
}

pub struct Outcome {
    /// One for each measure.
    pub estimates: Vec<Option<Estimate>>,
    pub first_seed: Record,
}

impl<'a> Experiment<'a> {
    pub fn new(out: &'a Path, seeds: u32) -> Self {
        Self {
            out,
            seeds,
            longest_s: f64::INFINITY,
        }
    }

    pub fn write(&self, name: &str, text: &str) -> Result<(), Error> {
        write_file(self.out, name, text)
    }

    /// Each as a file of its own, for documents.
    pub fn write_plots(&self, name: &str, plots: &[Plot]) -> Result<(), Error> {
        plots.iter().zip(1..).try_for_each(|(plot, number)| {
            let file = format!("{name}-{number}.svg");
            write_file(&self.out.join("plots"), &file, &svg(plot))
        })
    }

    /// How the figures of a table come about.
    pub fn method(&self) -> String {
        match self.seeds {
            1 => "Figures are of one seed".into(),
            seeds => format!("Figures are means of {seeds} seeds, ± a 95% confidence interval"),
        }
    }

    /// Writes the variant's file, and runs its seeds in parallel. With nothing to measure, it
    /// runs only the first.
    pub fn run(&self, variant: &Variant, measures: &[Measure]) -> Result<Outcome, Error> {
        let seeds = if measures.is_empty() { 1 } else { self.seeds };
        let file = format!("{}.toml", variant.name);
        let text = variant.clone().set("seeds", seeds).text();
        let mut scenario = Scenario::parse(&file, &text)?;
        scenario.duration_s = scenario.duration_s.min(self.longest_s);
        write_file(&self.out.join("scenarios"), &file, &text)?;

        let progress = progress_bar(scenario.periods() * u64::from(seeds))
            .with_message(format!("{} ", variant.name));
        let run = |seed| {
            let mut periods = Vec::new();
            let run = Run::new(&scenario, seed, |_, period| {
                progress.inc(1);
                periods.push(period.clone());
                Ok(())
            })?;
            let record = Record { periods, run };
            let values: Vec<_> = measures.iter().map(|what| (what.take)(&record)).collect();
            Ok((values, (seed == scenario.seed).then_some(record)))
        };
        let seeds: Vec<_> = scenario.seeds().collect();
        let runs = seeds.into_par_iter().with_max_len(1).map(run);
        let mut runs = runs.collect::<Result<Vec<_>, Error>>()?;
        let estimate = |at| Estimate::of(runs.iter().filter_map(|(values, _)| values[at]));
        Ok(Outcome {
            estimates: (0..measures.len()).map(estimate).collect(),
            first_seed: runs[0].1.take().expect("the first seed is kept"),
        })
    }
}
