//! The simulator: thousands of the daemon's nodes on a modelled road and channel.
//!
//! A [`scenario::Scenario`] is run by an [`engine::Simulation`], which yields one
//! [`period::Period`] after another. A [`replications::Replications`] sums them up over several seeds.

mod awareness;
mod cache;
mod channel;
mod cli;
mod compare;
mod engine;
mod error;
mod experiment;
#[cfg(any(test, fuzzing))]
pub(crate) mod fuzz;
mod globe;
mod limits;
mod live;
mod memory;
mod optimum;
mod output;
mod paper;
mod peers;
mod period;
mod recording;
mod replications;
mod report;
mod road;
mod scenario;
mod space;
mod stack;
mod sweep;
#[cfg(test)]
mod tests;

pub use cli::{command, main};
use error::Error;
