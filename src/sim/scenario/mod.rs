//! A scenario file, checked and turned into values.

mod channel;
mod file;
mod group;
mod homes;
mod lie;
mod mobility;
#[cfg(test)]
mod tests;
mod unused;

use std::path::Path;

pub use self::file::{Override, ScenarioFile};
pub use self::group::{Foreign, Group, Stage};
use super::Error;
use super::channel::Model;
use super::limits::{MAX_DURATION_S, MAX_SAMPLES, MAX_SEEDS, MAX_VEHICLES};
use crate::config::{self, Config, Document, Field, Table, Warning, read_phy};
use crate::wire::Phy;

/// The largest that TOML can hold.
pub const MAX_SEED: u64 = i64::MAX as u64;

#[derive(Clone, Debug)]
pub struct Scenario {
    /// For messages.
    pub file: String,
    pub title: String,
    pub duration_s: f64,
    /// Most figures leave out the time before this.
    pub warm_up_s: f64,
    pub seed: u64,
    pub seed_count: u32,
    /// If set, every seed has the same random positions.
    pub road_seed: Option<u64>,
    /// How often the optimum is worked out while the road changes; `None` for never.
    pub optimum_every_s: Option<f64>,
    /// The RMS error, over the mean optimal rate, within which rates have converged.
    pub tolerance: f64,
    pub phy: Phy,
    pub channel: Model,
    pub groups: Vec<Group>,
    pub foreign: Vec<Foreign>,
    pub warnings: Vec<Warning>,
}

/// What `[radio]`, `[beacon]` and `[control]` say, in a scenario or in a daemon's config.
struct Equipment {
    phy: Phy,
    frequency_mhz: u32,
    tx_power_dbm: Option<f64>,
    stage: Stage,
}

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
        let equipment = daemon.as_ref().map_or(equipment, Equipment::of);
        let file_name = || {
            path.file_stem()
                .unwrap_or_default()
                .to_string_lossy()
                .into_owned()
        };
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
            channel: channel::read(&root.table("channel")?, &equipment)?,
            groups: Vec::new(),
            foreign: Vec::new(),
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

impl Equipment {
    fn read(root: &Table) -> Result<Self, config::Error> {
        let defaults = Config::from_document(&Document::parse("the defaults", b"")?)?;
        let defaults = Self::of(&defaults);
        let radio = root.table("radio")?;
        let equipment = Self {
            phy: read_phy(&radio)?,
            frequency_mhz: radio
                .integer("frequency_mhz", 700..=7125)?
                .unwrap_or(defaults.frequency_mhz),
            tx_power_dbm: radio.number("tx_power_dbm", 0.0..=40.0)?,
            stage: defaults.stage.overridden_by(root)?,
        };
        radio.finish()?;
        Ok(equipment)
    }

    fn of(config: &Config) -> Self {
        Self {
            phy: config.radio.phy,
            frequency_mhz: config.radio.frequency_mhz,
            tx_power_dbm: config.radio.tx_power_dbm,
            stage: Stage {
                from_s: 0.0,
                control: config.control,
                beacon_bytes: config.beacon.size,
            },
        }
    }
}

/// The tables of a `[[key]]` series.
fn series<'a>(root: &Table<'a>, key: &'static str) -> Result<Vec<Table<'a>>, config::Error> {
    let allowed = format!("a series of tables, each of which starts with the line [[{key}]]");
    let fields = root
        .read(key, |field| field.list(&allowed))?
        .unwrap_or_default();
    fields.iter().map(Field::table).collect()
}

/// A title or a name, which is printed on terminals and repeated in rows.
fn label(field: &Field) -> Result<String, config::Error> {
    let text = field.text()?;
    if (1..=200).contains(&text.chars().count()) && !text.contains(char::is_control) {
        Ok(text.to_owned())
    } else {
        Err(field.must_be("one line of 1 to 200 characters"))
    }
}
