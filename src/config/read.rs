//! From a document to the daemon's config.

use super::sections::{
    ACCESS_RULES, Api, BEACON_SOURCES, BeaconSection, Config, POSITION_SOURCES, PositionSource,
    Positioning, RECEIVES, RadioSection, Receive, SENDS, SETUPS, SecuritySection,
};
use super::{
    DEFAULT_INTERFACE, DEFAULT_SOCKET, Document, Error, Field, Table, control, key_file, keys,
};
use crate::station::AccessRules;
use crate::station::BeaconSource;
use crate::wire::{MIN_PAYLOAD_LEN, Phy, Position};
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::time::Duration;

/// From Ethernet's shortest payload to its usual MTU.
pub const SIZE_RANGE: RangeInclusive<usize> = MIN_PAYLOAD_LEN..=1500;
/// `IFNAMSIZ` and `sun_path`, each less its final NUL.
const LONGEST_INTERFACE_NAME: usize = 15;
const LONGEST_SOCKET_PATH: usize = 107;

impl Config {
    pub fn from_document(document: &Document) -> Result<Self, Error> {
        let root = document.root();
        let radio = section(&root, "radio", read_radio)?;
        let config = Self {
            beacon: section(&root, "beacon", |table| read_beacon(table, &radio))?,
            control: section(&root, "control", |table| {
                control::read_keys(table, &Default::default())
            })?,
            position: section(&root, "position", read_position)?,
            api: section(&root, "api", read_api)?,
            security: section(&root, "security", |table| {
                Ok(SecuritySection {
                    key_file: table.read("key_file", key_path)?,
                    max_clock_skew: table
                        .integer("max_clock_skew_ms", 1000..=86_400_000)?
                        .map(Duration::from_millis),
                })
            })?,
            radio,
        };
        root.finish_among(&keys::TABLES)?;
        Ok(config)
    }
}

fn section<T>(
    root: &Table<'_>,
    name: &'static str,
    read: impl FnOnce(&Table<'_>) -> Result<T, Error>,
) -> Result<T, Error> {
    let table = root.table(name)?;
    let values = read(&table)?;
    table.finish_among(&keys::TABLES)?;
    Ok(values)
}

fn read_radio(table: &Table<'_>) -> Result<RadioSection, Error> {
    Ok(RadioSection {
        interface: table
            .read("interface", interface_name)?
            .unwrap_or_else(|| DEFAULT_INTERFACE.into()),
        join_ocb: table.choice("setup", &SETUPS)?.unwrap_or(true),
        frequency_mhz: table.integer("frequency_mhz", 700..=7125)?.unwrap_or(5900),
        phy: read_phy(table)?,
        tx_power_dbm: table.number("tx_power_dbm", 0.0..=40.0)?,
        receive: table.choice("receive", &RECEIVES)?.unwrap_or(Receive::Auto),
        may_inject: table.choice("send", &SENDS)?.unwrap_or(true),
        access_rules: table
            .choice("access_rules", &ACCESS_RULES)?
            .unwrap_or(AccessRules::Auto),
    })
}

/// Reads `bandwidth_mhz` and `bitrate_mbps`.
pub fn read_phy(table: &Table<'_>) -> Result<Phy, Error> {
    let width = |field: &Field<'_>| {
        let known = Phy::BANDWIDTHS_MHZ
            .into_iter()
            .find(|mhz| field.as_number() == Some(f64::from(*mhz)));
        let is_known = |typed| Phy::BANDWIDTHS_MHZ.map(f64::from).contains(&typed);
        known.ok_or_else(|| field.must_be_number("5, 10 or 20", is_known))
    };
    let mhz = table
        .read("bandwidth_mhz", width)?
        .unwrap_or(Phy::default().bandwidth_mhz());
    let bitrate = |field: &Field<'_>| {
        field
            .as_number()
            .and_then(|mbps| Phy::new(mhz, mbps))
            .ok_or_else(|| {
                let all: Vec<_> = Phy::all(mhz)
                    .map(|phy| phy.bitrate_mbps().to_string())
                    .collect();
                let allowed = format!("one of {} at {mhz} MHz", all.join(", "));
                field.must_be_number(&allowed, |mbps| Phy::new(mhz, mbps).is_some())
            })
    };
    // The default bitrate exists at every width.
    Ok(table
        .read("bitrate_mbps", bitrate)?
        .or(Phy::new(mhz, Phy::default().bitrate_mbps()))
        .unwrap_or_default())
}

