//! Each sender's list of receivers, worked out again only after something has moved.

use crate::sim::cache::{Block, block, prefetch};
use crate::sim::space::Space;

/// The path from a sender to a station that may decode or sense its frames.
#[derive(Clone, Copy)]
pub struct Link {
    pub receiver: u32,
    pub distance_m: f32,
    pub mean_power_mw: f32,
    /// The power of the frame now on the air, after fading.
    pub power_mw: f32,
    /// 0 until the receiver has decoded a frame from this sender.
    pub last_heard_ns: u64,
}

/// The path to a station for which the sender is only interference.
#[derive(Clone, Copy)]
pub struct FarLink {
    pub receiver: u32,
    pub power_mw: f32,
}

/// How far a frame may be decoded or sensed, and how far it interferes.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Radii {
    pub near_m: f64,
    pub far_m: f64,
}

#[derive(Clone, Default)]
pub struct Links {
    revision: u64,
    radii: Radii,
    pub near: Vec<Link>,
    pub far: Vec<FarLink>,
}

pub struct LinkTable {
    senders: Vec<Links>,
    /// Carries `last_heard_ns` from an old list to a new one; all 0 between calls.
    carried_ns: Vec<u64>,
    spare: Vec<Link>,
}

impl LinkTable {
    pub fn new(stations: usize) -> Self {
        Self {
            senders: vec![Links::default(); stations],
            carried_ns: vec![0; stations],
            spare: Vec::new(),
        }
    }

    /// The links as of the last `refresh`.
    pub fn of(&mut self, sender: usize) -> &mut Links {
        &mut self.senders[sender]
    }

    pub fn prefetch(&self, sender: usize) {
        prefetch(block(&self.senders[sender]));
    }

    pub fn memory(&self, sender: usize) -> [Block; 2] {
        let Links { near, far, .. } = &self.senders[sender];
        [block(near.as_slice()), block(far.as_slice())]
    }

    pub fn refresh(
        &mut self,
        sender: usize,
        space: &Space,
        radii: Radii,
        power_mw_at: impl Fn(f32) -> f32,
    ) -> &mut Links {
        let links = &mut self.senders[sender];
        if (links.revision, links.radii) == (space.revision(), radii) {
            return links;
        }
        (links.revision, links.radii) = (space.revision(), radii);
        let old = std::mem::replace(&mut links.near, std::mem::take(&mut self.spare));
        links.near.clear();
        links.far.clear();
        for link in &old {
            self.carried_ns[link.receiver as usize] = link.last_heard_ns;
        }
        if let Some(centre) = space.position(sender) {
            space.within(centre, radii.far_m, |station, distance_squared| {
                if station == sender {
                    return;
                }
                let receiver = station as u32;
                let distance_m = (distance_squared as f32).sqrt();
                let power_mw = power_mw_at(distance_m);
                if distance_squared > radii.near_m * radii.near_m {
                    links.far.push(FarLink { receiver, power_mw });
                    return;
                }
                links.near.push(Link {
                    receiver,
                    distance_m,
                    mean_power_mw: power_mw,
                    power_mw,
                    last_heard_ns: self.carried_ns[station],
                });
            });
        }
        for link in &old {
            self.carried_ns[link.receiver as usize] = 0;
        }
        self.spare = old;
        links
    }

    pub fn remove(&mut self, sender: usize) {
        self.senders[sender] = Links::default();
    }
}
