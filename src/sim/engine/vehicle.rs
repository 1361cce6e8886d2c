//! A vehicle: its station, and what feeds it.

use super::gauges::{BusyGauge, RateGauge};
use super::surroundings::{Surroundings, address};
use crate::neighbors::REFERENCE_AIRTIME_S;
use crate::sim::period::nanos;
use crate::sim::scenario::{Group, Scenario, Stage};
use crate::sim::stack::{ServiceTallies, Stack};
use crate::station::{self, BeaconSource, Station, Status};
use crate::time::Time;
use crate::wire::{ETHERTYPE_NATIVE, Frame, Message, Phy, Position};

/// An airtime in reference beacons.
pub fn size(airtime_us: u32) -> f64 {
    f64::from(airtime_us) / (REFERENCE_AIRTIME_S * 1e6)
}

/// Where a vehicle's frames come from.
enum Supply {
    /// Its station's own pacer.
    Native,
    Stack(Box<Stack>),
    /// A real station, with the rate of its awareness messages. The simulated one only listens.
    Outside(RateGauge),
}

pub struct Vehicle<'a> {
    pub group: usize,
    pub station: Station,
    pub stage: &'a Stage,
    /// Read by the observer, whose periods are not the station's.
    pub observed_busy: BusyGauge,
    reported_busy: BusyGauge,
    supply: Supply,
    /// In reference beacons, and kept only where frames differ in size.
    sent_load: RateGauge,
    plan: &'a Group,
    later_stages: &'a [Stage],
    number: usize,
    seed: u64,
    phy: Phy,
}

impl<'a> Vehicle<'a> {
    pub fn new(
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
        let mut vehicle = Self {
            station: Station::new(&settings, address(number), seed, Time::from_nanos(now_ns)),
            group,
            stage,
            observed_busy: meter,
            reported_busy: meter,
            supply: match plan.real {
                Some(_) if scenario.world.is_live => Supply::Outside(RateGauge::default()),
                _ => Supply::Native,
            },
            sent_load: RateGauge::default(),
            plan,
            later_stages: &plan.stages[begun..],
            number,
            seed,
            phy: scenario.phy,
        };
        vehicle.fit_supply(scenario, now_ns);
        vehicle
    }

    /// The airtime of its native beacons, in reference beacons.
    pub fn size(&self) -> f64 {
        size(self.phy.airtime_us(self.stage.beacon_bytes))
    }

    /// What it sends, in reference beacons per second.
    pub fn load_hz(&self, now_ns: u64) -> f64 {
        match self.supply {
            Supply::Native => self.size() * self.station.status().rate_hz,
            _ => self.sent_load.read(now_ns),
        }
    }

    /// Of a real station only the rate is known.
    pub fn status(&self, now_ns: u64) -> Status {
        let Supply::Outside(awareness) = &self.supply else {
            return self.station.status();
        };
        let rate_hz = awareness.read(now_ns);
        Status {
            rate_hz,
            granted_rate_hz: rate_hz,
            permitted_rate_hz: rate_hz,
            price: 0.0,
            total_price: 0.0,
            pressure: 0.0,
            ..self.station.status()
        }
    }

    /// What has become of its stack's frames since the last call, if it has a stack.
    pub fn take_tallies(&mut self) -> Option<ServiceTallies> {
        match &mut self.supply {
            Supply::Stack(stack) => Some(stack.ledger.take_tallies()),
            _ => None,
        }
    }

    pub fn wake_ns(&self) -> u64 {
        let change_ns = self
            .later_stages
            .first()
            .map_or(u64::MAX, |stage| nanos(stage.from_s));
        change_ns.min(match &self.supply {
            Supply::Native => self.station.deadline().as_nanos(),
            Supply::Stack(stack) => self.station.deadline().as_nanos().min(stack.next_ns()),
            Supply::Outside(_) => self.station.next_update().as_nanos(),
        })
    }

