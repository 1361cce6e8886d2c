//! The settings of a scenario that have no effect on its run.

use super::fields::series;
use super::{Group, Scenario};
use crate::config::{Error, Table, Warning, unused_control};
use crate::control::Settings;
use crate::sim::channel::Model;
use crate::sim::road::{Mobility, Placement, Plan};
use crate::station::BeaconSource;

/// `equipment` holds the `[radio]` and `[control]` in force: the scenario's, or a daemon's.
pub(super) fn settings(
    scenario: &Scenario,
    root: &Table,
    equipment: &Table,
) -> Result<Vec<Warning>, Error> {
    let mut controls = vec![(equipment.table("control")?, stages(&scenario.groups, 0.0))];
    let mut warnings = Vec::new();
    let mut note =
        |table: &Table, key, why: &str| warnings.extend(table.get(key).map(|it| it.unused(why)));
    let too_late = format!(
        "in a run of {} s; lower it, or raise `duration_s`",
        scenario.duration_s
    );
    let time_s = |table: &Table, key| table.get(key)?.as_number();
    let is_late = |time_s: f64| time_s >= scenario.duration_s;

    for (table, group) in series(root, "group")?.iter().zip(scenario.groups.chunks(1)) {
        controls.push((table.table("control")?, stages(group, 0.0)));
        let lie = table.table("lie")?;
        if time_s(&lie, "from_s").is_some_and(is_late) {
            note(&lie, "from_s", &too_late);
        }
    }
    for table in series(root, "change")? {
        let at_s = time_s(&table, "at_s").unwrap_or_default();
        if is_late(at_s) {
            note(&table, "at_s", &too_late);
        }
        let name = table.get("group").and_then(|field| field.as_text());
        let mut named = scenario.groups.chunks(1);
        let named = named.find(|group| Some(&*group[0].name) == name);
        controls.push((
            table.table("control")?,
            stages(named.unwrap_or(&scenario.groups), at_s),
        ));
    }

    let has_stack = |groups: &[Group]| {
        let mut stages = groups.iter().flat_map(|group| &group.stages);
        stages.any(|stage| stage.source == BeaconSource::Stack)
    };
    let no_stack = "with native beacons; remove it, or set source = \"stack\" under [beacon]";
    for (table, group) in series(root, "group")?.iter().zip(scenario.groups.chunks(1)) {
        if !has_stack(group) {
            note(table, "stack", no_stack);
        }
    }
    if !has_stack(&scenario.groups) {
        note(root, "stack", no_stack);
        series(root, "change")?
            .iter()
            .for_each(|table| note(table, "stack", no_stack));
    }

    let (radio, channel) = (equipment.table("radio")?, root.table("channel")?);
    if matches!(scenario.channel, Model::Ideal(_)) {
        let why = "on the ideal channel; remove it, or set model = \"csma\" under [channel]";
        note(&radio, "tx_power_dbm", why);
        // A daemon's config has this for the sake of its card.
        if equipment.origin() == root.origin() {
            note(&radio, "frequency_mhz", why);
        }
        for (table, _) in &controls {
            note(table, "min_signal_dbm", why);
        }
    } else if radio.get("tx_power_dbm").is_some() {
        for key in ["tx_power_mw", "range_m"] {
            note(
                &channel,
                key,
                "beside `radio.tx_power_dbm`, which sets the power; keep one",
            );
        }
    }
    if scenario.optimum_every_s.is_none() {
        note(
            root,
            "tolerance",
            "with `optimum_every_s = 0`; remove one of the two",
        );
    }
    let groups = scenario.groups.iter().map(|group| &group.mobility);
    if !groups
        .chain(scenario.foreign.iter().map(|it| &it.mobility))
        .any(is_random)
    {
        note(
            root,
            "road_seed",
            "where no vehicle is placed at random; remove it",
        );
    }
    warnings.extend(
        controls
            .iter()
            .flat_map(|(table, made)| unused_control(table, made)),
    );
    Ok(warnings)
}

fn stages(groups: &[Group], from_s: f64) -> Vec<&Settings> {
    let stages = groups.iter().flat_map(|group| &group.stages);
    let later = stages.filter(|stage| stage.from_s >= from_s);
    later.map(|stage| &stage.control).collect()
}

fn is_random(mobility: &Mobility) -> bool {
    matches!(
        mobility,
        Mobility::Planned(Plan {
            placement: Placement::Uniform { .. } | Placement::Poisson { .. },
            ..
        })
    )
}
