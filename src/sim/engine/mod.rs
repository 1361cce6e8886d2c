//! The event loop: one [`crate::station::Station`] per vehicle, joined only by frames on a channel.

mod agenda;
mod crowding;
mod gauges;
mod inbox;
mod observer;
mod sender;
#[cfg(test)]
mod stack_tests;
mod surroundings;
#[cfg(test)]
mod tests;
mod vehicle;

use std::rc::Rc;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use self::agenda::Agenda;
use self::crowding::CrowdCheck;
use self::inbox::Inboxes;
use self::observer::Observer;
use self::sender::Sender;
use self::surroundings::Surroundings;
use super::Error;
use super::awareness::{Awareness, AwarenessScores, Receipt};
use super::cache::{Lookahead, prefetch};
use super::channel::{Channel, Delivery, Heard, Parcel};
use super::limits::MAX_VEHICLES;
use super::optimum::NoOptimum;
use super::period::{Period, nanos};
use super::road::{Identity, Pose, Road};
use super::scenario::Scenario;
use super::space::{Point, Space};
use super::stack::ServiceTotals;

/// Senders move, arrive and leave this often: every 3.6 m at 130 km/h.
const MOVE_EVERY_NS: u64 = 100_000_000;

/// A frame that a real station's vehicle has received.
pub struct HeardOutside {
    pub vehicle: usize,
    pub at_ns: u64,
    pub signal_dbm: Option<i8>,
    pub frame: Rc<[u8]>,
}

/// One seeded run of a scenario. As an iterator, it yields each sample period in turn.
pub struct Simulation<'a> {
    scenario: &'a Scenario,
    road: Road<'a>,
    positions: Vec<Option<Point>>,
    space: Space,
    channel: Box<dyn Channel>,
    /// The vehicles, then the foreign transmitters; `None` while off the road.
    stations: Vec<Option<Sender<'a>>>,
    /// An entry is stale unless its time is the station's `wake_ns`.
    wake_ups: Agenda,
    ahead: Lookahead,
    heard: Vec<Heard>,
    /// The bytes of the frame that is being sent.
    buffer: Vec<u8>,
    heard_outside: Vec<HeardOutside>,
    inboxes: Inboxes,
    delivery: Delivery,
    observer: Observer,
    awareness: Option<Awareness>,
    /// Those of the latest sample period, if they are kept.
    receipts: Option<Vec<Receipt>>,
    crowd_check: CrowdCheck,
    needs_positions: bool,
    random: Xoshiro256PlusPlus,
    now_ns: u64,
    period_ns: u64,
}

impl<'a> Simulation<'a> {
    pub fn new(scenario: &'a Scenario, seed: u64) -> Result<Self, Error> {
        // Another stream than the road's.
        let mut random = Xoshiro256PlusPlus::seed_from_u64(!seed);
        let groups = scenario.groups.iter().map(|group| &group.mobility);
        let foreign = scenario.foreign.iter().map(|foreign| &foreign.mobility);
        let road = Road::new(groups.chain(foreign), scenario.road_seed.unwrap_or(seed))?;
        let stations = road.stations.len();
        if stations - road.entrants > MAX_VEHICLES {
            return Err(Error::TooManyVehicles {
                file: scenario.file.clone(),
                seed,
                stations,
            });
        }
        let vehicles = road
            .stations
            .partition_point(|who| who.group < scenario.groups.len());
        let range_m = scenario.channel.range_m();
        let mut simulation = Self {
            scenario,
            road,
            positions: vec![None; stations],
            space: Space::new(range_m, &vec![None; stations]),
            channel: scenario.channel.open(stations, random.random()),
            stations: (0..stations).map(|_| None).collect(),
            wake_ups: Agenda::default(),
            ahead: Lookahead::default(),
            heard: Vec::new(),
            buffer: Vec::new(),
            heard_outside: Vec::new(),
            inboxes: Inboxes::new(stations),
            delivery: Delivery::new(vehicles, range_m, nanos(scenario.warm_up_s)),
            observer: Observer::new(scenario, vehicles),
            awareness: (scenario.measures).map(|sampling| {
                Awareness::new(
                    sampling,
                    nanos(scenario.warm_up_s),
                    [vehicles, stations],
                    scenario.groups.len(),
                )
            }),
            receipts: (scenario.logs_receptions && seed == scenario.seed).then(Vec::new),
            crowd_check: CrowdCheck::default(),
            needs_positions: scenario.needs_positions(),
            random,
            now_ns: 0,
            period_ns: nanos(scenario.sample_period_s()),
        };
        simulation.move_stations()?;
        Ok(simulation)
    }

    /// Every vehicle of the run, on the road or not.
    pub fn vehicles(&self) -> &[Identity<'a>] {
        &self.road.stations[..self.delivery.by_receiver.len()]
    }

