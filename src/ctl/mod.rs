//! The `fabricctl` program.

mod error;
mod manuals;
mod tables;
mod watch;

use std::env;
use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand, ValueHint};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use self::error::{Error, error_json};
use crate::api::{Changes, Client, ClientError, Neighbor, Request};
use crate::{config, doctor};

/// Inspect and steer a running fabricd
#[derive(Parser)]
#[command(name = "fabricctl", version)]
#[command(after_long_help = "The exit status is 0 on success, 1 on failure, and 2 on wrong usage.")]
struct CtlArguments {
    /// The daemon's control socket [default: api.socket of /etc/fabricd/fabricd.toml]
    #[arg(long, short, global = true, value_name = "PATH", value_hint = ValueHint::FilePath)]
    socket: Option<PathBuf>,
    /// Print JSON, for programs; errors too
    #[arg(long, global = true)]
    json: bool,
    #[command(subcommand)]
    command: CtlCommand,
}

#[derive(Subcommand)]
enum CtlCommand {
    /// Show the rate, the price, the load and the counters
    Status,
    /// List the vehicles in range, nearest first
    #[command(alias = "neighbours")]
    Neighbors,
    /// Follow the rate, the CBR, the services and the neighbours live; in a pipe or with --json,
    /// print a line per period
    Watch {
        /// Wait for a daemon that is not there, as the view on a terminal does once it is open
        #[arg(long)]
        reconnect: bool,
    },
    /// Apply the config file again, undoing every `set`; a bad file changes nothing
    Reload,
    /// Change one config key until the next reload or restart
    Set {
        /// A key with its table, such as control.alpha
        key: String,
        /// Its new value, such as 2 or auto
        #[arg(allow_negative_numbers = true)]
        value: String,
    },
    /// Check privileges, the radio and the channel, and give a remedy for each fault; needs no daemon,
    /// and with --socket checks that daemon
    Doctor {
        /// The config file [default: /etc/fabricd/fabricd.toml]
        #[arg(long, short, value_name = "FILE", value_hint = ValueHint::FilePath)]
        config: Option<PathBuf>,
        /// The interface to check, in place of radio.interface
        #[arg(long, short, value_name = "NAME")]
        interface: Option<String>,
    },
    /// Write the man pages and shell completions of all programs
    #[command(hide = true)]
    Manuals { dir: PathBuf },
}

/// Runs `fabricctl` with the process's arguments.
pub fn main() -> ExitCode {
    let arguments = CtlArguments::try_parse().unwrap_or_else(|error| {
        if error.use_stderr() && env::args_os().any(|word| word == "--json") {
            let text = error.to_string();
            let cause = text.split("\n\n").next().unwrap_or_default();
            let answer = error_json("usage", cause.trim_start_matches("error: "));
            let _ = writeln!(io::stdout(), "{answer}");
        }
        error.exit()
    });
    let json = arguments.json;
    match run(arguments) {
        Ok(()) => ExitCode::SUCCESS,
        // The reader has seen enough, as `head` does.
        Err(Error::Output(error)) if error.kind() == io::ErrorKind::BrokenPipe => ExitCode::SUCCESS,
        // The report has said it all.
        Err(Error::Unfit) => ExitCode::FAILURE,
        Err(error) => {
            if json {
                let _ = writeln!(io::stdout(), "{}", error.to_json());
            }
            let _ = writeln!(io::stderr(), "fabricctl: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run(arguments: CtlArguments) -> Result<(), Error> {
    let json = arguments.json;
    let socket = || arguments.socket.clone().map_or_else(configured_socket, Ok);
    let call = |request| Ok::<_, Error>(Client::connect(&socket()?)?.call(&request)?);
    match arguments.command {
        CtlCommand::Status => print(call(Request::Status {})?, json, tables::status),
        CtlCommand::Neighbors => {
            let table = |neighbors: &Vec<Neighbor>| tables::neighbors(neighbors);
            print(call(Request::Neighbors {})?, json, table)
        }
        CtlCommand::Watch { reconnect } => watch::run(&socket()?, json, reconnect),
        CtlCommand::Reload => print_changes(call(Request::Reload {})?, json),
        CtlCommand::Set { key, value } => {
            let value = Value::String(value);
            print_changes(call(Request::Set { key, value })?, json)
        }
        CtlCommand::Doctor { config, interface } => {
            let report = match (&arguments.socket, config, interface) {
                (Some(socket), None, None) => doctor::examine_daemon(socket),
                (_, file, interface) => doctor::examine(config::Sources { file, interface }),
            };
            let text = if json {
                format!("{}\n", json!(report))
            } else {
                report.to_string()
            };
            io::stdout().write_all(text.as_bytes())?;
            report.ok.then_some(()).ok_or(Error::Unfit)
        }
        CtlCommand::Manuals { dir } => Ok(manuals::write(&dir, CtlArguments::command())?),
    }
}

fn print_changes(answer: Value, json: bool) -> Result<(), Error> {
    print(answer, json, |changes: &Changes| {
        for warning in &changes.warnings {
            let _ = writeln!(io::stderr(), "fabricctl: warning: {warning}");
        }
        tables::changes(changes)
    })
}

/// Prints JSON as it came, so that fields of a newer daemon are not lost.
fn print<T: DeserializeOwned>(
    answer: Value,
    json: bool,
    table: impl FnOnce(&T) -> String,
) -> Result<(), Error> {
    let text = if json {
        format!("{answer}\n")
    } else {
        table(&serde_json::from_value(answer).map_err(ClientError::from)?)
    };
    Ok(io::stdout().write_all(text.as_bytes())?)
}

/// Where a daemon with the default config file listens.
fn configured_socket() -> Result<PathBuf, Error> {
    if let Some(socket) = env::var_os("FABRICD_API__SOCKET").filter(|path| !path.is_empty()) {
        return Ok(socket.into());
    }
    let [file, socket] = [config::DEFAULT_FILE, config::DEFAULT_SOCKET].map(Path::new);
    let snapshot = config::Sources::default().read();
    match snapshot.and_then(|snapshot| snapshot.load(&[])) {
        Ok(config) if config.api.socket.exists() || !socket.exists() => Ok(config.api.socket),
        Err(error) if File::open(file).is_ok() && !socket.exists() => Err(Error::Config(error)),
        // The file may have been edited since the daemon read it.
        _ => Ok(socket.into()),
    }
}
