//! Where a key belongs that stands in the wrong table of a scenario.

use super::mobility;
use crate::config::tables_of;

#[rustfmt::skip]
const TOP: [&str; 8] = [
    "title", "duration_s", "warm_up_s", "seed", "seeds", "road_seed", "optimum_every_s", "tolerance",
];
#[rustfmt::skip]
const TABLES: [(&str, &[&str]); 6] = [
    ("radio", &["frequency_mhz", "bandwidth_mhz", "bitrate_mbps", "tx_power_dbm", "access_rules"]),
    ("beacon", &["size", "source"]),
    ("channel", &[
        "model", "preset", "range_m", "loss", "tx_power_mw", "path_loss_exponent", "nakagami_m",
        "sensitivity_dbm", "carrier_sense_dbm", "noise_dbm", "sinr_threshold_db", "late_capture",
        "aifsn", "contention_window", "shadowing_db", "preamble_check",
    ]),
    ("stack", &[
        "cam_rate_hz", "cam_size", "follows_rate", "signed", "cpm_rate_hz", "cpm_size",
        "cpm_traffic_class", "denm_rate_hz", "denm_size",
    ]),
    ("measures", &["every_s", "near_m", "far_m", "moving_mps"]),
    ("group.lie", &["from_s", "until_s", "price", "pressure", "airtime_us"]),
];

/// The hint for the key `name`, which the table at `path` does not have.
pub(super) fn hint(path: &str, name: &str) -> Option<String> {
    let listed = TABLES.iter().find(|(_, keys)| keys.contains(&name));
    let home = match listed {
        Some((table, _)) => *table,
        None if tables_of(name).any(|table| table == "control") => "control",
        None if TOP.contains(&name) && !path.is_empty() => {
            return Some("it belongs at the top of the file, above the first table".into());
        }
        None if mobility::has_key(name) && !matches!(path, "group" | "foreign") => {
            return Some("it belongs in a [[group]], above that group's own tables".into());
        }
        None if tables_of(name).next().is_some() => {
            return Some("only the daemon has this key; remove it".into());
        }
        None => return None,
    };
    let (series, _) = path.split_once('.').unwrap_or((path, ""));
    let hint = match (series, home) {
        _ if path == home || path.ends_with(&format!(".{home}")) => return None,
        ("group", "control" | "beacon" | "stack") => format!("it belongs under [group.{home}]"),
        ("change", "control" | "beacon" | "stack") => {
            format!("write it as `{home}.{name}` in the [[change]]")
        }
        ("foreign", "control" | "beacon") => {
            "a foreign transmitter has no control; see `rate_hz`".into()
        }
        ("group" | "change" | "foreign", "radio" | "channel") => {
            format!("it belongs under [{home}], and holds for all stations and the whole run")
        }
        _ => format!("it belongs under [{home}]"),
    };
    Some(hint)
}
