//! A scenario run with each of its seeds, and the figures that come of it.

mod estimate;
mod figures;
mod run;
mod services;
mod tracker;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use rayon::prelude::*;

pub use self::estimate::Estimate;
pub use self::figures::Figure;
pub use self::run::Run;
pub use self::services::{ServiceFigures, service_figures};
pub use self::tracker::{Mean, Moment, VehicleMeans};
use super::Error;
use super::awareness::{Breakdown, HeardOf};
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

    pub fn unwatched(scenario: &'a Scenario, progress: &ProgressBar) -> Result<Self, Error> {
        Self::new(scenario, progress, |_, _| Ok(()))
    }

    /// Over the runs that have the value.
    pub fn estimate(&self, value: impl Fn(&Run) -> Option<f64>) -> Option<Estimate> {
        Estimate::of(self.runs.iter().filter_map(value))
    }

    pub fn figure(&self, figure: Figure) -> Option<Estimate> {
        self.estimate(|run| figure.of(run))
    }

    /// Over the group's vehicle-time, as the whole road's means are.
    pub fn group_mean(&self, group: usize, value: fn(&VehicleMeans) -> Mean) -> Option<Estimate> {
        self.estimate(|run| {
            let members = run.vehicles.iter().filter(|means| means.group == group);
            Mean::pooled(members.map(value))
        })
    }

    pub fn awareness(
        &self,
        who: HeardOf,
        value: impl Fn(&Breakdown) -> Option<f64>,
    ) -> Option<Estimate> {
        self.estimate(|run| value(run.awareness.of(who)?))
    }

    /// The few figures that answer how well this road is served, the most telling first.
    pub fn headline(&self) -> Vec<Figure> {
        use Figure::*;
        let mut figures = vec![
            MovingPositionError,
            MovingTrackingError,
            InformationAge,
            AwarenessRatio,
        ];
        figures.retain(|&figure| self.figure(figure).is_some());
        // At a constant velocity nobody is ever off track, whatever the controller.
        if self
            .figure(MovingTrackingError)
            .is_some_and(|seeds| seeds.max == 0.0)
        {
            figures[1] = InterPacketGap;
        }
        figures.extend([HighestBusyRatio, MeanRate]);
        figures
    }

    /// What the runs have shown to be amiss.
    pub fn findings(&self) -> Option<String> {
        let (file, warm_up_s) = (&self.scenario.file, self.scenario.warm_up_s);
        self.runs.iter().all(Run::is_empty).then(|| {
            format!(
                "{file}: no vehicle is on the road after the warm-up of {warm_up_s} s, so there are \
                 no figures; lower `warm_up_s` or `duration_s`"
            )
        })
    }

    /// The scenario's, and the findings.
    pub fn warnings(&self) -> Vec<String> {
        let warnings = self.scenario.warnings.iter().map(ToString::to_string);
        warnings.chain(self.findings()).collect()
    }

    /// The figure for people, with a note if some seeds lack it.
    pub fn show(&self, figure: Figure) -> String {
        let (estimate, seeds) = (self.figure(figure), self.runs.len());
        let partial = estimate.filter(|estimate| estimate.runs < seeds);
        let note = partial.map(|estimate| format!(" (in {} of {seeds} seeds)", estimate.runs));
        let has_no_optimum = self.figure(Figure::FinalRmsError).is_none();
        if self.runs.iter().all(Run::is_empty)
            || figure == Figure::ConvergenceTime && has_no_optimum
        {
            return "none".into();
        }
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
