//! What stands on the road and sends: a vehicle, or a transmitter of foreign traffic.

use std::rc::Rc;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::gauges::BusyGauge;
use super::surroundings::{Surroundings, address};
use super::vehicle::{Vehicle, size};
use crate::neighbors::Reception;
use crate::sim::cache::{Block, block};
use crate::sim::channel::Parcel;
use crate::sim::period::nanos;
use crate::sim::scenario::{Foreign, Scenario};
use crate::wire::{Address, ETHERNET_HEADER_LEN, broadcast_header};

/// IEEE 802 Local Experimental EtherType 2, which nothing here reads.
const ETHERTYPE_FOREIGN: u16 = 0x88b6;
/// The source of a frame that fills the medium, but that nobody can read.
const UNREADABLE: Address = Address::BROADCAST;

pub fn is_decodable(frame: &Reception) -> bool {
    frame.source != UNREADABLE
}

pub enum Sender<'a> {
    Vehicle(Box<Vehicle<'a>>),
    Foreign(Box<Transmitter>),
}

impl<'a> Sender<'a> {
    /// Groups past the scenario's last are its foreign transmitters.
    pub fn new(
        scenario: &'a Scenario,
        group: usize,
        number: usize,
        seed: u64,
        now_ns: u64,
        busy_ns: Option<u64>,
    ) -> Self {
        match group.checked_sub(scenario.groups.len()) {
            None => {
                let meter = BusyGauge {
                    since_ns: now_ns,
                    busy_ns: busy_ns.unwrap_or(0),
                };
                Self::Vehicle(Box::new(Vehicle::new(scenario, group, number, seed, meter)))
            }
            Some(foreign) => {
                let foreign = &scenario.foreign[foreign];
                Self::Foreign(Box::new(Transmitter::new(
                    foreign, scenario, number, seed, now_ns,
                )))
            }
        }
    }

    pub fn own_memory(&self) -> Block {
        match self {
            Self::Vehicle(vehicle) => block(&**vehicle),
            Self::Foreign(transmitter) => block(&**transmitter),
        }
    }

    pub fn neighbor_memory(&self) -> Block {
        match self {
            Self::Vehicle(vehicle) => block(vehicle.station.neighbors()),
            Self::Foreign(_) => Default::default(),
        }
    }

    pub fn is_due_to_send(&self, now_ns: u64) -> bool {
        match self {
            Self::Vehicle(vehicle) => vehicle.station.next_transmit().as_nanos() <= now_ns,
            Self::Foreign(transmitter) => transmitter.due_ns <= now_ns,
        }
    }

    /// When `wake` must next be called.
    pub fn wake_ns(&self) -> u64 {
        match self {
            Self::Vehicle(vehicle) => vehicle.wake_ns(),
            Self::Foreign(transmitter) => transmitter.due_ns,
        }
    }

    pub fn wake(&mut self, around: &mut Surroundings, buffer: &mut Vec<u8>) {
        match self {
            Self::Vehicle(vehicle) => vehicle.wake(around, buffer),
            Self::Foreign(transmitter) => transmitter.wake(around),
        }
    }

    /// What it sends, in reference beacons per second.
    pub fn load_hz(&self, now_ns: u64) -> f64 {
        match self {
            Self::Vehicle(vehicle) => vehicle.load_hz(now_ns),
            Self::Foreign(transmitter) => {
                size(transmitter.parcel.reception.airtime_us) * transmitter.rate_hz
            }
        }
    }
}

/// Sends one frame at a random moment of each interval, and listens to nobody.
pub struct Transmitter {
    parcel: Parcel,
    rate_hz: f64,
    interval_start_ns: u64,
    due_ns: u64,
    random: Xoshiro256PlusPlus,
}

impl Transmitter {
    fn new(foreign: &Foreign, scenario: &Scenario, number: usize, seed: u64, now_ns: u64) -> Self {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let source = if foreign.decodable {
            address(number)
        } else {
            UNREADABLE
        };
        let mut bytes = broadcast_header(source, ETHERTYPE_FOREIGN).to_vec();
        bytes.resize(ETHERNET_HEADER_LEN + foreign.frame_bytes, 0);
        let (payload, phy) = (&bytes[ETHERNET_HEADER_LEN..], &scenario.phy);
        Self {
            parcel: Parcel {
                sender: number,
                reception: Reception::parse(source, ETHERTYPE_FOREIGN, payload, phy, None),
                awareness: None,
                bytes: scenario.world.is_live.then(|| Rc::from(bytes)),
            },
            rate_hz: foreign.rate_hz,
            interval_start_ns: now_ns,
            due_ns: now_ns + nanos(random.random::<f64>() / foreign.rate_hz),
            random,
        }
    }

    fn wake(&mut self, around: &mut Surroundings) {
        around.channel.send(around.now_ns, self.parcel.clone());
        self.interval_start_ns += nanos(self.rate_hz.recip());
        self.due_ns = self.interval_start_ns + nanos(self.random.random::<f64>() / self.rate_hz);
    }
}