    pub fn wake(&mut self, around: &mut Surroundings, buffer: &mut Vec<u8>) {
        let (now_ns, now) = (around.now_ns, Time::from_nanos(around.now_ns));
        let position = around
            .needs_positions
            .then(|| self.locate(around))
            .flatten();
        if self.station.next_update() <= now {
            if let Some(busy_ns) = around.channel.busy_ns(now_ns, self.number) {
                self.station
                    .report_busy_ratio(self.reported_busy.read(now_ns, busy_ns));
            }
            self.station.handle_timeout(now);
            if let Some(position) = position {
                self.station.check_tracking(now, position);
            }
        }
        while let [stage, later @ ..] = self.later_stages
            && nanos(stage.from_s) <= now_ns
        {
            (self.stage, self.later_stages) = (stage, later);
            self.station
                .reconfigure(&station_settings(stage, self.phy), now);
            self.fit_supply(around.scenario, now_ns);
        }
        match &mut self.supply {
            Supply::Outside(_) => return,
            Supply::Stack(stack) => {
                let opens_ns = self.station.gate_opens_at().as_nanos();
                stack.generate(now_ns, around.pose(self.number), opens_ns, |frame| {
                    self.station.take_from_stack(now, frame, None);
                });
            }
            Supply::Native => {}
        }
        self.transmit(around, position, buffer);
    }

    /// Sends an Ethernet frame of the real station whose place this vehicle holds.
    pub fn send_from_outside(&mut self, around: &mut Surroundings, bytes: &[u8]) {
        let (Supply::Outside(awareness), Some(frame)) =
            (&mut self.supply, Frame::from_ethernet(bytes, false))
        else {
            return;
        };
        let is_awareness = frame.ethertype == ETHERTYPE_NATIVE
            || Message::read(frame.ethertype, frame.payload)
                .is_some_and(|message| message.service.is_awareness() && !message.is_forwarded);
        if is_awareness {
            awareness.add(around.now_ns, 1.0);
        }
        (self.sent_load).add(
            around.now_ns,
            size(self.phy.airtime_us(frame.payload.len())),
        );
        around.send(
            self.number,
            bytes,
            is_awareness.then(|| around.made_now(self.number)),
            None,
        );
    }

    fn transmit(
        &mut self,
        around: &mut Surroundings,
        position: Option<Position>,
        buffer: &mut Vec<u8>,
    ) {
        let (now_ns, now) = (around.now_ns, Time::from_nanos(around.now_ns));
        while let Some(transmit) = self.station.poll_transmit(now, buffer) {
            self.station.confirm(now, &transmit);
            let awareness = match &mut self.supply {
                Supply::Stack(stack) => {
                    self.sent_load.add(now_ns, size(transmit.airtime_us));
                    let sent = stack.ledger.sent(now_ns, buffer, transmit.airtime_us);
                    sent.and_then(|(service, made)| service.is_awareness().then_some(made))
                }
                _ => Some(around.made_now(self.number)),
            };
            if let Some(lie) = &self.plan.lie {
                lie.tell(buffer, now_ns as f64 / 1e9);
            }
            let shaped = position.filter(|_| awareness.is_some());
            let power_dbm = shaped.and_then(|position| self.station.shape_beacon(now, position));
            around.send(self.number, buffer, awareness, power_dbm);
        }
    }

    /// With native beacons, it also tells its station. A stack does that by its frames.
    fn locate(&mut self, around: &Surroundings) -> Option<Position> {
        let pose = around.pose(self.number);
        let degrees = around.scenario.world.plane.degrees(pose.position);
        let (speed_mps, heading_deg) = (Some(pose.speed_mps()), Some(pose.heading_deg()));
        let position = Position::new(degrees.y, degrees.x, speed_mps, heading_deg);
        (self.station).set_position(position.filter(|_| matches!(self.supply, Supply::Native)));
        position
    }

    /// Starts, changes or stops its stack, as the stage has it.
    fn fit_supply(&mut self, scenario: &Scenario, now_ns: u64) {
        let plan = self.stage.stack;
        match (&mut self.supply, self.stage.source == BeaconSource::Stack) {
            (Supply::Outside(_), _) => {}
            (Supply::Stack(stack), true) => stack.set_plan(plan, now_ns),
            (_, true) => {
                // Another stream than the station's.
                let seed = !self.seed ^ now_ns;
                let stack = Stack::new(plan, scenario.world, address(self.number), seed, now_ns);
                self.supply = Supply::Stack(Box::new(stack));
            }
            (_, false) => self.supply = Supply::Native,
        }
    }
}

fn station_settings(stage: &Stage, phy: Phy) -> station::Settings {
    station::Settings {
        control: stage.control,
        phy,
        source: stage.source,
        access_rules: stage.access_rules,
        beacon_bytes: stage.beacon_bytes,
        ..station::Settings::default()
    }
}
