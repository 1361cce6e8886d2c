//! One vehicle: frames from the air and from its stack in, frames and a deadline out.
//!
//! A station does no I/O and reads no clock. The daemon drives one, and the simulator thousands.
//! A driver gives it frames as they come. At [`Station::deadline`], and after a frame from the
//! stack, it calls [`Station::handle_timeout`], and then [`Station::poll_transmit`] until that
//! gives nothing.

mod applications;
mod fleet_key;
mod freshness;
mod hearing;
mod motion;
mod own_airtime;
mod periods;
mod sending;
mod settings;
mod stack;
mod status;
#[cfg(test)]
mod tests;
mod transmit;

use std::time::Duration;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use self::applications::Applications;
pub use self::applications::{ClientId, RateWish, WishRefused};
use self::fleet_key::FleetKey;
pub use self::fleet_key::trailer_len_with;
use self::own_airtime::OwnAirtime;
use self::periods::Periods;
pub use self::settings::{BeaconSource, Settings};
use self::stack::StackState;
pub use self::status::Status;
pub use self::transmit::{Purpose, SentCounts};
use crate::control::{self, Controller, Demand, Grant, Observation, Reconfiguration};
use crate::neighbors::{Load, Neighbor, Neighborhood, ReceptionCounts};
use crate::schedule::Pacer;
use crate::time::Time;
use crate::wire::seal::Key;
use crate::wire::{Address, NativeBeacon, Position};

pub struct Station {
    /// As configured, with the applications' wishes laid over it.
    settings: Settings,
    /// The source of this vehicle's frames: the radio's address, or the stack's pseudonym.
    address: Address,
    neighborhood: Neighborhood,
    controller: Box<dyn Controller>,
    grant: Grant,
    load: Load,
    neighbor_count: usize,
    periods: Periods,
    pacer: Pacer,
    rng: Xoshiro256PlusPlus,
    sequence: u16,
    airtime: OwnAirtime,
    position: Option<Position>,
    told_by_stack: Option<(Time, Position)>,
    /// As of the last update.
    speed_mps: Option<f64>,
    sent: SentCounts,
    /// Present while a stack supplies the frames.
    stack: Option<Box<StackState>>,
    /// What the stack offers; `None` with native beacons.
    offered_hz: Option<f64>,
    fleet_key: FleetKey,
    applications: Applications,
    /// The radio's, as of the last time that it was up.
    radio_address: Address,
    radio_mtu: usize,
}

impl Station {
    pub fn new(settings: &Settings, radio_address: Address, seed: u64, now: Time) -> Self {
        let control = &settings.control;
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let controller = control::start(control);
        let grant = controller.first_grant(control);
        let scheme = grant.claim.scheme();
        Self {
            periods: Periods::new(control, now, || rng.random()),
            neighborhood: Neighborhood::new(scheme, control.link_rules(), rng.random(), now),
            pacer: Pacer::new(grant.rate_hz, now, &mut rng),
            sequence: rng.random(),
            settings: *settings,
            address: radio_address,
            load: Load::default(),
            neighbor_count: 0,
            airtime: OwnAirtime::new(settings.beacon_airtime_us()),
            position: None,
            told_by_stack: None,
            speed_mps: None,
            sent: SentCounts::default(),
            stack: open_stack(settings, now),
            offered_hz: None,
            fleet_key: FleetKey::new(settings.max_clock_skew),
            applications: Applications::new(control),
            radio_address,
            radio_mtu: usize::MAX,
            controller,
            grant,
            rng,
        }
    }

    /// Keeps the neighbours, the price and the pacer's phase. New bounds hold at once, and the
    /// rest from the next update.
    pub fn reconfigure(&mut self, settings: &Settings, now: Time) {
        let old = self.settings;
        self.applications.configure(&settings.control);
        self.settings = *settings;
        self.applications.lay_over(&mut self.settings.control);
        let new = &self.settings.control;
        let change = Reconfiguration {
            old: &old.control,
            new,
            demand: Demand::new(&old.control, self.airtime.size())
                .moving_at(self.speed_mps, &old.control),
            neighbors: self.neighborhood.table.entries_mut(),
            grant: &mut self.grant,
        };
        if !self.controller.carry_on(change) {
            self.controller = control::start(new);
            let Grant { claim, price, .. } = self.controller.first_grant(new);
            (self.grant.claim, self.grant.price) = (claim, price);
        }
        self.neighborhood
            .reconfigure(self.grant.claim.scheme(), new.link_rules());
        let grid = |control: &control::Settings| (control.synchronous, control.sample_period);
        if grid(&old.control) != grid(new) {
            self.periods.reschedule(new, now);
        }
        if settings.beacon_airtime_us() != old.beacon_airtime_us() {
            self.airtime = OwnAirtime::new(settings.beacon_airtime_us());
        }
        if settings.source != old.source {
            self.restart_source(now);
        }
        self.fleet_key.set_max_skew(settings.max_clock_skew);
        self.enforce(self.grant, now);
    }

    /// Drops all that a stack has left behind, when it is no longer the source of the frames.
    pub fn restart_source(&mut self, now: Time) {
        self.stack = open_stack(&self.settings, now);
        self.offered_hz = None;
        self.set_address(self.radio_address);
        self.airtime.restart();
    }

