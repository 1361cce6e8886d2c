//! The senders that carry no price, in bounded memory.

use std::time::Duration;

use foldhash::fast::FixedState;
use hashbrown::HashMap;

use super::meter::{Load, Peers};
use crate::time::Time;
use crate::wire::Address;

/// More than fit into a channel at one beacon a second. Further ones count by their airtime alone.
pub const MAX_FOREIGN_STATIONS: usize = 1024;
/// ETSI stations send at least once a second, and this allows for one lost frame.
const TIMEOUT: Duration = Duration::from_millis(2500);
/// The most airtime that EN 302 571 allows a station. One that takes more follows no DCC.
const HIGHEST_DUTY_CYCLE: f64 = 0.03;

struct ForeignStation {
    last_heard: Time,
    /// In this sample period.
    airtime_us: u32,
    /// The running mean of its share of airtime.
    ratio: f32,
    /// Whether it has been heard more than once, as a made-up address has not.
    is_established: bool,
}

pub struct ForeignStations(HashMap<Address, ForeignStation, FixedState>);

impl ForeignStations {
    /// The seed keeps a sender from choosing addresses that collide.
    pub fn new(seed: u64) -> Self {
        Self(HashMap::with_hasher(FixedState::with_seed(seed)))
    }

    pub fn hear(&mut self, now: Time, source: Address, airtime_us: u32) {
        if let Some(known) = self.0.get_mut(&source) {
            known.last_heard = now;
            known.airtime_us = known.airtime_us.saturating_add(airtime_us);
            known.is_established = true;
        } else if source.is_station() && self.0.len() < MAX_FOREIGN_STATIONS {
            let new = ForeignStation {
                last_heard: now,
                airtime_us,
                ratio: 0.0,
                is_established: false,
            };
            self.0.insert(source, new);
        }
    }

    /// Forgets those that have fallen silent, and enters the others in `load`.
    pub fn close_period(&mut self, now: Time, load: &mut Load) {
        let mut peers = Peers::default();
        self.0.retain(|_, station| {
            let ratio = load.ratio_of(std::mem::take(&mut station.airtime_us).into());
            let ratio = load.smoothed(station.ratio.into(), ratio);
            station.ratio = ratio as f32;
            if station.is_established && ratio <= HIGHEST_DUTY_CYCLE {
                peers.count += 1;
                peers.mean_ratio += ratio;
                peers.highest_ratio = peers.highest_ratio.max(ratio);
            }
            now - station.last_heard <= TIMEOUT
        });
        (load.foreign_stations, load.peers) = (self.0.len(), peers);
    }

    #[cfg(test)]
    pub fn allocated_bytes(&self) -> usize {
        self.0.allocation_size()
    }
}
