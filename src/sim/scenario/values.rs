//! A scenario, once it has been read.

use super::group::{Foreign, Group, Stage};
use crate::config::Warning;
use crate::control::Priority;
use crate::sim::awareness::Sampling;
use crate::sim::channel::Model;
use crate::sim::stack::World;
use crate::wire::Phy;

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
    /// `None` turns the measures of awareness off.
    pub measures: Option<Sampling>,
    /// Whether the first seed's run keeps a receipt for each beacon.
    pub logs_receptions: bool,
    pub phy: Phy,
    pub channel: Model,
    pub groups: Vec<Group>,
    pub foreign: Vec<Foreign>,
    pub world: World,
    pub warnings: Vec<Warning>,
}

impl Scenario {
    /// Of all groups.
    pub fn stages(&self) -> impl Iterator<Item = &Stage> {
        self.groups.iter().flat_map(|group| &group.stages)
    }

    /// What the vehicles run, for people.
    pub fn controller_name(&self) -> String {
        let name = |stage: &Stage| match (stage.control.algorithm.name(), stage.control.priority) {
            (name @ ("fabric" | "gradient"), Priority::Motion) => format!("{name} by motion"),
            (name, _) => name.to_owned(),
        };
        let first = name(&self.groups[0].stages[0]);
        if self.stages().all(|stage| name(stage) == first) {
            first
        } else {
            "mixed fleet".into()
        }
    }

    pub fn runs_fabric(&self) -> bool {
        self.stages()
            .any(|stage| matches!(stage.control.algorithm.name(), "fabric" | "gradient"))
    }

    /// The highest CBR at which any vehicle aims, if any does.
    pub fn limit(&self) -> Option<f64> {
        const AIMLESS: [&str; 4] = ["etsi-reactive", "etsi-reactive-a2", "j2945", "fixed"];
        let aiming = self
            .stages()
            .filter(|stage| !AIMLESS.contains(&stage.control.algorithm.name()));
        aiming
            .map(|stage| stage.control.max_channel_load)
            .reduce(f64::max)
    }

    /// Whether anybody reads the positions in native beacons, or needs its own.
    pub fn needs_positions(&self) -> bool {
        let needs = |stage: &Stage| {
            stage.control.priority == Priority::Motion || stage.control.algorithm.name() == "j2945"
        };
        self.world.is_live || self.stages().any(needs)
    }
}
