//! A scenario, once it has been read.

use super::group::{Foreign, Group};
use crate::config::Warning;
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
    pub phy: Phy,
    pub channel: Model,
    pub groups: Vec<Group>,
    pub foreign: Vec<Foreign>,
    pub world: World,
    pub warnings: Vec<Warning>,
}
