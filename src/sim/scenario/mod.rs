//! A scenario file, checked and turned into values.

mod channel;
mod equipment;
mod fields;
mod file;
mod group;
mod homes;
mod lie;
mod measures;
mod mobility;
mod real;
mod stack;
#[cfg(test)]
mod tests;
mod unused;
mod values;

use std::path::Path;

use self::equipment::Equipment;
use self::fields::{label, series};
pub use self::file::{Override, ScenarioFile};
pub use self::group::{Foreign, Group, Stage};
pub use self::real::{Attachment, RealPlan};
pub use self::values::Scenario;
use super::Error;
use super::limits::{MAX_DURATION_S, MAX_SAMPLES, MAX_SEEDS, MAX_VEHICLES};
use super::stack::World;
use crate::config::{self, Config, Document, Field};
use crate::station::BeaconSource;

/// The largest that TOML can hold.
pub const MAX_SEED: u64 = i64::MAX as u64;

impl Scenario {
    /// `name` stands for the file in messages.
    pub fn parse(name: &str, text: &str) -> Result<Self, Error> {
        Self::from_document(
            &Document::parse(name, text.as_bytes())?,
            Path::new(name),
            None,
            &mut Vec::new(),
        )
    }

    pub fn seeds(&self) -> impl Iterator<Item = u64> + use<> {
        self.seed..self.seed + u64::from(self.seed_count)
    }

    /// The optimum is one of rates that vehicles are free to choose, and solving it takes longer
    /// than a live run can stand still.
    pub fn has_optimum(&self) -> bool {
        let mut stages = self.groups.iter().flat_map(|group| &group.stages);
        !self.world.is_live && stages.all(|stage| stage.source != BeaconSource::Stack)
    }

    /// The shortest that any vehicle ever has.
    pub fn sample_period_s(&self) -> f64 {
        self.sample_period_ms() as f64 / 1e3
    }

    /// The number of sample periods in one run.
    pub fn periods(&self) -> u64 {
        (self.duration_s * 1e9).round() as u64 / (self.sample_period_ms() * 1_000_000)
    }

    fn sample_period_ms(&self) -> u64 {
        let stages = self.groups.iter().flat_map(|group| &group.stages);
        let periods = stages.map(|stage| stage.control.sample_period.as_millis() as u64);
        periods.min().expect("a scenario has a group")
    }

    /// A daemon's `config` takes the place of the file's `[radio]`, `[beacon]` and `[control]`.
    fn from_document(
        document: &Document,
        path: &Path,
        config: Option<&Document>,
        traces: &mut mobility::Shelf,
    ) -> Result<Self, Error> {
        let root = document.root().with_homes(homes::hint);
        let duration = root
            .get("duration_s")
            .ok_or_else(|| root.missing("duration_s", "40"))?;
        let duration_s = duration.number(0.01..=MAX_DURATION_S)?;
        let equipment = Equipment::read(&root)?;
        let daemon = config.map(Config::from_document).transpose()?;
        let stack = equipment.stage.stack;
        let equipment = (daemon.as_ref()).map_or(equipment, |daemon| Equipment::of(daemon, stack));
        let file_name = || {
            path.file_stem()
                .unwrap_or_default()
                .to_string_lossy()
                .into_owned()
        };
        let channel = channel::read(&root.table("channel")?, &equipment)?;
        let mut scenario = Self {
            file: path.display().to_string(),
            title: root.read("title", label)?.unwrap_or_else(file_name),
            duration_s,
            warm_up_s: root
                .number("warm_up_s", 0.0..=duration_s)?
                .unwrap_or(duration_s / 2.0),
            seed: root.integer("seed", 0..=MAX_SEED)?.unwrap_or(1),
            seed_count: root.integer("seeds", 1..=MAX_SEEDS)?.unwrap_or(1),
            road_seed: root.integer("road_seed", 0..=MAX_SEED)?,
            optimum_every_s: Some(
                root.number("optimum_every_s", 0.0..=MAX_DURATION_S)?
                    .unwrap_or(1.0),
            )
            .filter(|&every_s| every_s > 0.0),
            tolerance: root.number("tolerance", 0.0..=1.0)?.unwrap_or(0.1),
            phy: equipment.phy,
            measures: measures::read(&root.table("measures")?, channel.range_m())?,
            logs_receptions: false,
            channel,
            groups: Vec::new(),
            foreign: Vec::new(),
            world: World::default(),
            warnings: Vec::new(),
        };
        let (groups, foreign, changes) = (
            series(&root, "group")?,
            series(&root, "foreign")?,
            series(&root, "change")?,
        );
        root.finish()?;
        if groups.is_empty() {
            return Err(root
                .error("there are no vehicles; add a [[group]] with `positions_m` or `line_m`")
                .into());
        }

        let directory = path.parent().unwrap_or(Path::new(""));
        let mut roads = mobility::Reader::new(directory, duration_s, traces);
        for table in &groups {
            scenario.groups.push(Group::read(
                table,
                &scenario.groups,
                &equipment.stage,
                &mut roads,
            )?);
        }
        for table in &foreign {
            scenario
                .foreign
                .push(Foreign::read(table, scenario.phy, &mut roads)?);
        }
        group::read_changes(&changes, &mut scenario.groups)?;
        scenario.world.plane = roads.plane().unwrap_or_default();
        scenario.check_length(&duration)?;
        let unused = unused::settings(&scenario, &root, &config.unwrap_or(document).root())?;
        scenario.warnings = [roads.into_warnings(), unused].concat();
        Ok(scenario)
    }

    fn check_length(&self, duration: &Field) -> Result<(), config::Error> {
        let period_s = self.sample_period_s();
        let vehicles: f64 = self
            .groups
            .iter()
            .map(|group| group.mobility.expected_count())
            .sum();
        let longest_s = (MAX_SAMPLES / vehicles.clamp(1.0, MAX_VEHICLES as f64) * period_s).floor();
        if self.periods() == 0 {
            Err(duration.must_be(&format!(
                "at least one sample period, which is {period_s} s"
            )))
        } else if self.duration_s > longest_s {
            Err(duration.must_be(&format!(
                "at most {longest_s} for {vehicles:.0} vehicles, as the limit is {MAX_SAMPLES} rows in rates.csv"
            )))
        } else {
            Ok(())
        }
    }
}
