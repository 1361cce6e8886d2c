//! Why the simulator stopped.

use std::io;
use std::path::PathBuf;
use std::process::ExitCode;

use super::limits::{MAX_PAIRS, MAX_VEHICLES};
use super::memory::OutOfMemory;
use super::optimum::NoOptimum;
use super::road::TraceError;
use crate::config;

/// `EX_CONFIG`, as the daemon uses it.
const BAD_INPUT: u8 = 78;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Scenario(#[from] config::Error),
    #[error(transparent)]
    Trace(#[from] TraceError),
    #[error(
        "{file}: seed {seed} draws {stations} vehicles, past the limit of {MAX_VEHICLES}; lower `density_per_m`"
    )]
    TooManyVehicles {
        file: String,
        seed: u64,
        stations: usize,
    },
    #[error(
        "{file}: at {time_s} s, {pairs} pairs of vehicles are within reach of each other, past \
         the limit of {MAX_PAIRS}; spread them out, or shorten the range"
    )]
    Crowded {
        file: String,
        time_s: f64,
        pairs: usize,
    },
    #[error(
        "{file}: at {time_s} s, {vehicles} vehicles with {pairs} pairs within reach need {cause}; \
         spread them out, shorten the range, or allow more memory"
    )]
    Memory {
        file: String,
        time_s: f64,
        vehicles: usize,
        pairs: usize,
        cause: OutOfMemory,
    },
    #[error("{0}")]
    Usage(String),
    #[error("there is no optimum: {0}")]
    NoOptimum(#[from] NoOptimum),
    #[error("cannot write {}: {cause}; name another directory with --out", path.display())]
    Write { path: PathBuf, cause: io::Error },
    #[error("{0}")]
    Live(String),
    #[error("cannot write to the standard output: {0}")]
    Print(io::Error),
}

impl Error {
    pub fn exit_code(&self) -> ExitCode {
        match self {
            Self::NoOptimum(_) | Self::Write { .. } | Self::Live(_) | Self::Print(_) => {
                ExitCode::FAILURE
            }
            Self::Usage(_) => 2.into(),
            _ => BAD_INPUT.into(),
        }
    }
}