    /// The deliveries since the warm-up.
    pub fn delivery(&self) -> &Delivery {
        &self.delivery
    }

    pub fn awareness_scores(&self) -> AwarenessScores {
        self.awareness
            .as_ref()
            .map(Awareness::scores)
            .unwrap_or_default()
    }

    /// The beacons received in the latest sample period, if the scenario logs them.
    pub fn receipts(&self) -> &[Receipt] {
        self.receipts.as_deref().unwrap_or_default()
    }

    /// The optimal rate of each vehicle that is on the road now, by its number.
    pub fn optimum(&self) -> Result<Vec<(usize, f64)>, NoOptimum> {
        self.observer.optimum(&self.stations, &self.space)
    }

    /// The first time at which the run had no optimum, and why.
    pub fn no_optimum(&self) -> Option<&(f64, NoOptimum)> {
        self.observer.no_optimum.as_ref()
    }

    /// What the vehicles' stacks have offered and sent since the warm-up.
    pub fn services(&self) -> &ServiceTotals {
        &self.observer.services
    }

    pub fn now_ns(&self) -> u64 {
        self.now_ns
    }

    /// `None` while the vehicle is off the road.
    pub fn pose(&self, vehicle: usize) -> Option<Pose> {
        self.road.pose(vehicle, self.now_ns as f64 / 1e9)
    }

    pub fn is_over(&self) -> bool {
        self.period_end_ns() > nanos(self.scenario.duration_s)
    }

    /// Nothing happens before this time, unless a frame comes from outside.
    pub fn next_event_ns(&self) -> u64 {
        let wake_ns = self.wake_ups.peek(0).map(|(at_ns, _)| at_ns);
        let times_ns = wake_ns.into_iter().chain(self.channel.next_event_ns());
        times_ns.fold(self.next_move_ns(), u64::min)
    }

    /// Runs until `until_ns`, or until a sample period ends before it, and then gives that period.
    pub fn advance(&mut self, until_ns: u64) -> Result<Option<Period>, Error> {
        let end_ns = self.period_end_ns();
        if let Some(receipts) = self
            .receipts
            .as_mut()
            .filter(|_| self.now_ns.is_multiple_of(self.period_ns))
        {
            receipts.clear();
        }
        while self.now_ns < until_ns.min(end_ns) {
            let move_ns = self.next_move_ns();
            self.handle_events(move_ns.min(until_ns));
            self.now_ns = move_ns.min(until_ns);
            if self.now_ns == move_ns {
                self.move_stations()?;
            }
        }
        let (stations, channel) = (&mut self.stations, self.channel.as_ref());
        Ok((self.now_ns == end_ns)
            .then(|| self.observer.sample(end_ns, stations, &self.space, channel)))
    }

    /// Sends a real station's Ethernet frame now, and says whether its vehicle is on the road.
    pub fn send_from_outside(&mut self, vehicle: usize, frame: &[u8]) -> bool {
        let Some(Sender::Vehicle(vehicle)) = &mut self.stations[vehicle] else {
            return false;
        };
        let mut around = Surroundings {
            now_ns: self.now_ns,
            scenario: self.scenario,
            road: &self.road,
            needs_positions: self.needs_positions,
            channel: self.channel.as_mut(),
        };
        vehicle.send_from_outside(&mut around, frame);
        true
    }

    /// Those since the last call.
    pub fn take_heard_outside(&mut self) -> impl Iterator<Item = HeardOutside> {
        self.heard_outside.drain(..)
    }

    fn period_end_ns(&self) -> u64 {
        (self.now_ns + 1).next_multiple_of(self.period_ns)
    }

    fn next_move_ns(&self) -> u64 {
        let move_ns = (self.now_ns + 1).next_multiple_of(MOVE_EVERY_NS);
        move_ns.min(self.period_end_ns())
    }

    fn handle_events(&mut self, until_ns: u64) {
        loop {
            let channel_ns = self.channel.next_event_ns().unwrap_or(u64::MAX);
            let wake_ns = self.wake_ups.peek(0).map_or(u64::MAX, |(at_ns, _)| at_ns);
            if channel_ns.min(wake_ns) > until_ns {
                return;
            } else if channel_ns <= wake_ns {
                self.deliver(channel_ns);
            } else if let Some((now_ns, number)) = self.wake_ups.pop() {
                self.wake(now_ns, number);
            }
        }
    }

    fn wake(&mut self, now_ns: u64, number: usize) {
        let Some(mut station) = self.stations[number].take_if(|it| it.wake_ns() == now_ns) else {
            return;
        };
        self.look_ahead();
        self.inboxes
            .hand_over(number, Some(&mut station), &mut self.ahead);
        let mut around = Surroundings {
            now_ns,
            scenario: self.scenario,
            road: &self.road,
            needs_positions: self.needs_positions,
            channel: self.channel.as_mut(),
        };
        station.wake(&mut around, &mut self.buffer);
        self.wake_ups.push((station.wake_ns(), number));
        self.stations[number] = Some(station);
    }

