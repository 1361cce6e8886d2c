//! Plays a trace: vehicles drive straight from each time step to the next.

use std::collections::HashSet;

use super::spool::{Spool, SpooledStep, Waypoint};
use crate::sim::globe::TangentPlane;
use crate::sim::road::pose::Pose;
use crate::sim::space::Point;

/// 360 km/h, for a trace that gives no speeds.
const FASTEST_MPS: f64 = 100.0;
/// SUMO changes lanes in no time, and a lane's shape may be longer than its length.
const SIDESTEP_M: f64 = 10.0;
const DETOUR: f64 = 1.5;
/// Between two steps that lie far apart, a vehicle may speed up and slow down again.
const ACCELERATION_MPS2: f64 = 4.0;

/// How a trace's numbers are to be taken.
#[derive(Clone, Copy, Debug)]
pub struct Interpretation {
    /// Set for a trace in degrees.
    pub plane: Option<TangentPlane>,
    /// Whether any speed is more than a placeholder of 0.
    pub has_speeds: bool,
    /// The longest for which a vehicle stays after its last step.
    pub stay_s: f64,
}

impl Interpretation {
    fn metres(&self, at: &Waypoint) -> Point {
        self.plane
            .map_or(at.position, |plane| plane.metres(at.position))
    }

    /// `None` for a teleport: a move that the vehicle cannot have driven.
    pub fn velocity_mps(&self, from: &Waypoint, to: &Waypoint, step_s: f64) -> Option<Point> {
        let fastest_mps = match from.speed_mps.zip(to.speed_mps) {
            Some((first, last)) if self.has_speeds => {
                DETOUR * first.abs().max(last.abs()) + ACCELERATION_MPS2 * step_s / 4.0
            }
            _ => FASTEST_MPS,
        };
        let moved = self.metres(to) - self.metres(from);
        (moved.length() <= SIDESTEP_M + fastest_mps * step_s).then(|| moved * step_s.recip())
    }
}

pub struct Playback {
    spool: Spool,
    reading: Interpretation,
    after: Option<SpooledStep>,
    /// The time of the step that was reached last, and how each of its vehicles goes on from there.
    reached_s: f64,
    legs: Vec<Leg>,
}

struct Leg {
    vehicle: usize,
    start: Pose,
    end: LegEnd,
}

#[derive(Clone, Copy, PartialEq)]
enum LegEnd {
    NextStep,
    Teleport,
    Departure,
}

impl Playback {
    pub fn new(mut spool: Spool, reading: Interpretation) -> std::io::Result<Self> {
        Ok(Self {
            after: spool.next_step()?,
            spool,
            reading,
            reached_s: 0.0,
            legs: Vec::new(),
        })
    }

    /// Writes each vehicle's pose at `time_s`, which must not go back, over that of the last call.
    pub fn place(&mut self, time_s: f64, poses: &mut [Option<Pose>]) -> std::io::Result<()> {
        // However short the step, a vehicle is seen to vanish before it appears elsewhere.
        let mut vanishing = HashSet::new();
        // A step's time is a difference, which may be rounded to just after the moment it means.
        while let Some(reached) = self.after.take_if(|after| after.time_s <= time_s + 1e-9) {
            let jumped = self.legs.iter().filter(|leg| leg.end == LegEnd::Teleport);
            vanishing.extend(
                jumped
                    .map(|leg| leg.vehicle)
                    .filter(|&at| poses[at].is_some()),
            );
            self.after = self.spool.next_step()?;
            self.legs = self.legs_from(&reached);
            self.reached_s = reached.time_s;
        }
        poses.fill(None);
        let since_s = (time_s - self.reached_s).max(0.0);
        for leg in &self.legs {
            let is_there = match leg.end {
                LegEnd::NextStep => true,
                LegEnd::Teleport => since_s < 1e-9,
                LegEnd::Departure => since_s <= self.reading.stay_s,
            };
            if is_there && !vanishing.contains(&leg.vehicle) {
                poses[leg.vehicle] = Some(leg.start.after(since_s));
            }
        }
        Ok(())
    }

    /// In the order of the vehicles' numbers.
    fn legs_from(&self, reached: &SpooledStep) -> Vec<Leg> {
        let leg = |(&vehicle, from): (&usize, &Waypoint)| {
            let last = self.legs.binary_search_by_key(&vehicle, |leg| leg.vehicle);
            let last = last.map_or(Pose::default(), |at| self.legs[at].start);
            let onward = self.after.as_ref().and_then(|after| {
                let to = after.vehicles.get(&vehicle)?;
                Some(
                    self.reading
                        .velocity_mps(from, to, after.time_s - reached.time_s),
                )
            });
            let (velocity_mps, end) = match onward {
                Some(Some(velocity_mps)) => (velocity_mps, LegEnd::NextStep),
                Some(None) => (Point::default(), LegEnd::Teleport),
                // To halt dead for its last step would look like a crash to its neighbours.
                None => (last.velocity_mps, LegEnd::Departure),
            };
            let start = last.moving(self.reading.metres(from), velocity_mps);
            Leg {
                vehicle,
                start,
                end,
            }
        };
        let mut legs: Vec<_> = reached.vehicles.iter().map(leg).collect();
        legs.sort_unstable_by_key(|leg| leg.vehicle);
        legs
    }
}
