//! Fair beacon congestion control for 802.11p vehicle networks.

mod api;
mod config;
mod control;
mod ctl;
mod daemon;
mod doctor;
#[cfg(any(test, fuzzing))]
pub mod fuzz;
mod neighbors;
mod os;
mod radio;
mod schedule;
#[cfg(feature = "sim")]
pub mod sim;
mod station;
mod time;
mod wire;

pub use ctl::main as ctl_main;
pub use daemon::main as daemon_main;
