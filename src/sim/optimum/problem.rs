//! The neighbourhood constraints, less those that can never matter.

use super::{Bidder, NoOptimum};
use crate::sim::space::{Axis, Space};

/// Minimum rates may fill a neighbourhood exactly, up to rounding.
const ROUNDING: f64 = 1e-12;

/// The load of `members` must not exceed `capacity_hz`.
pub struct Constraint {
    /// Indices into the demands, ascending.
    pub members: Vec<u32>,
    pub capacity_hz: f64,
}

impl Constraint {
    pub fn members(&self) -> impl Iterator<Item = usize> + Clone {
        self.members.iter().map(|&member| member as usize)
    }

    /// Whether every allocation that meets this constraint meets `other` too.
    fn implies(&self, other: &Self) -> bool {
        let mut own = self.members.iter();
        self.capacity_hz <= other.capacity_hz
            && self.members.len() >= other.members.len()
            && self.members.last() >= other.members.last()
            && other
                .members
                .iter()
                .all(|wanted| own.find(|&at| at >= wanted) == Some(wanted))
    }
}

pub struct Problem<'a> {
    pub demands: &'a [Bidder],
    /// In order along the road, so that those which share vehicles stand close together.
    pub constraints: Vec<Constraint>,
}

impl<'a> Problem<'a> {
    pub fn new(demands: &'a [Bidder], range_m: f64) -> Result<Self, NoOptimum> {
        let positions: Vec<_> = demands.iter().map(|demand| Some(demand.position)).collect();
        let space = Space::new(range_m, &positions);
        let neighbourhoods: Vec<_> = demands
            .iter()
            .map(|centre| {
                let mut members = Vec::new();
                space.within(centre.position, range_m, |member, _| {
                    members.push(member as u32)
                });
                members.sort_unstable();
                Constraint {
                    members,
                    capacity_hz: centre.capacity_hz,
                }
            })
            .collect();
        let mut problem = Self {
            demands,
            constraints: neighbourhoods,
        };
        problem.check_feasible()?;
        problem.drop_redundant();
        Ok(problem)
    }

    pub fn load_hz(&self, constraint: &Constraint, rate_hz: impl Fn(usize) -> f64) -> f64 {
        constraint
            .members()
            .map(|member| self.demands[member].size * rate_hz(member))
            .sum()
    }

    /// For each vehicle, the sum of `prices` over the constraints that hold it.
    pub fn price_sums(&self, prices: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; self.demands.len()];
        for (constraint, &price) in self.constraints.iter().zip(prices) {
            if price != 0.0 {
                constraint
                    .members()
                    .for_each(|member| sums[member] += price);
            }
        }
        sums
    }

    pub fn rates(&self, price_sums: &[f64]) -> Vec<f64> {
        self.demands
            .iter()
            .zip(price_sums)
            .map(|(demand, &sum)| demand.rate_at(sum))
            .collect()
    }

    fn check_feasible(&self) -> Result<(), NoOptimum> {
        let needs = self
            .constraints
            .iter()
            .zip(self.demands)
            .map(|(constraint, centre)| {
                let needed_hz = self.load_hz(constraint, |member| self.demands[member].min_rate_hz);
                (
                    needed_hz - constraint.capacity_hz * (1.0 + ROUNDING),
                    needed_hz,
                    constraint,
                    centre,
                )
            });
        match needs.rev().max_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((excess_hz, needed_hz, constraint, centre)) if excess_hz > 0.0 => {
                Err(NoOptimum::Infeasible {
                    vehicle: centre.vehicle,
                    position: centre.position,
                    members: constraint.members.len(),
                    needed_hz,
                    capacity_hz: constraint.capacity_hz,
                })
            }
            _ => Ok(()),
        }
    }

    fn drop_redundant(&mut self) {
        let can_bind = |constraint: &Constraint| {
            self.load_hz(constraint, |member| self.demands[member].max_rate_hz)
                > constraint.capacity_hz
        };
        let mut kept: Vec<bool> = self.constraints.iter().map(can_bind).collect();
        for (centre, constraint) in self.constraints.iter().enumerate() {
            // A neighbourhood that contains this one contains its centre, so is a neighbour's.
            let implied = |other: usize| {
                other != centre && kept[other] && self.constraints[other].implies(constraint)
            };
            kept[centre] = kept[centre] && !constraint.members().any(implied);
        }
        let axis = Axis::longest(self.demands.iter().map(|demand| demand.position));
        let along_m = |centre: usize| axis.of(self.demands[centre].position);
        let mut left: Vec<_> = self
            .constraints
            .drain(..)
            .enumerate()
            .filter(|&(centre, _)| kept[centre])
            .collect();
        left.sort_by(|a, b| along_m(a.0).total_cmp(&along_m(b.0)));
        self.constraints = left.into_iter().map(|(_, constraint)| constraint).collect();
    }
}
