//! The command line of `fabric-sim`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::builder::RangedI64ValueParser;
use clap::{Args, CommandFactory, Parser, Subcommand, value_parser};
use rayon::prelude::*;

use super::engine::Simulation;
use super::experiment::Experiment;
use super::limits::MAX_SEEDS;
use super::live::live;
use super::output::rounded;
use super::recording::Recording;
use super::replications::{Replications, progress_bar};
use super::scenario::{MAX_SEED, Override, Scenario, ScenarioFile};
use super::sweep::{Grid, Varied, sweep};
use super::{Error, compare, paper, peers};

/// Simulates a fleet of fabricd vehicles on a road
#[derive(Parser)]
#[command(
    name = "fabric-sim",
    version,
    after_help = "\
Exit status: 0 on success, 78 for a wrong scenario, trace or config, 2 for wrong arguments, \
and 1 otherwise."
)]
struct Cli {
    #[command(subcommand)]
    command: Job,
}

#[derive(Subcommand)]
enum Job {
    /// Simulate a scenario, and write summary.json, report.html and rates.csv
    Run {
        #[command(flatten)]
        input: Input,
        /// The directory for the results; it is created if need be
        #[arg(long, value_name = "DIR")]
        out: PathBuf,
        /// Run this many seeds in parallel, in place of the scenario's `seeds`
        #[arg(long, value_name = "COUNT", value_parser = seed_count())]
        seeds: Option<u32>,
        /// Also write receptions.csv, with a row for each beacon received from the warm-up on
        #[arg(long)]
        receptions: bool,
        /// Also run these controllers on the same road, each as its standard sets it
        #[arg(long, value_name = "NAME,...", num_args = 0.., require_equals = true, value_delimiter = ',',
            default_missing_value = "standard", value_parser = peers::names())]
        peers: Vec<String>,
    },
    /// Run every combination of some keys' values, and write sweep.csv and report.html
    Sweep {
        #[command(flatten)]
        input: Input,
        /// A key and its values, such as control.alpha=1,2,4; give it once for each key
        #[arg(long, value_name = "KEY=A,B,...", required = true, value_parser = Varied::parse)]
        vary: Vec<Varied>,
        /// The directory for the results; it is created if need be
        #[arg(long, value_name = "DIR")]
        out: PathBuf,
        /// The number of seeds for each combination, in place of the scenario's `seeds`
        #[arg(long, value_name = "COUNT", value_parser = seed_count())]
        seeds: Option<u32>,
    },
    /// Run a scenario in real time, with real stations on the interfaces that its groups name
    Live {
        #[command(flatten)]
        input: Input,
        /// The directory for the results; it is created if need be
        #[arg(long, value_name = "DIR")]
        out: PathBuf,
        /// Also write INTERFACE.pcap for each real station, with all that it heard
        #[arg(long)]
        pcap: bool,
    },
    /// Print the exact fair allocation at time 0 as CSV
    Optimum {
        #[command(flatten)]
        input: Input,
    },
    /// Run every experiment of the paper, and set its figures beside ours
    Paper {
        /// The directory for the report and the scenario files; it is created if need be
        #[arg(long, value_name = "DIR")]
        out: PathBuf,
        /// The number of seeds behind each figure
        #[arg(long, value_name = "COUNT", default_value_t = 10, value_parser = seed_count())]
        seeds: u32,
        /// Run only these experiments
        #[arg(long, value_name = "NAME,...", value_delimiter = ',', value_parser = paper::EXPERIMENTS.map(|experiment| experiment.name))]
        only: Vec<String>,
    },
    /// Set the default controller beside published FABRIC, LIMERIC+PULSAR and ETSI's two
    Compare {
        /// The directory for the report and the scenario files; it is created if need be
        #[arg(long, value_name = "DIR")]
        out: PathBuf,
        /// The number of seeds behind each figure
        #[arg(long, value_name = "COUNT", default_value_t = 5, value_parser = seed_count())]
        seeds: u32,
        /// Run only these roads; `paper` stands for the paper's own measures
        #[arg(long, value_name = "NAME,...", value_delimiter = ',', value_parser = compare::PARTS)]
        only: Vec<String>,
    },
}

fn seed_count() -> RangedI64ValueParser<u32> {
    value_parser!(u32).range(1..=i64::from(MAX_SEEDS))
}

#[derive(Args)]
struct Input {
    /// The scenario file (TOML)
    scenario: PathBuf,
    /// A daemon's config file, in place of the scenario's radio, beacon and control tables
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// The first seed, in place of the scenario's `seed`
    #[arg(long, value_parser = value_parser!(u64).range(..=MAX_SEED))]
    seed: Option<u64>,
    /// Override a key of the scenario, such as control.alpha=2 or group.jam.count=300
    #[arg(long, value_name = "KEY=VALUE", value_parser = assignment)]
    set: Vec<Override>,
}

fn assignment(text: &str) -> Result<Override, &'static str> {
    let (key, value) = text
        .split_once('=')
        .ok_or("write it as in control.alpha=2")?;
    Ok(Override {
        option: "--set",
        key: key.into(),
        value: value.into(),
    })
}

