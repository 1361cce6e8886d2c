//! Settings that are valid, and have no effect beside the others. A key at its default is passed
//! over, since the sample config spells most of them out.

use super::{BeaconSource, Config, Document, Error, PositionSource, Table, Warning, keys};
use crate::control::{Priority, Settings, reads_key};

/// A key that not every controller reads, and whether two settings differ in it.
type Rule = (&'static str, fn(&Settings, &Settings) -> bool);

const CONTROL: &[Rule] = &[
    ("alpha", |a, b| a.alpha != b.alpha),
    ("beta", |a, b| a.beta != b.beta),
    ("anti_flapping", |a, b| a.anti_flapping != b.anti_flapping),
    ("initial_price", |a, b| a.initial_price != b.initial_price),
    ("overload_guard", |a, b| {
        a.overload_guard != b.overload_guard
    }),
    ("bound_influence", |a, b| {
        a.bound_influence != b.bound_influence
    }),
    ("coexistence", |a, b| a.coexistence != b.coexistence),
    ("weight", |a, b| a.weight != b.weight),
    ("priority", |a, b| a.priority != b.priority),
    ("min_rate", |a, b| a.min_rate != b.min_rate),
    ("load_source", |a, b| a.load_source != b.load_source),
];

/// The keys of a `[control]` table that none of the settings made from it use.
pub fn unused_control(table: &Table<'_>, made: &[&Settings]) -> Vec<Warning> {
    let (Some(first), default) = (made.first(), Settings::default()) else {
        return Vec::new();
    };
    let why = format!(
        "with algorithm = \"{}\"; remove it, or choose \"fabric\"",
        first.algorithm.name()
    );
    let is_unused = |(key, differs): &&Rule| {
        made.iter().any(|it| differs(it, &default)) && !made.iter().any(|it| reads_key(it, key))
    };
    let fields = CONTROL
        .iter()
        .filter(is_unused)
        .filter_map(|(key, ..)| table.get(key));
    fields.map(|field| field.unused(&why)).collect()
}

pub(super) fn in_config(root: &Table<'_>, config: &Config) -> Result<Vec<Warning>, Error> {
    let default = Config::from_document(&Document::empty("the defaults"))?;
    let is_fixed = config.position.source == PositionSource::Fixed;
    let fixed = "position.source = \"fixed\"";
    let sends = config.beacon.source != BeaconSource::Listen;
    let (radio, usual_radio) = (&config.radio, &default.radio);
    let needs = [
        (
            "radio.send",
            sends || radio.may_inject,
            "beacon.source = \"native\"",
        ),
        (
            "radio.frequency_mhz",
            radio.join_ocb || radio.frequency_mhz == usual_radio.frequency_mhz,
            "radio.setup = \"auto\"",
        ),
        ("position.latitude", is_fixed, fixed),
        ("position.longitude", is_fixed, fixed),
        ("position.speed_mps", is_fixed, fixed),
        ("position.heading_deg", is_fixed, fixed),
        (
            "position.gpsd",
            config.position.source == PositionSource::Gpsd
                || config.position.gpsd == default.position.gpsd,
            "position.source = \"gpsd\"",
        ),
        (
            "beacon.stack_interface",
            config.beacon.source == BeaconSource::Stack
                || config.beacon.stack_interface == default.beacon.stack_interface,
            "beacon.source = \"stack\"",
        ),
        (
            "radio.tx_power_dbm",
            config.radio.join_ocb,
            "radio.setup = \"auto\"",
        ),
        (
            "security.max_clock_skew_ms",
            config.security.key_file.is_some(),
            "security.key_file",
        ),
    ];
    let mut warnings = unused_control(&root.table("control")?, &[&config.control]);
    for (key, _, needed) in needs.into_iter().filter(|(_, is_met, _)| !is_met) {
        let (table, name) = keys::split(key);
        let field = root.table(table)?.get(name);
        warnings.extend(
            field.map(|it| it.unused(&format!("without `{needed}`; set that, or remove it"))),
        );
    }
    let (control, algorithm) = (&config.control, config.control.algorithm.name());
    // The status and the alerts still measure against it.
    if !reads_key(control, "max_channel_load")
        && control.max_channel_load != default.control.max_channel_load
    {
        let why = format!(
            "on the rate with algorithm = \"{algorithm}\"; remove it, or choose \"fabric\""
        );
        let field = root.table("control")?.get("max_channel_load");
        warnings.extend(field.map(|it| it.unused(&why)));
    }
    warnings.extend(short_of_means(&root.table("control")?, config));
    Ok(warnings)
}

/// What the controller needs, and a daemon with this config cannot give it.
fn short_of_means(table: &Table<'_>, config: &Config) -> Option<Warning> {
    let is_lost = config.position.source == PositionSource::None
        && config.beacon.source != BeaconSource::Stack;
    let remedy = "set `position.source = \"gpsd\"`";
    if config.control.algorithm.name() == "j2945" {
        let mut message =
            "of J2945/1 only the rate control by density runs: a Linux card cannot set \
            the power of each frame, and fixes come too late to send on a tracking error"
                .to_owned();
        if is_lost {
            message += &format!("; with no position, every neighbour counts as near, so {remedy}");
        }
        return Some(table.get("algorithm")?.origin().warning(message));
    }
    let needs_speed =
        config.control.priority == Priority::Motion && reads_key(&config.control, "priority");
    let field = table.get("priority").filter(|_| needs_speed && is_lost)?;
    Some(field.unused(&format!(
        "while nothing tells the speed; {remedy}, or use a stack"
    )))
}
