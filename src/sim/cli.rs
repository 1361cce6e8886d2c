//! The command line of `fabric-sim`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::builder::RangedI64ValueParser;
use clap::{Args, CommandFactory, Parser, Subcommand, value_parser};

use super::engine::Simulation;
use super::experiment::Experiment;
use super::limits::MAX_SEEDS;
use super::output::{RatesCsv, rounded, summary_json, terminal_summary, write_file};
use super::replications::{Replications, progress_bar};
use super::report::{Snapshot, run_report};
use super::scenario::{MAX_SEED, Override, Scenario, ScenarioFile};
use super::{Error, compare, paper};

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
    command: Command,
}

#[derive(Subcommand)]
enum Command {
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
    fn read(&self) -> Result<Scenario, Error> {
        let mut file = ScenarioFile::read(&self.scenario, self.config.as_deref())?;
        let scenario = file.scenario(&self.set)?;
        for warning in &scenario.warnings {
            eprintln!("fabric-sim: warning: {warning}");
        }
        Ok(Scenario {
            seed: self.seed.unwrap_or(scenario.seed),
            ..scenario
        })
    }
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
fn execute(command: Command) -> Result<String, Error> {
    match command {
        Command::Run { input, out, seeds } => {
            let scenario = input.read()?;
            run(
                &Scenario {
                    seed_count: seeds.unwrap_or(scenario.seed_count),
                    ..scenario
                },
                &out,
            )
        }
        Command::Optimum { input } => optimum(&input.read()?),
        Command::Paper { out, seeds, only } => {
            Ok(paper::reproduce(Experiment::new(&out, seeds), &only)? + &whereabouts(&out))
        }
        Command::Compare { out, seeds, only } => {
            Ok(compare::compare(Experiment::new(&out, seeds), &only)? + &whereabouts(&out))
        }
    }
}

fn whereabouts(out: &Path) -> String {
    format!("Results are in {}\n", out.display())
}

fn run(scenario: &Scenario, out: &Path) -> Result<String, Error> {
    // A road past the limits is refused before anything is written.
    scenario
        .seeds()
        .try_for_each(|seed| Simulation::new(scenario, seed).map(drop))?;
    let mut rates = RatesCsv::create(out, scenario)?;
    let progress = progress_bar(scenario.periods() * u64::from(scenario.seed_count));
    let mut snapshot = Snapshot::default();
    let replications = Replications::new(scenario, &progress, |simulation, period| {
        snapshot.offer(period);
        rates.add(simulation.vehicles(), period)
    })?;
    progress.finish_and_clear();
    rates.finish()?;
    write_file(out, "summary.json", &summary_json(&replications))?;
    write_file(out, "report.html", &run_report(&replications, &snapshot))?;
    Ok(terminal_summary(&replications) + &whereabouts(out))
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