    /// Keeps the time stamps that it has seen, so that a reload lets no recording in.
    pub fn set_keys(&mut self, keys: Vec<Key>) {
        self.fleet_key.set_keys(keys);
    }

    /// The radio is up. A mere bounce does not bring back an address that a pseudonym replaced.
    pub fn set_radio(&mut self, address: Address, mtu: usize) {
        self.radio_mtu = mtu;
        if address != std::mem::replace(&mut self.radio_address, address) {
            self.set_address(address);
        }
    }

    /// Takes a new pseudonym, and a sequence number that does not continue the old one's.
    pub fn set_address(&mut self, address: Address) {
        if address != self.address {
            self.address = address;
            self.sequence = self.rng.random();
            self.airtime.restart();
        }
    }

    pub fn set_position(&mut self, position: Option<Position>) {
        self.position = position;
    }

    /// The time since 1970, for seals and synchronous updates.
    pub fn set_wall_clock(&mut self, now: Time, wall: Duration) {
        self.periods.set_wall(&self.settings.control, now, wall);
    }

    /// Takes the share of time in which the radio sensed the channel busy since its last report.
    pub fn report_busy_ratio(&mut self, busy_ratio: f64) {
        self.neighborhood.meter.report(busy_ratio);
    }

    /// Replaces an application's earlier wish. An empty one withdraws it.
    pub fn wish_rate(
        &mut self,
        client: ClientId,
        wish: RateWish,
        now: Time,
    ) -> Result<(), WishRefused> {
        self.applications.wish_rate(client, wish)?;
        self.follow_wishes(now);
        Ok(())
    }

    /// Returns the most bytes that a payload may have.
    pub fn set_payload(
        &mut self,
        client: ClientId,
        payload: Vec<u8>,
    ) -> Result<usize, WishRefused> {
        if self.settings.source != BeaconSource::Native {
            return Err(WishRefused::Unavailable(
                "the stack supplies the beacons; payloads need beacon.source = \"native\"",
            ));
        }
        let room = self.payload_room();
        self.applications.set_payload(client, payload, room)?;
        Ok(room)
    }

    /// Lets all that an application asked for lapse.
    pub fn forget(&mut self, client: ClientId, now: Time) {
        self.applications.forget(client);
        self.follow_wishes(now);
    }

    /// When the station next has work, even if no frame comes.
    pub fn deadline(&self) -> Time {
        self.next_update().min(self.next_transmit())
    }

    pub fn next_update(&self) -> Time {
        self.periods.next_end()
    }

    /// Ends the sample period if that is due, and says whether it was.
    pub fn handle_timeout(&mut self, now: Time) -> bool {
        if now < self.next_update() {
            return false;
        }
        self.periods.advance(&self.settings.control, now);
        self.load = self.neighborhood.close_period(now);
        self.neighbor_count = self.neighbors().len();
        self.offered_hz = self.stack.as_ref().map(|it| it.gate.claimed_rate_hz(now));
        let position = self.whereabouts(now);
        self.speed_mps = position.and_then(Position::speed_mps);
        self.controller.locate(position);
        let grant = self.controller.update(Observation {
            now,
            settings: &self.settings.control,
            demand: self.demand(),
            offered_hz: self.offered_hz,
            neighbors: self.neighborhood.table.entries_mut(),
            load: self.load,
            grant: &self.grant,
        });
        self.enforce(grant, now);
        true
    }

    pub fn status(&self) -> Status {
        Status::new(&self.grant, &self.load, self.neighbor_count)
    }

    /// Those in force, with the applications' wishes.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    pub fn address(&self) -> Address {
        self.address
    }

    /// In no particular order. Silent neighbours leave at the next update.
    pub fn neighbors(&self) -> &[Neighbor] {
        self.neighborhood.table.entries()
    }

    pub fn received(&self) -> &ReceptionCounts {
        &self.neighborhood.counts
    }

    pub fn sent(&self) -> SentCounts {
        self.sent
    }

    pub fn stack(&self) -> Option<&StackState> {
        self.stack.as_deref()
    }

    pub fn key_count(&self) -> usize {
        self.fleet_key.key_count()
    }

    /// How many applications have a say in the bounds.
    pub fn wish_count(&self) -> usize {
        self.applications.wish_count()
    }

    /// The bytes that the trailer takes from each beacon, with its extension.
    pub fn trailer_len(&self) -> usize {
        self.fleet_key.overhead()
    }

    fn payload_room(&self) -> usize {
        let overhead = NativeBeacon::HEADER_LEN + self.trailer_len();
        self.settings.beacon_bytes.saturating_sub(overhead)
    }

    fn demand(&self) -> Demand {
        let control = &self.settings.control;
        Demand::new(control, self.airtime.size()).moving_at(self.speed_mps, control)
    }

    fn follow_wishes(&mut self, now: Time) {
        self.applications.lay_over(&mut self.settings.control);
        self.enforce(self.grant, now);
    }

    fn enforce(&mut self, grant: Grant, now: Time) {
        self.grant = grant.bounded(self.demand(), self.offered_hz);
        self.pacer.set_rate(self.grant.rate_hz, now);
    }
}

fn open_stack(settings: &Settings, now: Time) -> Option<Box<StackState>> {
    (settings.source == BeaconSource::Stack).then(|| Box::new(StackState::new(now)))
}
