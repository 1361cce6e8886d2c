//! One vehicle: frames from the air and from its stack in, frames and a deadline out.
//!
//! A station does no I/O and reads no clock. The daemon drives one, and the simulator thousands.
//! A driver gives it frames as they come. At [`Station::deadline`], and after a frame from the
//! stack, it calls [`Station::handle_timeout`], and then [`Station::poll_transmit`] until that
//! gives nothing.

mod applications;
mod bridge;
mod fleet_key;
mod freshness;
mod heard;
mod hearing;
mod motion;
mod periods;
mod sending;
mod settings;
#[cfg(test)]
mod stack_tests;
mod status;
#[cfg(test)]
mod tests;
mod transmit;

use std::time::Duration;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use self::applications::Applications;
pub use self::applications::{ClientId, RateWish, WishRefused};
use self::bridge::Bridge;
use self::fleet_key::FleetKey;
pub use self::fleet_key::trailer_len_with;
use self::heard::HeardServices;
use self::periods::Periods;
pub use self::settings::{AccessRules, BeaconSource, Settings};
pub use self::status::Status;
pub use self::transmit::{Purpose, SentCounts};
use crate::control::{self, Controller, Demand, Grant, LimitedBy, Observation, Reconfiguration};
use crate::neighbors::{Load, Neighbor, Neighborhood, REFERENCE_AIRTIME_S, ReceptionCounts};
use crate::schedule::{Access, Pacer};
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
    access: Access,
    position: Option<Position>,
    told_by_stack: Option<(Time, Position)>,
    /// As of the last update.
    speed_mps: Option<f64>,
    sent: SentCounts,
    /// Present while a stack supplies the frames.
    bridge: Option<Box<Bridge>>,
    /// Present while the station only listens.
    heard: Option<Box<HeardServices>>,
    fleet_key: FleetKey,
    applications: Applications,
    /// The radio's, as of the last time that it was up.
    radio_address: Address,
    radio_mtu: usize,
    /// `None` unless the radio is wireless.
    frequency_mhz: Option<u32>,
}

impl Station {
    pub fn new(settings: &Settings, radio_address: Address, seed: u64, now: Time) -> Self {
        let control = &settings.control;
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let controller = control::start(control);
        let grant = controller.first_grant(control);
        let scheme = grant.claim.scheme();
        let mut station = Self {
            periods: Periods::new(control, now, || rng.random()),
            neighborhood: Neighborhood::new(scheme, control.link_rules(), rng.random(), now),
            pacer: Pacer::new(grant.rate_hz, now, &mut rng),
            sequence: rng.random(),
            settings: *settings,
            address: radio_address,
            load: Load::default(),
            neighbor_count: 0,
            access: Access::default(),
            position: None,
            told_by_stack: None,
            speed_mps: None,
            sent: SentCounts::default(),
            bridge: None,
            heard: None,
            fleet_key: FleetKey::new(settings.max_clock_skew),
            applications: Applications::new(control),
            radio_address,
            radio_mtu: usize::MAX,
            frequency_mhz: None,
            controller,
            grant,
            rng,
        };
        station.restart_source(now);
        station.choose_access_rules();
        station
    }