impl Input {
    fn read(&self, seeds: Option<u32>) -> Result<Scenario, Error> {
        Ok(self.read_each([Vec::new()], seeds)?.0.remove(0))
    }

    /// A scenario for each of `variants`, and their warnings, which are printed too.
    fn read_each(
        &self,
        variants: impl IntoIterator<Item = Vec<Override>>,
        seeds: Option<u32>,
    ) -> Result<(Vec<Scenario>, Vec<String>), Error> {
        let mut file = ScenarioFile::read(&self.scenario, self.config.as_deref())?;
        let (mut scenarios, mut warnings) = (Vec::new(), Vec::new());
        for variant in variants {
            let mut scenario = file.scenario(&[&self.set[..], &variant].concat())?;
            scenario.seed = self.seed.unwrap_or(scenario.seed);
            scenario.seed_count = seeds.unwrap_or(scenario.seed_count);
            for warning in scenario.warnings.iter().map(ToString::to_string) {
                if !warnings.contains(&warning) {
                    warnings.push(warning);
                }
            }
            scenarios.push(scenario);
        }
        warnings.iter().for_each(warn);
        Ok((scenarios, warnings))
    }
}

fn warn(warning: &String) {
    eprintln!("fabric-sim: warning: {warning}");
}

/// The command line's definition, for manuals and completions.
pub fn command() -> clap::Command {
    Cli::command()
}

/// Runs `fabric-sim` with the arguments of this process.
pub fn main() -> ExitCode {
    match execute(Cli::parse().command).and_then(|text| print(&text)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("fabric-sim: {error}");
            error.exit_code()
        }
    }
}

/// Returns the text for the standard output.
fn execute(command: Job) -> Result<String, Error> {
    match command {
        Job::Run {
            input,
            out,
            seeds,
            receptions,
            peers,
        } => {
            let scenario = Scenario {
                logs_receptions: receptions,
                ..input.read(seeds)?
            };
            run(&scenario, &peers::scenarios(&scenario, &peers), &out)
        }
        Job::Sweep {
            input,
            vary,
            out,
            seeds,
        } => {
            let grid = Grid::new(&vary)?;
            let (scenarios, warnings) = input.read_each(grid.overrides(), seeds)?;
            scenarios.iter().try_for_each(check_limits)?;
            Ok(sweep(&grid, &scenarios, &warnings, &out)? + &whereabouts(&out))
        }
        Job::Live { input, out, pcap } => live(input.read(None)?, &out, pcap),
        Job::Optimum { input } => optimum(&input.read(None)?),
        Job::Paper { out, seeds, only } => {
            Ok(paper::reproduce(Experiment::new(&out, seeds), &only)? + &whereabouts(&out))
        }
        Job::Compare { out, seeds, only } => {
            Ok(compare::compare(Experiment::new(&out, seeds), &only)? + &whereabouts(&out))
        }
    }
}

fn whereabouts(out: &Path) -> String {
    format!("Results are in {}\n", out.display())
}

/// A road past the limits is refused before any time is spent on others.
fn check_limits(scenario: &Scenario) -> Result<(), Error> {
    scenario
        .seeds()
        .try_for_each(|seed| Simulation::new(scenario, seed).map(drop))
}

fn run(scenario: &Scenario, peers: &[Scenario], out: &Path) -> Result<String, Error> {
    check_limits(scenario)?;
    let mut recording = Recording::new(scenario, out)?;
    let periods = peers
        .iter()
        .chain([scenario])
        .map(Scenario::periods)
        .sum::<u64>();
    let progress = progress_bar(periods * u64::from(scenario.seed_count));
    let run_ours = || {
        Replications::new(scenario, &progress, |simulation, period| {
            recording.add(simulation, period)
        })
    };
    let run_peer = |peer| Replications::unwatched(peer, &progress);
    let run_peers = || {
        peers
            .par_iter()
            .with_max_len(1)
            .map(run_peer)
            .collect::<Result<Vec<_>, _>>()
    };
    let (ours, peers) = rayon::join(run_ours, run_peers);
    let (ours, peers) = (ours?, peers?);
    progress.finish_and_clear();
    ours.findings().iter().for_each(warn);
    Ok(recording.finish(&ours, &peers, None, |_| ())? + &whereabouts(out))
}

fn optimum(scenario: &Scenario) -> Result<String, Error> {
    let rates = Simulation::new(scenario, scenario.seed)?.optimum()?;
    let rows = rates
        .into_iter()
        .map(|(vehicle, rate_hz)| format!("{vehicle},{}\n", rounded(rate_hz, 6)));
    Ok(rows.fold("vehicle,rate_hz\n".to_owned(), |text, row| text + &row))
}

fn print(text: &str) -> Result<(), Error> {
    match io::stdout().write_all(text.as_bytes()) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => Err(Error::Print(cause)),
        _ => Ok(()),
    }
}
