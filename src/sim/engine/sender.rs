//! What stands on the road and sends: a vehicle, or a transmitter of foreign traffic.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::neighbors::{REFERENCE_AIRTIME_S, Reception};
use crate::sim::cache::{Block, block};
use crate::sim::channel::Channel;
use crate::sim::period::nanos;
use crate::sim::scenario::{Foreign, Group, Scenario, Stage};
use crate::station::{self, Station};
use crate::time::Time;
use crate::wire::{Address, Frame, Phy};

/// The source of a frame that fills the medium, but that nobody can read.
const UNREADABLE: Address = Address::BROADCAST;

pub fn is_decodable(frame: &Reception) -> bool {
    frame.source != UNREADABLE
}

fn address(number: usize) -> Address {
    let [a, b, c, d] = (number as u32).to_be_bytes();
    Address([0x02, 0, a, b, c, d])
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
                    foreign,
                    scenario.phy,
                    number,
                    seed,
                    now_ns,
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

    pub fn wake(&mut self, now_ns: u64, channel: &mut dyn Channel, buffer: &mut Vec<u8>) {
        match self {
            Self::Vehicle(vehicle) => vehicle.wake(now_ns, channel, buffer),
            Self::Foreign(transmitter) => transmitter.wake(now_ns, channel),
        }
    }

    /// What it sends, in reference beacons per second.
    pub fn load_hz(&self) -> f64 {
        match self {
            Self::Vehicle(vehicle) => vehicle.size() * vehicle.station.status().rate_hz,
            Self::Foreign(transmitter) => size(transmitter.frame.airtime_us) * transmitter.rate_hz,
        }
    }
}

fn size(airtime_us: u32) -> f64 {
    f64::from(airtime_us) / (REFERENCE_AIRTIME_S * 1e6)
}

/// Turns a radio's running total of busy time into ratios.
#[derive(Clone, Copy)]
pub struct BusyGauge {
    since_ns: u64,
    busy_ns: u64,
}

impl BusyGauge {
    /// The ratio since the last reading.
    pub fn read(&mut self, now_ns: u64, busy_ns: u64) -> f64 {
        let last = std::mem::replace(
            self,
            Self {
                since_ns: now_ns,
                busy_ns,
            },
        );
        (busy_ns - last.busy_ns) as f64 / (now_ns - last.since_ns).max(1) as f64
    }
}

pub struct Vehicle<'a> {
    pub group: usize,
    pub station: Station,
    pub stage: &'a Stage,
    /// Read by the observer, whose periods are not the node's.
    pub observed_busy: BusyGauge,
    reported_busy: BusyGauge,
    plan: &'a Group,
    later_stages: &'a [Stage],
    number: usize,
    phy: Phy,
}

impl<'a> Vehicle<'a> {
    fn new(
        scenario: &'a Scenario,
        group: usize,
        number: usize,
        seed: u64,
        meter: BusyGauge,
    ) -> Self {
        let (plan, now_ns) = (&scenario.groups[group], meter.since_ns);
        let begun = plan
            .stages
            .partition_point(|stage| nanos(stage.from_s) <= now_ns);
        let stage = &plan.stages[begun - 1];
        let settings = station_settings(stage, scenario.phy);
        Self {
            station: Station::new(&settings, address(number), seed, Time::from_nanos(now_ns)),
            group,
            stage,
            observed_busy: meter,
            reported_busy: meter,
            plan,
            later_stages: &plan.stages[begun..],
            number,
            phy: scenario.phy,
        }
    }

    /// The airtime of its beacons, in reference beacons.
    pub fn size(&self) -> f64 {
        size(self.phy.airtime_us(self.stage.beacon_bytes))
    }

    fn wake_ns(&self) -> u64 {
        let change_ns = self
            .later_stages
            .first()
            .map_or(u64::MAX, |stage| nanos(stage.from_s));
        change_ns.min(self.station.deadline().as_nanos())
    }

    fn wake(&mut self, now_ns: u64, channel: &mut dyn Channel, buffer: &mut Vec<u8>) {
        let now = Time::from_nanos(now_ns);
        if self.station.next_update() <= now {
            if let Some(busy_ns) = channel.busy_ns(now_ns, self.number) {
                self.station
                    .report_busy_ratio(self.reported_busy.read(now_ns, busy_ns));
            }
            self.station.handle_timeout(now);
        }
        while let [stage, later @ ..] = self.later_stages
            && nanos(stage.from_s) <= now_ns
        {
            (self.stage, self.later_stages) = (stage, later);
            self.station
                .reconfigure(&station_settings(stage, self.phy), now);
        }
        while let Some(transmit) = self.station.poll_transmit(now, buffer) {
            self.station.confirm(&transmit);
            if let Some(lie) = &self.plan.lie {
                lie.tell(buffer, now_ns as f64 / 1e9);
            }
            // The daemon's parser reads the bytes, once for all receivers.
            let frame = Frame::from_ethernet(buffer, false).expect("a station sends whole frames");
            let parsed = Reception::parse(
                frame.source,
                frame.ethertype,
                frame.payload,
                &self.phy,
                None,
            );
            channel.send(now_ns, self.number, parsed);
        }
    }
}

fn station_settings(stage: &Stage, phy: Phy) -> station::Settings {
    station::Settings {
        control: stage.control,
        phy,
        beacon_bytes: stage.beacon_bytes,
        ..station::Settings::default()
    }
}

/// Sends one frame at a random moment of each interval, and listens to nobody.
pub struct Transmitter {
    number: usize,
    frame: Reception,
    rate_hz: f64,
    interval_start_ns: u64,
    due_ns: u64,
    random: Xoshiro256PlusPlus,
}

impl Transmitter {
    fn new(foreign: &Foreign, phy: Phy, number: usize, seed: u64, now_ns: u64) -> Self {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        Self {
            number,
            frame: Reception {
                source: if foreign.decodable {
                    address(number)
                } else {
                    UNREADABLE
                },
                airtime_us: phy.airtime_us(foreign.frame_bytes),
                signal_dbm: None,
                beacon: None,
                flaw: None,
            },
            rate_hz: foreign.rate_hz,
            interval_start_ns: now_ns,
            due_ns: now_ns + nanos(random.random::<f64>() / foreign.rate_hz),
            random,
        }
    }

    fn wake(&mut self, now_ns: u64, channel: &mut dyn Channel) {
        channel.send(now_ns, self.number, self.frame);
        self.interval_start_ns += nanos(self.rate_hz.recip());
        self.due_ns = self.interval_start_ns + nanos(self.random.random::<f64>() / self.rate_hz);
    }
}
