//! Loads settings from a file, the environment and flags, and refuses what is wrong with them.

mod control;
mod document;
mod error;
pub mod key_file;
mod keys;
#[cfg(feature = "sim")]
mod overlay;
mod read;
mod sections;
mod sources;
mod syntax;
mod table;
mod text;
mod units;
mod unused;

pub use crate::station::BeaconSource;
pub use document::Document;
pub use error::{Error, Origin, Warning};
pub use keys::full_key;
pub use sections::{Api, Config, PositionSource, Positioning, RadioSection, Receive};
pub use sources::{Snapshot, Sources};
pub use table::{Field, Table};
#[cfg(feature = "sim")]
pub use {
    control::read_control, error::excerpt, keys::tables_of, read::SIZE_RANGE, read::interface_name,
    read::read_phy, sections::ACCESS_RULES, unused::unused_control,
};

pub const DEFAULT_FILE: &str = "/etc/fabricd/fabricd.toml";
pub const DEFAULT_INTERFACE: &str = "wlan0";
pub const DEFAULT_SOCKET: &str = "/run/fabricd/fabricd.sock";

#[cfg(test)]
mod tests;
