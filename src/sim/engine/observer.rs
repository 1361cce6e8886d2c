//! The view from above, which no vehicle has: true loads, and the optimum.

use super::sender::Sender;
use super::vehicle::Vehicle;
use crate::neighbors::REFERENCE_AIRTIME_S;
use crate::sim::channel::Channel;
use crate::sim::optimum::{self, Bidder, NoOptimum};
use crate::sim::period::{Period, Sample, nanos};
use crate::sim::scenario::Scenario;
use crate::sim::space::{Point, Space};
use crate::sim::stack::ServiceTotals;

type SenderLoads<'a> = [Option<Sender<'a>>];

pub struct Observer {
    range_m: f64,
    vehicles: usize,
    optimum_every_ns: Option<u64>,
    /// The last problem that was posed, and its answer. A road at rest is solved once.
    demands: Vec<Bidder>,
    rates_hz: Option<Vec<f64>>,
    last_sample_ns: u64,
    warm_up_ns: u64,
    /// From the warm-up on.
    pub services: ServiceTotals,
    pub no_optimum: Option<(f64, NoOptimum)>,
}

impl Observer {
    pub fn new(scenario: &Scenario, vehicles: usize) -> Self {
        Self {
            range_m: scenario.channel.range_m(),
            vehicles,
            optimum_every_ns: scenario
                .optimum_every_s
                .filter(|_| scenario.has_optimum())
                .map(|every_s| nanos(every_s).max(1)),
            demands: Vec::new(),
            rates_hz: None,
            last_sample_ns: 0,
            warm_up_ns: nanos(scenario.warm_up_s),
            services: ServiceTotals::default(),
            no_optimum: None,
        }
    }

    pub fn optimum(
        &self,
        stations: &SenderLoads,
        space: &Space,
    ) -> Result<Vec<(usize, f64)>, NoOptimum> {
        let demands = self.demands(stations, space);
        let rates_hz = optimum::solve(&demands, self.range_m)?;
        Ok(demands
            .iter()
            .map(|demand| demand.vehicle)
            .zip(rates_hz)
            .collect())
    }

    pub fn sample(
        &mut self,
        now_ns: u64,
        stations: &mut SenderLoads,
        space: &Space,
        channel: &dyn Channel,
    ) -> Period {
        let loads_hz: Vec<_> = stations
            .iter()
            .map(|slot| slot.as_ref().map_or(0.0, |it| it.load_hz(now_ns)))
            .collect();
        let mut samples = Vec::with_capacity(self.demands.len());
        for (number, slot) in stations.iter_mut().enumerate() {
            let (Some(Sender::Vehicle(vehicle)), Some(position)) = (slot, space.position(number))
            else {
                continue;
            };
            if let Some(tallies) = vehicle.take_tallies()
                && self.last_sample_ns >= self.warm_up_ns
            {
                self.services.add(&tallies, now_ns - self.last_sample_ns);
            }
            let load_hz = sum_within(space, position, self.range_m, &loads_hz);
            let measured = channel
                .busy_ns(now_ns, number)
                .map(|busy_ns| vehicle.observed_busy.read(now_ns, busy_ns));
            samples.push(Sample {
                vehicle: number,
                group: vehicle.group,
                position,
                status: vehicle.status(now_ns),
                load: load_hz / vehicle.stage.control.limit(),
                busy_ratio: measured.unwrap_or((load_hz * REFERENCE_AIRTIME_S).min(1.0)),
                optimum_hz: None,
            });
        }
        for (sample, &rate_hz) in samples
            .iter_mut()
            .zip(self.current_optimum(now_ns, stations, space).unwrap_or(&[]))
        {
            sample.optimum_hz = Some(rate_hz);
        }
        self.last_sample_ns = now_ns;
        Period {
            time_s: now_ns as f64 / 1e9,
            samples,
        }
    }

    fn current_optimum(
        &mut self,
        now_ns: u64,
        stations: &SenderLoads,
        space: &Space,
    ) -> Option<&[f64]> {
        let every_ns = self.optimum_every_ns?;
        let demands = self.demands(stations, space);
        if demands != self.demands {
            if self.last_sample_ns != 0 && self.last_sample_ns / every_ns == now_ns / every_ns {
                return None;
            }
            let solved = optimum::solve(&demands, self.range_m);
            if let Err(why) = &solved {
                self.no_optimum
                    .get_or_insert_with(|| (now_ns as f64 / 1e9, why.clone()));
            }
            (self.demands, self.rates_hz) = (demands, solved.ok());
        }
        self.rates_hz.as_deref()
    }

    fn demands(&self, stations: &SenderLoads, space: &Space) -> Vec<Bidder> {
        let (vehicles, foreign) = stations.split_at(self.vehicles);
        let foreign: Vec<_> = (foreign.iter().zip(self.vehicles..))
            .filter_map(|(slot, number)| {
                Some((
                    space.position(number)?,
                    slot.as_ref()?.load_hz(self.last_sample_ns),
                ))
            })
            .collect();
        let demand = |number: usize, vehicle: &Vehicle| {
            let (position, control) = (space.position(number)?, &vehicle.stage.control);
            let in_range = foreign
                .iter()
                .filter(|(at, _)| (*at - position).length() <= self.range_m);
            Some(Bidder {
                vehicle: number,
                position,
                alpha: control.alpha,
                weight: vehicle.station.weight(),
                min_rate_hz: control.min_rate,
                max_rate_hz: control.max_rate,
                size: vehicle.size(),
                capacity_hz: (control.limit() - in_range.map(|(_, load_hz)| load_hz).sum::<f64>())
                    .max(0.0),
            })
        };
        let demands = vehicles
            .iter()
            .enumerate()
            .filter_map(|(number, slot)| match slot {
                Some(Sender::Vehicle(vehicle)) => demand(number, vehicle),
                _ => None,
            });
        demands.collect()
    }
}

#[inline(never)] // Inlined into the event loop, the sum lives in memory and not in a register.
fn sum_within(space: &Space, centre: Point, range_m: f64, values: &[f64]) -> f64 {
    let mut sum = 0.0;
    space.within(centre, range_m, |station, _| sum += values[station]);
    sum
}
