//! Vehicles that a scenario places itself.

use rand::RngExt;
use rand::rngs::Xoshiro256PlusPlus;
use rand_distr::{Distribution, Poisson};

use super::pose::Pose;
use crate::sim::space::Point;

/// Vehicles that stand, or drive straight.
#[derive(Clone, Debug)]
pub struct Plan {
    pub placement: Placement,
    pub motion: Motion,
    pub batches: Batches,
    pub steady: Option<SteadyFlow>,
}

#[derive(Clone, Debug)]
pub enum Placement {
    Listed(Vec<Point>),
    Even { line: [Point; 2], count: usize },
    Uniform { line: [Point; 2], count: usize },
    Poisson { line: [Point; 2], mean_count: f64 },
}

/// A straight drive. A time that never comes is infinite.
#[derive(Clone, Copy, Debug)]
pub struct Motion {
    pub velocity_mps: Point,
    pub arrive_s: f64,
    pub stop_s: f64,
    pub leave_s: f64,
}

/// Copies of a group, each later than the one before.
#[derive(Clone, Copy, Debug)]
pub struct Batches {
    pub count: usize,
    pub every_s: f64,
    /// Each batch stops this far short of the one before, so that a queue grows.
    pub stop_gap_m: f64,
}

/// A vehicle that reaches the exit leaves, and a new one enters in the same instant.
#[derive(Clone, Copy, Debug)]
pub struct SteadyFlow {
    pub entrance: Point,
    pub exit: Point,
    /// The end of the run.
    pub until_s: f64,
}

/// One vehicle's way.
#[derive(Clone, Copy)]
pub(super) struct Drive {
    start: Point,
    motion: Motion,
}

impl Plan {
    /// The number of vehicles that are placed; for a Poisson line, its mean.
    pub fn expected_count(&self) -> f64 {
        let per_batch = match self.placement {
            Placement::Listed(ref points) => points.len() as f64,
            Placement::Even { count, .. } | Placement::Uniform { count, .. } => count as f64,
            Placement::Poisson { mean_count, .. } => mean_count,
        };
        per_batch * self.batches.count as f64
    }

    /// About how many more enter a steady road in the course of the run.
    pub fn expected_entrants(&self) -> f64 {
        self.steady.map_or(0.0, |flow| {
            let driving_s = flow.last_entry_s(&self.motion) - self.motion.arrive_s;
            self.expected_count().max(1.0) * driving_s.max(0.0)
                / flow.passage_s(flow.entrance, &self.motion)
        })
    }

    /// Those that are placed, then those that enter, in order of time.
    pub(super) fn draw(&self, random: &mut Xoshiro256PlusPlus) -> (Vec<Drive>, Vec<Drive>) {
        let (mut placed, mut entrants) = (Vec::new(), Vec::new());
        for batch in 0..self.batches.count {
            let motion = self.motion.of_batch(batch, self.batches);
            let starts = self.placement.draw(random).into_iter();
            placed.extend(starts.map(|start| Drive { start, motion }));
        }
        if let Some(flow) = self.steady {
            for drive in &mut placed {
                flow.follow(drive, &mut entrants);
            }
            entrants.sort_by(|a, b| a.motion.arrive_s.total_cmp(&b.motion.arrive_s));
        }
        (placed, entrants)
    }
}

impl SteadyFlow {
    fn passage_s(&self, from: Point, motion: &Motion) -> f64 {
        (self.exit - from).length() / motion.velocity_mps.length()
    }

    fn last_entry_s(&self, motion: &Motion) -> f64 {
        self.until_s.min(motion.stop_s).min(motion.leave_s)
    }

    /// Ends `first` at the exit, and adds all who take its place.
    fn follow(&self, first: &mut Drive, entrants: &mut Vec<Drive>) {
        let motion = first.motion;
        let first_exit_s = motion.arrive_s + self.passage_s(first.start, &motion);
        let lap_s = self.passage_s(self.entrance, &motion);
        let mut entries_s = (0..)
            .map(|lap| first_exit_s + f64::from(lap) * lap_s)
            .take_while(|&entry_s| entry_s <= self.last_entry_s(&motion))
            .peekable();
        first.motion.leave_s = entries_s.peek().copied().unwrap_or(motion.leave_s);
        while let Some(arrive_s) = entries_s.next() {
            entrants.push(Drive {
                start: self.entrance,
                motion: Motion {
                    arrive_s,
                    leave_s: entries_s.peek().copied().unwrap_or(motion.leave_s),
                    ..motion
                },
            });
        }
    }
}

impl Placement {
    /// Vehicles on a line are numbered from its first end.
    fn draw(&self, random: &mut Xoshiro256PlusPlus) -> Vec<Point> {
        let along = |[from, to]: [Point; 2], share: f64| from + (to - from) * share;
        match *self {
            Self::Listed(ref points) => points.clone(),
            Self::Even { line, count } => {
                let gaps = count.saturating_sub(1).max(1) as f64;
                (0..count).map(|at| along(line, at as f64 / gaps)).collect()
            }
            Self::Uniform { line, count } => {
                let mut shares: Vec<f64> = (0..count).map(|_| random.random()).collect();
                shares.sort_by(f64::total_cmp);
                shares.into_iter().map(|share| along(line, share)).collect()
            }
            Self::Poisson { line, mean_count } => {
                let count = Poisson::new(mean_count).map_or(0.0, |counts| counts.sample(random));
                Self::Uniform {
                    line,
                    count: count as usize,
                }
                .draw(random)
            }
        }
    }
}

impl Motion {
    fn of_batch(self, batch: usize, batches: Batches) -> Self {
        let later_s = batch as f64 * batches.every_s;
        let short_m = batch as f64 * batches.stop_gap_m;
        let sooner_s = if short_m > 0.0 {
            short_m / self.velocity_mps.length()
        } else {
            0.0
        };
        Self {
            velocity_mps: self.velocity_mps,
            arrive_s: self.arrive_s + later_s,
            stop_s: (self.stop_s - sooner_s).max(self.arrive_s) + later_s,
            leave_s: self.leave_s + later_s,
        }
    }
}

impl Drive {
    pub(super) fn pose(&self, time_s: f64) -> Option<Pose> {
        let motion = &self.motion;
        (motion.arrive_s..motion.leave_s)
            .contains(&time_s)
            .then(|| {
                let driven_s = time_s.min(motion.stop_s) - motion.arrive_s;
                let position = self.start + motion.velocity_mps * driven_s;
                let driving = Pose::default().moving(position, motion.velocity_mps);
                if time_s < motion.stop_s {
                    driving
                } else {
                    driving.moving(position, Point::default())
                }
            })
    }
}
