//! A scenario run with each of its seeds, and the figures that come of it.

mod estimate;
mod figures;
mod run;
mod tracker;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use rayon::prelude::*;

pub use self::estimate::Estimate;
pub use self::figures::Figure;
pub use self::run::Run;
pub use self::tracker::{Mean, Moment, VehicleMeans};
use super::Error;
use super::engine::Simulation;
use super::period::Period;
use super::scenario::Scenario;

pub struct Replications<'a> {
    pub scenario: &'a Scenario,
    /// In the order of their seeds.
    pub runs: Vec<Run>,
}

impl<'a> Replications<'a> {
    /// Runs the seeds in parallel. `watch_first` sees the first seed's periods, and
    /// `progress` advances by one for each period of any seed.
    pub fn new(
        scenario: &'a Scenario,
        progress: &ProgressBar,
        watch_first: impl FnMut(&Simulation, &Period) -> Result<(), Error> + Send,
    ) -> Result<Self, Error> {
        let mut watch_first = Some(watch_first);
        let jobs: Vec<_> = scenario
            .seeds()
            .map(|seed| (seed, watch_first.take()))
            .collect();
        let runs = jobs
            .into_par_iter()
            .with_max_len(1)
            .map(|(seed, mut watch)| {
                Run::new(scenario, seed, |simulation, period| {
                    progress.inc(1);
                    watch
                        .as_mut()
                        .map_or(Ok(()), |watch| watch(simulation, period))
                })
            });
        Ok(Self {
            scenario,
            runs: runs.collect::<Result<_, _>>()?,
        })
    }

    /// Over the runs that have the value.
    pub fn estimate(&self, value: impl Fn(&Run) -> Option<f64>) -> Option<Estimate> {
        Estimate::of(self.runs.iter().filter_map(value))
    }

    pub fn figure(&self, figure: Figure) -> Option<Estimate> {
        self.estimate(|run| figure.of(run))
    }

    /// The figure for people, with a note if some seeds lack it.
    pub fn show(&self, figure: Figure) -> String {
        let (estimate, seeds) = (self.figure(figure), self.runs.len());
        let partial = estimate.filter(|estimate| estimate.runs < seeds);
        let note = partial.map(|estimate| format!(" (in {} of {seeds} seeds)", estimate.runs));
        figure.show(estimate) + &note.unwrap_or_default()
    }
}

/// A bar that counts sample periods. It is drawn only on a terminal, and clears itself.
pub fn progress_bar(periods: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg}{wide_bar} {percent:>3}%, {eta} left");
    ProgressBar::new(periods)
        .with_style(style.expect("the template is valid"))
        .with_finish(ProgressFinish::AndClear)
}