fn read_beacon(table: &Table<'_>, radio: &RadioSection) -> Result<BeaconSection, Error> {
    let beacon = BeaconSection {
        source: table
            .choice("source", &BEACON_SOURCES)?
            .unwrap_or(BeaconSource::Native),
        size: table.integer("size", SIZE_RANGE)?.unwrap_or(500),
        stack_interface: table
            .read("stack_interface", interface_name)?
            .unwrap_or_else(|| "fabric0".into()),
    };
    if beacon.source == BeaconSource::Stack && beacon.stack_interface == radio.interface {
        let origin = table.get("stack_interface").map(|field| field.origin());
        let message = "`beacon.stack_interface` is the radio itself; give it a new name, and fabricd creates it";
        return Err(origin.map_or_else(|| table.error(message), |origin| origin.error(message)));
    }
    Ok(beacon)
}

fn read_position(table: &Table<'_>) -> Result<Positioning, Error> {
    let source = table
        .choice("source", &POSITION_SOURCES)?
        .unwrap_or(PositionSource::None);
    let gpsd = table
        .read("gpsd", host_and_port)?
        .unwrap_or_else(|| "127.0.0.1:2947".into());
    let latitude = table.number("latitude", -90.0..=90.0)?;
    let longitude = table.number("longitude", -180.0..=180.0)?;
    let speed_mps = table.number("speed_mps", 0.0..=655.0)?;
    let heading_deg = table.number("heading_deg", 0.0..=360.0)?;
    let fixed = match (latitude, longitude) {
        (Some(latitude), Some(longitude)) => {
            Position::new(latitude, longitude, speed_mps, heading_deg)
        }
        _ if source != PositionSource::Fixed => None,
        (None, _) => return Err(table.missing("latitude", "48.137")),
        (_, None) => return Err(table.missing("longitude", "11.575")),
    };
    Ok(Positioning {
        source,
        gpsd,
        fixed,
    })
}

fn read_api(table: &Table<'_>) -> Result<Api, Error> {
    let socket = |field: &Field<'_>| match path(field)? {
        path if path.as_os_str().len() <= LONGEST_SOCKET_PATH => Ok(path),
        _ => Err(field.must_be(&format!("a path of at most {LONGEST_SOCKET_PATH} bytes"))),
    };
    let metrics = |field: &Field<'_>| {
        let address = field
            .as_text()
            .and_then(|text| text.trim().replace("localhost:", "127.0.0.1:").parse().ok());
        address.ok_or_else(|| field.must_be("an IP address and a port, such as \"127.0.0.1:9477\""))
    };
    Ok(Api {
        socket: table
            .read("socket", socket)?
            .unwrap_or_else(|| DEFAULT_SOCKET.into()),
        metrics: table.read("metrics", metrics)?,
    })
}

pub fn interface_name(field: &Field<'_>) -> Result<String, Error> {
    let is_valid = |name: &&str| {
        (1..=LONGEST_INTERFACE_NAME).contains(&name.len())
            && !matches!(*name, "." | "..")
            && !name.contains(|c: char| c.is_whitespace() || c.is_control() || "/:%".contains(c))
    };
    field
        .as_text()
        .map(str::trim)
        .filter(is_valid)
        .map(String::from)
        .ok_or_else(|| {
            field.must_be(&format!(
                "an interface name of at most {LONGEST_INTERFACE_NAME} bytes, such as \"wlan0\""
            ))
        })
}

fn host_and_port(field: &Field<'_>) -> Result<String, Error> {
    let is_valid = |text: &&str| {
        text.rsplit_once(':').is_some_and(|(host, port)| {
            !host.is_empty()
                && !host.contains([' ', '/'])
                && port.parse::<u16>().is_ok_and(|port| port != 0)
        })
    };
    let address = field
        .as_text()
        .map(str::trim)
        .filter(is_valid)
        .map(String::from);
    address.ok_or_else(|| field.must_be("a host and a port, such as \"127.0.0.1:2947\""))
}

fn path(field: &Field<'_>) -> Result<PathBuf, Error> {
    let text = field
        .as_text()
        .filter(|text| !text.is_empty() && !text.contains('\0'));
    text.map(PathBuf::from)
        .ok_or_else(|| field.must_be("a path in quotes"))
}

/// Paths get printed, so a key in the place of one is refused without a trace of it.
fn key_path(field: &Field<'_>) -> Result<PathBuf, Error> {
    match field.as_text().and_then(key_file::from_hex) {
        Some(_) => Err(field
            .origin()
            .error("`security.key_file` holds a key; put that in a file, and name the file here")),
        None => path(field),
    }
}
