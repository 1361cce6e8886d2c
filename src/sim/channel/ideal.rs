//! A disc with independent loss: no delay, no contention and no collisions.

use std::collections::VecDeque;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::links::{LinkTable, Radii};
use super::{Channel, Delivery, Heard, Parcel};
use crate::sim::cache::{Block, Lookahead};
use crate::sim::space::Space;

#[derive(Clone, Debug)]
pub struct IdealModel {
    pub range_m: f64,
    /// The chance that one receiver misses one frame.
    pub loss: f64,
}

pub struct Ideal {
    loss: f64,
    radii: Radii,
    links: LinkTable,
    sent: VecDeque<(u64, Parcel)>,
    random: Xoshiro256PlusPlus,
}

impl Ideal {
    pub fn new(model: &IdealModel, stations: usize, seed: u64) -> Self {
        Self {
            loss: model.loss,
            radii: Radii {
                near_m: model.range_m,
                far_m: model.range_m,
            },
            links: LinkTable::new(stations),
            sent: VecDeque::new(),
            random: Xoshiro256PlusPlus::seed_from_u64(seed),
        }
    }
}

impl Channel for Ideal {
    /// The disc is the same at every power.
    fn send_at(&mut self, now_ns: u64, frame: Parcel, _: Option<f64>) {
        self.sent.push_back((now_ns, frame));
    }

    fn prefetch(&self, sender: usize) {
        self.links.prefetch(sender);
    }

    fn memory(&self, sender: usize) -> [Block; 2] {
        self.links.memory(sender)
    }

    fn next_event_ns(&self) -> Option<u64> {
        self.sent.front().map(|&(at_ns, ..)| at_ns)
    }

    fn advance(
        &mut self,
        space: &Space,
        delivery: &mut Delivery,
        heard: &mut Vec<Heard>,
        ahead: &mut Lookahead,
    ) -> Option<Parcel> {
        let (now_ns, frame) = self.sent.pop_front()?;
        let sender = frame.sender;
        let links = self.links.refresh(sender, space, self.radii, |_| 0.0);
        delivery.record(now_ns, sender, &mut links.near, |link| {
            ahead.step();
            let received = self.loss == 0.0 || self.random.random::<f64>() >= self.loss;
            if received {
                heard.push(Heard {
                    station: link.receiver,
                    signal_dbm: None,
                });
            }
            (true, received)
        });
        Some(frame)
    }

    fn busy_ns(&self, _now_ns: u64, _station: usize) -> Option<u64> {
        None
    }

    fn remove(&mut self, station: usize) {
        self.links.remove(station);
    }
}