    /// A station is fetched first, as it holds the addresses of the rest of its memory.
    fn look_ahead(&mut self) {
        let soon = |before| {
            let (at_ns, number) = self.wake_ups.peek(before)?;
            Some((at_ns, number, self.stations[number].as_ref()?))
        };
        if let Some((_, number, station)) = soon(2) {
            prefetch(station.own_memory());
            self.channel.prefetch(number);
        }
        if let Some((at_ns, number, station)) = soon(1) {
            let [near, far] = if station.is_due_to_send(at_ns) {
                self.channel.memory(number)
            } else {
                Default::default()
            };
            self.ahead.push([
                self.inboxes.memory(number),
                station.neighbor_memory(),
                near,
                far,
            ]);
        }
    }

    fn deliver(&mut self, now_ns: u64) {
        self.heard.clear();
        let ended = self.channel.advance(
            &self.space,
            &mut self.delivery,
            &mut self.heard,
            &mut self.ahead,
        );
        if let Some(parcel) = ended.filter(|parcel| sender::is_decodable(&parcel.reception)) {
            self.pass_outside(now_ns, &parcel);
            self.measure(now_ns, &parcel);
            self.inboxes.post(
                now_ns,
                parcel.reception,
                &self.heard,
                &mut self.stations,
                &mut self.ahead,
            );
        }
    }

    fn measure(&mut self, now_ns: u64, parcel: &Parcel) {
        let (sender, Some(made)) = (parcel.sender, parcel.awareness) else {
            return;
        };
        if let Some(awareness) = &mut self.awareness {
            let receivers = self.heard.iter().map(|heard| heard.station);
            awareness.receive(now_ns, (sender, made), receivers, &self.road, &self.space);
        }
        let vehicles = self.delivery.by_receiver.len();
        if let Some(receipts) = &mut self.receipts
            && now_ns >= nanos(self.scenario.warm_up_s)
        {
            receipts.extend(self.heard.iter().filter_map(|heard| {
                let receiver = heard.station as usize;
                let place = self
                    .space
                    .position(receiver)
                    .filter(|_| receiver < vehicles)?;
                Some(Receipt {
                    time_ns: now_ns,
                    sender,
                    receiver,
                    made,
                    distance_m: (place - made.pose.position).length(),
                    signal_dbm: heard.signal_dbm,
                })
            }));
        }
    }

    fn pass_outside(&mut self, at_ns: u64, parcel: &Parcel) {
        let Some(frame) = &parcel.bytes else { return };
        for heard in &self.heard {
            let vehicle = heard.station as usize;
            let group = self.scenario.groups.get(self.road.stations[vehicle].group);
            if group.is_some_and(|group| group.real.is_some()) {
                self.heard_outside.push(HeardOutside {
                    vehicle,
                    at_ns,
                    signal_dbm: heard.signal_dbm,
                    frame: Rc::clone(frame),
                });
            }
        }
    }

    fn move_stations(&mut self) -> Result<(), Error> {
        if let Some(awareness) = &mut self.awareness {
            awareness.catch_up(self.now_ns, &self.road, &self.space);
        }
        self.road
            .place(self.now_ns as f64 / 1e9, &mut self.positions)?;
        if !self.space.update(&self.positions) {
            return Ok(());
        }
        (self.crowd_check).check(self.now_ns, self.scenario, &self.positions, &self.space)?;
        for (number, slot) in self.stations.iter_mut().enumerate() {
            match (self.positions[number], &slot) {
                (Some(_), None) => {
                    let group = self.road.stations[number].group;
                    let busy_ns = self.channel.busy_ns(self.now_ns, number);
                    let seed = self.random.random();
                    let station =
                        Sender::new(self.scenario, group, number, seed, self.now_ns, busy_ns);
                    self.wake_ups.push((station.wake_ns(), number));
                    *slot = Some(station);
                }
                (None, Some(_)) => {
                    *slot = None;
                    self.channel.remove(number);
                    self.inboxes.hand_over(number, None, &mut self.ahead);
                }
                _ => continue,
            }
            if let Some(awareness) = &mut self.awareness {
                awareness.set_presence(number, slot.is_some().then_some(self.now_ns));
            }
        }
        Ok(())
    }
}

impl Iterator for Simulation<'_> {
    type Item = Result<Period, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.is_over() {
            return None;
        }
        let period = self.advance(u64::MAX);
        if period.is_err() {
            self.now_ns = nanos(self.scenario.duration_s);
        }
        period.transpose()
    }
}
