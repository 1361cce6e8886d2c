//! `[[group]]`, `[[foreign]]` and `[[change]]`.

use super::lie::Lie;
use super::real::{RealKeys, RealPlan};
use super::{label, mobility, stack};
use crate::config::{self, SIZE_RANGE, Table, read_control};
use crate::control;
use crate::sim::Error;
use crate::sim::limits::{MAX_DURATION_S, MAX_STAGES};
use crate::sim::road::Mobility;
use crate::sim::stack::StackPlan;
use crate::station::{AccessRules, BeaconSource};
use crate::wire::Phy;

const SOURCES: [(&str, BeaconSource); 2] = [
    ("native", BeaconSource::Native),
    ("stack", BeaconSource::Stack),
];

/// Vehicles that share their settings.
#[derive(Clone, Debug)]
pub struct Group {
    pub name: String,
    pub mobility: Mobility,
    /// In order of time; the first is from time 0.
    pub stages: Vec<Stage>,
    pub lie: Option<Lie>,
    /// Makes its one vehicle a real station in a live run.
    pub real: Option<RealPlan>,
}

/// A group's settings from one time on.
#[derive(Clone, Copy, Debug)]
pub struct Stage {
    pub from_s: f64,
    pub control: control::Settings,
    pub beacon_bytes: usize,
    pub source: BeaconSource,
    /// `Auto` stands for none, since a simulated radio is no card in the ITS band.
    pub access_rules: AccessRules,
    /// In use while the source is the stack.
    pub stack: StackPlan,
}

/// Transmitters that take no part in the control.
#[derive(Clone, Debug)]
pub struct Foreign {
    pub mobility: Mobility,
    /// Of each transmitter.
    pub rate_hz: f64,
    pub frame_bytes: usize,
    pub decodable: bool,
}

impl Stage {
    /// With the `control`, `beacon` and `stack` tables of `parent` laid over it.
    pub(super) fn overridden_by(&self, parent: &Table) -> Result<Self, config::Error> {
        let beacon = parent.table("beacon")?;
        let beacon_bytes = beacon
            .integer("size", SIZE_RANGE)?
            .unwrap_or(self.beacon_bytes);
        let source = beacon.choice("source", &SOURCES)?.unwrap_or(self.source);
        beacon.finish()?;
        Ok(Self {
            control: read_control(&parent.table("control")?, &self.control)?,
            beacon_bytes,
            source,
            stack: stack::read(&parent.table("stack")?, &self.stack)?,
            ..*self
        })
    }
}

impl Group {
    pub(super) fn read(
        table: &Table,
        earlier: &[Self],
        base: &Stage,
        roads: &mut mobility::Reader,
    ) -> Result<Self, Error> {
        let name = table.read("name", |field| match label(field)? {
            name if earlier.iter().any(|group| group.name == name) => {
                Err(field.must_be("a name that no other group has"))
            }
            name => Ok(name),
        })?;
        let stage = base.overridden_by(table)?;
        let lie = table.read("lie", |field| Lie::read(&field.table()?))?;
        let real = RealKeys::of(table);
        let mobility = roads.read_last(table)?;
        let taken = earlier.iter().filter_map(|group| group.real.as_ref());
        Ok(Self {
            name: name.unwrap_or_else(|| earlier.len().to_string()),
            stages: vec![stage],
            lie,
            real: real.read(mobility.is_one_vehicle(), taken.map(|it| &it.attachment))?,
            mobility,
        })
    }
}

impl Foreign {
    pub(super) fn read(
        table: &Table,
        phy: Phy,
        roads: &mut mobility::Reader,
    ) -> Result<Self, Error> {
        let frame_bytes = table.integer("size", SIZE_RANGE)?.unwrap_or(500);
        let back_to_back_hz = (1e6 / f64::from(phy.airtime_us(frame_bytes))).ceil();
        let rate_hz = table.number("rate_hz", 0.01..=back_to_back_hz)?;
        Ok(Self {
            rate_hz: rate_hz.ok_or_else(|| table.missing("rate_hz", "100"))?,
            frame_bytes,
            decodable: table.boolean("decodable")?.unwrap_or(true),
            mobility: roads.read_last(table)?,
        })
    }
}

/// Adds each change to the groups that it names. Changes build on each other in order of time.
pub(super) fn read_changes(tables: &[Table], groups: &mut [Group]) -> Result<(), config::Error> {
    let mut timed = Vec::new();
    for table in tables {
        let at_s = table.number("at_s", 0.0..=MAX_DURATION_S)?;
        timed.push((at_s.ok_or_else(|| table.missing("at_s", "20"))?, table));
    }
    timed.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut stages = 0;
    for (from_s, table) in timed {
        let chosen = table.read("group", |field| {
            let names: Vec<_> = groups
                .iter()
                .map(|group| group.name.as_str())
                .zip(0..)
                .collect();
            let exact = names
                .iter()
                .find(|(name, _)| Some(*name) == field.as_text());
            exact.map_or_else(|| field.choice(&names), |&(_, number)| Ok(number))
        })?;
        let chosen = chosen.map_or(0..groups.len(), |number| number..number + 1);
        for group in &mut groups[chosen] {
            let changed = group.stages[group.stages.len() - 1].overridden_by(table)?;
            group.stages.push(Stage { from_s, ..changed });
            stages += 1;
        }
        table.finish()?;
        if ["control", "beacon", "stack"]
            .iter()
            .all(|key| table.get(key).is_none())
        {
            return Err(
                table.error("this change sets nothing; add a line such as `control.alpha = 2`")
            );
        } else if stages > MAX_STAGES {
            return Err(table.error(format!(
                "more than the limit of {MAX_STAGES} changes, counted once for each group"
            )));
        }
    }
    Ok(())
}
