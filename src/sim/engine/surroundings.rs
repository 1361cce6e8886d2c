//! What a sender has at hand while it acts.

use std::rc::Rc;

use crate::neighbors::Reception;
use crate::sim::channel::{Channel, Made, Parcel};
use crate::sim::road::{Pose, Road};
use crate::sim::scenario::Scenario;
use crate::wire::{Address, Frame};

/// Apart from the addresses that people and hwsim give to real stations.
pub fn address(number: usize) -> Address {
    let [a, b, c, d] = (number as u32).to_be_bytes();
    Address([0x02, 0xfa, a, b, c, d])
}

pub struct Surroundings<'a> {
    pub now_ns: u64,
    pub scenario: &'a Scenario,
    pub road: &'a Road<'a>,
    pub needs_positions: bool,
    pub channel: &'a mut dyn Channel,
}

impl Surroundings<'_> {
    pub fn pose(&self, sender: usize) -> Pose {
        let pose = self.road.pose(sender, self.now_ns as f64 / 1e9);
        pose.expect("a sender acts only while it is on the road")
    }

    /// For a message that is made as it is sent.
    pub fn made_now(&self, sender: usize) -> Made {
        Made {
            at_ns: self.now_ns,
            pose: self.pose(sender),
        }
    }

    /// Hands a whole Ethernet frame to the sender's radio.
    pub fn send(
        &mut self,
        sender: usize,
        bytes: &[u8],
        awareness: Option<Made>,
        power_dbm: Option<f64>,
    ) {
        // The daemon's parser reads the bytes, once for all receivers.
        let frame = Frame::from_ethernet(bytes, false).expect("a station sends whole frames");
        let phy = &self.scenario.phy;
        let parcel = Parcel {
            sender,
            reception: Reception::parse(frame.source, frame.ethertype, frame.payload, phy, None),
            awareness,
            bytes: self.scenario.world.is_live.then(|| Rc::from(bytes)),
        };
        self.channel.send_at(self.now_ns, parcel, power_dbm);
    }
}
