//! The `fabricd` program.
//!
//! One thread owns the station, in `event_loop`. Tasks on the same thread serve clients, in steps
//! too small to delay a beacon, and reach the station only through a `messages::Command`.

mod air;
mod clock;
mod delays;
mod driver;
mod endpoints;
mod event_loop;
mod failure;
mod feeds;
mod fleet_alpha;
mod gpsd;
mod health;
mod lines;
mod listing;
mod locator;
mod logging;
mod messages;
mod metrics;
mod outbox;
mod panics;
mod reload;
mod report;
mod server;
mod services;
mod systemd;
mod task;
mod twin;

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, ValueHint};

use self::failure::Failure;
use crate::config;
#[cfg(any(test, fuzzing))]
pub(crate) use {gpsd::fuzz as fuzz_gpsd, metrics::fuzz as fuzz_http};

/// `EX_CONFIG` of sysexits.h, on which the unit does not restart.
const EXIT_BAD_CONFIG: u8 = 78;

const NOTES: &str = "\
Every config key is optional; --check lists them all. A variable such as \
FABRICD_CONTROL__ALPHA=2 overrides the file.

SIGHUP reads the file again. SIGTERM and SIGINT stop the daemon with status 0. A bad config \
exits with 78, and missing privileges or a socket in use with 1. A missing interface is waited for.";

/// Share an 802.11p channel fairly, by adapting this vehicle's beacon rate
#[derive(Parser)]
#[command(name = "fabricd", version, after_long_help = NOTES)]
struct Arguments {
    /// The config file [default: /etc/fabricd/fabricd.toml]
    #[arg(long, short, value_name = "FILE", value_hint = ValueHint::FilePath)]
    config: Option<PathBuf>,
    /// The radio's interface; with it, no config file is needed
    #[arg(long, short, value_name = "NAME")]
    interface: Option<String>,
    /// Validate the config, print what would be in effect and what would not, and exit
    #[arg(long)]
    check: bool,
    /// The least severe messages to log
    #[arg(long, value_name = "LEVEL", value_enum, default_value = "info")]
    log_level: logging::Level,
}

/// The command line, for the manual.
pub(crate) fn command() -> clap::Command {
    Arguments::command()
}

/// Runs `fabricd` with the process's arguments.
pub fn main() -> ExitCode {
    let Err(failure) = run(Arguments::parse()) else {
        logging::flush();
        return ExitCode::SUCCESS;
    };
    logging::fatal(&failure);
    match failure {
        Failure::Config(_) => ExitCode::from(EXIT_BAD_CONFIG),
        _ => ExitCode::FAILURE,
    }
}

fn run(arguments: Arguments) -> Result<(), Failure> {
    let sources = config::Sources {
        file: arguments.config,
        interface: arguments.interface,
    };
    let (editor, loaded) = reload::Editor::read(sources)?;
    if arguments.check {
        // The verdict is the exit status, even for a reader that leaves early.
        let _ = write!(io::stdout(), "{}", loaded.config);
        for warning in &loaded.warnings {
            let _ = writeln!(io::stderr(), "fabricd: warning: {warning}");
        }
        return Ok(());
    }
    logging::start(arguments.log_level)?;
    panics::make_fatal();
    systemd::connect()?;
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()?;
    let outcome = runtime.block_on(event_loop::run(editor, loaded));
    // A read of the config file may hang, and must not keep the process.
    runtime.shutdown_background();
    outcome
}