    /// Keeps the neighbours, the price and the pacer's phase. New bounds hold at once, and the
    /// rest from the next update.
    pub fn reconfigure(&mut self, settings: &Settings, now: Time) {
        let (old, demand) = (self.settings, self.demand());
        self.applications.configure(&settings.control);
        self.settings = *settings;
        self.applications.lay_over(&mut self.settings.control);
        let new = &self.settings.control;
        let change = Reconfiguration {
            old: &old.control,
            new,
            demand,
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
        if settings.source != old.source {
            self.restart_source(now);
        }
        self.fleet_key.set_max_skew(settings.max_clock_skew);
        self.choose_access_rules();
        self.follow_bounds(now);
    }

    /// Drops all that a stack has left behind, when it is no longer the source of the frames.
    pub fn restart_source(&mut self, now: Time) {
        let Settings {
            source, control, ..
        } = &self.settings;
        let open = || Box::new(Bridge::new(now, control, self.settings.beacon_airtime_us()));
        self.bridge = (*source == BeaconSource::Stack).then(open);
        self.heard = (*source == BeaconSource::Listen).then(Box::default);
        self.set_address(self.radio_address);
    }

    /// Keeps the time stamps that it has seen, so that a reload lets no recording in.
    pub fn set_keys(&mut self, keys: Vec<Key>) {
        self.fleet_key.set_keys(keys);
    }

    /// The radio is up. A mere bounce does not bring back an address that a pseudonym replaced.
    pub fn set_radio(&mut self, address: Address, mtu: usize, frequency_mhz: Option<u32>) {
        (self.radio_mtu, self.frequency_mhz) = (mtu, frequency_mhz);
        self.choose_access_rules();
        if address != std::mem::replace(&mut self.radio_address, address) {
            self.set_address(address);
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
        // The law does not wait for the end of the period.
        self.access.busy_ratio = self.access.busy_ratio.max(busy_ratio.min(1.0));
    }

    /// Replaces an application's earlier wish. An empty one withdraws it.
    pub fn wish_rate(
        &mut self,
        client: ClientId,
        wish: RateWish,
        now: Time,
    ) -> Result<(), WishRefused> {
        self.applications.wish_rate(client, wish)?;
        self.follow_bounds(now);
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
                "only native beacons carry a payload; that needs beacon.source = \"native\"",
            ));
        }
        let room = self.payload_room();
        self.applications.set_payload(client, payload, room)?;
        Ok(room)
    }

    /// Lets all that an application asked for lapse.
    pub fn forget(&mut self, client: ClientId, now: Time) {
        self.applications.forget(client);
        self.follow_bounds(now);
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
        self.access.busy_ratio = self.load.busy_ratio;
        self.survey_stack(now);
        let position = self.whereabouts(now);
        self.speed_mps = position.and_then(Position::speed_mps);
        self.controller.locate(position);
        let grant = self.controller.update(Observation {
            now,
            settings: &self.settings.control,
            demand: self.demand(),
            offered_hz: self.sendable_hz(),
            neighbors: self.neighborhood.table.entries_mut(),
            load: self.load,
            grant: &self.grant,
        });
        self.enforce(grant, now);
        true
    }

    /// Under a stack, its rates are those of one station's awareness message.
    pub fn status(&self) -> Status {
        let grant = match &self.bridge {
            Some(bridge) => {
                bridge.awareness_view(&self.grant, &self.settings.control, self.legal_hz())
            }
            None if self.heard.is_some() => Grant {
                rate_hz: 0.0,
                ..self.grant
            },
            None => self.grant,
        };
        Status::new(&grant, &self.load, self.neighbor_count)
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

    pub fn bridge(&self) -> Option<&Bridge> {
        self.bridge.as_deref()
    }

    pub fn heard(&self) -> Option<&HeardServices> {
        self.heard.as_deref()
    }

    /// Whether ETSI's access rules are in force.
    pub fn keeps_access_rules(&self) -> bool {
        self.access.is_enforced
    }

    /// The share of airtime that the vehicle uses, with all its services.
    pub fn sending_airtime(&self) -> f64 {
        match self.settings.source {
            BeaconSource::Listen => 0.0,
            _ => self.grant.rate_hz * self.demand().size * REFERENCE_AIRTIME_S,
        }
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

    /// Takes a new pseudonym, and continues nothing of the old one's.
    fn set_address(&mut self, address: Address) {
        if address != self.address {
            self.address = address;
            self.sequence = self.rng.random();
            self.controller.change_pseudonym(&self.settings.control);
        }
    }

    fn choose_access_rules(&mut self) {
        self.access.is_enforced = self.settings.access_rules.apply_at(self.frequency_mhz);
    }

    fn demand(&self) -> Demand {
        let control = &self.settings.control;
        let demand = match &self.bridge {
            Some(bridge) => bridge.demand(control),
            None => Demand::new(control, self.beacon_s() / REFERENCE_AIRTIME_S),
        };
        demand.moving_at(self.speed_mps, control)
    }

    fn beacon_s(&self) -> f64 {
        f64::from(self.settings.beacon_airtime_us()) * 1e-6
    }

    /// The highest rate that the access rules allow.
    fn legal_hz(&self) -> Option<f64> {
        match &self.bridge {
            Some(bridge) => bridge.legal_hz(&self.access),
            None => self.access.highest_rate_hz(self.beacon_s()),
        }
    }

    /// The vehicle claims no more of its neighbours than it has to send, and may.
    fn sendable_hz(&self) -> Option<f64> {
        let offered_hz = self.bridge.as_ref().map(|bridge| bridge.offered_hz());
        offered_hz
            .into_iter()
            .chain(self.legal_hz())
            .reduce(f64::min)
    }

    fn survey_stack(&mut self, now: Time) {
        if let Some(bridge) = &mut self.bridge {
            bridge.survey(now);
        }
    }

    fn follow_bounds(&mut self, now: Time) {
        self.applications.lay_over(&mut self.settings.control);
        if let Some(bridge) = &mut self.bridge {
            let control = &self.settings.control;
            bridge
                .gate
                .set_rate_bounds(control.min_rate, control.max_rate);
        }
        self.enforce(self.grant, now);
    }

    fn enforce(&mut self, grant: Grant, now: Time) {
        let (demand, legal_hz) = (self.demand(), self.legal_hz().unwrap_or(f64::INFINITY));
        self.grant = grant.bounded(demand, self.sendable_hz());
        if self.grant.rate_hz >= legal_hz {
            self.grant.limited_by = LimitedBy::AccessRules;
        }
        match &mut self.bridge {
            Some(bridge) => bridge.enforce(now, &self.grant, &demand, &self.access),
            None => {
                self.grant.permitted_rate_hz = self.grant.permitted_rate_hz.min(legal_hz);
                self.pacer.set_rate(self.grant.rate_hz, now);
                self.pacer.drift = self.grant.phase_drift;
            }
        }
    }
}
