//! Where vehicles start, and how they move.

mod plan;
mod pose;
#[cfg(test)]
mod tests;
mod trace;

use std::ops::Range;

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;

use self::plan::Drive;
pub use self::plan::{Batches, Motion, Placement, Plan, SteadyFlow};
pub use self::pose::Pose;
use self::trace::Playback;
pub use self::trace::{Coordinates, Excerpt, Trace, TraceError};
use super::space::Point;

/// How a group's vehicles get their positions.
#[derive(Clone, Debug)]
pub enum Mobility {
    Planned(Plan),
    Traced(Trace),
}

impl Mobility {
    /// Whether every seed gives exactly one vehicle.
    pub fn is_one_vehicle(&self) -> bool {
        let varies = |plan: &Plan| {
            plan.steady.is_some() || matches!(plan.placement, Placement::Poisson { .. })
        };
        self.expected_count() == 1.0 && !matches!(self, Self::Planned(plan) if varies(plan))
    }

    /// The number of vehicles, less those that enter a steady road; for a Poisson line, its mean.
    pub fn expected_count(&self) -> f64 {
        match self {
            Self::Planned(plan) => plan.expected_count(),
            Self::Traced(trace) => trace.ids.len() as f64,
        }
    }
}

/// Who a station is.
#[derive(Clone, Copy, Debug)]
pub struct Identity<'a> {
    pub group: usize,
    pub trace_id: Option<&'a str>,
}

/// The stations of one run, numbered from 0 in the order of their groups.
pub struct Road<'a> {
    pub stations: Vec<Identity<'a>>,
    /// How many of them take the place of one that has left a steady road.
    pub entrants: usize,
    drives: Vec<(usize, Drive)>,
    traces: Vec<(Range<usize>, Playback)>,
    poses: Vec<Option<Pose>>,
    placed_s: f64,
}

impl<'a> Road<'a> {
    pub fn new(groups: impl Iterator<Item = &'a Mobility>, seed: u64) -> Result<Self, TraceError> {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let (mut stations, mut drives, mut traces) = (Vec::new(), Vec::new(), Vec::new());
        let mut all_entrants = 0;
        for (group, mobility) in groups.enumerate() {
            let first = stations.len();
            let identity = |trace_id| Identity { group, trace_id };
            match mobility {
                Mobility::Planned(plan) => {
                    let (placed, entrants) = plan.draw(&mut random);
                    all_entrants += entrants.len();
                    stations.resize(first + placed.len() + entrants.len(), identity(None));
                    drives.extend((first..).zip(placed.into_iter().chain(entrants)));
                }
                Mobility::Traced(trace) => {
                    stations.extend(trace.ids.iter().map(|id| identity(Some(id))));
                    traces.push((first..stations.len(), trace.play()?));
                }
            }
        }
        Ok(Self {
            poses: vec![None; stations.len()],
            stations,
            entrants: all_entrants,
            drives,
            traces,
            placed_s: 0.0,
        })
    }

    /// Writes each station's position at `time_s`, which must not go back.
    pub fn place(
        &mut self,
        time_s: f64,
        positions: &mut [Option<Point>],
    ) -> Result<(), TraceError> {
        self.placed_s = time_s;
        for (station, drive) in &self.drives {
            self.poses[*station] = drive.pose(time_s);
        }
        for (stations, playback) in &mut self.traces {
            playback.place(time_s, &mut self.poses[stations.clone()])?;
        }
        for (position, pose) in positions.iter_mut().zip(&self.poses) {
            *position = pose.map(|pose| pose.position);
        }
        Ok(())
    }

    /// A station's pose at any moment from the last `place` until the next.
    pub fn pose(&self, station: usize, time_s: f64) -> Option<Pose> {
        Some(self.poses[station]?.after(time_s - self.placed_s))
    }
}
