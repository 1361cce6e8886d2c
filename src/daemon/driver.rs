//! Drives the station: carries frames, time and requests to it, and its frames to the radio.

use std::time::Duration;

use tracing::warn;

use super::air::{Air, LinkState};
use super::clock;
use super::delays::Delays;
use super::failure::Failure;
use super::feeds::Feeds;
use super::health::Health;
use super::locator::Locator;
use super::messages::{Applied, Loaded, stack_interface};
use crate::api::{ErrorCode, Override, RateLimits, RateRequest, Refusal};
use crate::config::Config;
use crate::radio::{self, stack::StackPort};
use crate::station::{BeaconSource, ClientId, Purpose, RateWish, Station, WishRefused};
use crate::time::Time;
use crate::wire::{Address, split_trailer};

/// The longest that a frame waits in the kernel while an application follows beacons.
const SUBSCRIBED_DRAIN_WAIT: Duration = Duration::from_millis(10);
/// With a stack there is a step this often, so a much longer pause shows that the daemon stalled.
const LONGEST_PAUSE: Duration = Duration::from_millis(250);

pub(super) struct Driver {
    pub config: Config,
    pub overrides: Vec<Override>,
    pub station: Station,
    pub air: Air,
    /// Present while a stack supplies the frames.
    pub port: Option<StackPort>,
    pub locator: Locator,
    pub feeds: Feeds,
    pub delays: Delays,
    pub health: Health,
    pub started: Time,
    /// The wall clock at the latest update.
    pub updated_at: Option<Duration>,
    next_drain: Time,
    last_step: Time,
    /// Kept from frame to frame.
    buffer: Vec<u8>,
    /// Whether the log has said that the stack cannot be read.
    has_warned: bool,
}

impl Driver {
    pub fn start(loaded: Loaded, now: Time) -> Result<Self, Failure> {
        let seed = getrandom::u64().map_err(|error| std::io::Error::other(error.to_string()))?;
        let air = Air::start(&loaded.config)?;
        let port = loaded.open_port()?;
        let Loaded {
            config,
            overrides,
            keys,
            warnings,
        } = loaded;
        let mut health = Health::default();
        health.follow(&config);
        health.unused_settings = warnings;
        let mut station = Station::new(&config.station_settings(), Address::default(), seed, now);
        station.set_keys(keys);
        station.set_wall_clock(clock::now(), clock::wall());
        let driver = Self {
            station,
            air,
            port,
            locator: Locator::start(&config.position),
            config,
            overrides,
            feeds: Feeds::new(),
            health,
            delays: Delays::new(),
            started: now,
            updated_at: None,
            next_drain: now,
            last_step: now,
            buffer: Vec::new(),
            has_warned: false,
        };
        driver.publish_rates();
        Ok(driver)
    }

    /// When [`Self::step`] has work again.
    pub fn deadline(&self) -> Time {
        let deadline = self.next_drain.min(self.station.deadline());
        match self.port {
            Some(_) => deadline.min(self.last_step + LONGEST_PAUSE),
            None => deadline,
        }
    }

    /// Hears what has arrived, then does what is due. Says whether a sample period has ended.
    pub fn step(&mut self) -> bool {
        let now = clock::now();
        self.station.set_wall_clock(now, clock::wall());
        self.station.set_position(self.locator.position());
        self.hear_air(now);
        // Reading takes time, in which more may have become due.
        let now = clock::now();
        let updated = self.station.handle_timeout(now);
        let beacons_before = self.station.sent().beacons;
        self.hear_stack(now);
        send_due(
            &mut self.station,
            &mut self.air,
            &self.delays,
            &mut self.buffer,
        );
        // A stack that makes its CAMs for the gate needs to know its next opening.
        if updated || self.port.is_some() && self.station.sent().beacons > beacons_before {
            self.publish_rates();
        }
        if updated {
            self.updated_at = Some(clock::wall());
            self.health
                .check_if_due(now, &self.config, &self.station, &self.air);
            if !self.has_warned
                && let Some(problem) = self.stack_problem()
            {
                warn!("{problem}");
                self.has_warned = true;
            }
        }
        updated
    }

    pub fn on_radio(&mut self, event: radio::Event) {
        match event {
            radio::Event::Up {
                address,
                mtu,
                frequency_mhz,
            } => {
                let known = self.waiting_reason();
                self.air.set_link(LinkState::Up { address, mtu });
                self.air.is_wireless = frequency_mhz.is_some();
                self.station.set_radio(address, mtu, frequency_mhz);
                if let Some(reason) = self
                    .waiting_reason()
                    .filter(|new| Some(new) != known.as_ref())
                {
                    warn!("waiting: {reason}");
                }
                self.publish_rates();
            }
            radio::Event::Down { reason } => {
                self.air.set_link(LinkState::Down { reason });
                self.publish_rates();
            }
            radio::Event::BusyRatio(ratio) => self.station.report_busy_ratio(ratio),
        }
    }

    /// Why no beacon can go out, with the remedy.
    pub fn waiting_reason(&self) -> Option<String> {
        match &self.air.link {
            LinkState::Unknown => Some("the radio is being set up".into()),
            LinkState::Down { reason } => Some(reason.clone()),
            LinkState::Up { .. } if self.station.is_beacon_too_long() => Some(
                "a beacon would last over 4 ms, which radio.access_rules forbids; \
                 lower beacon.size or raise radio.bitrate_mbps"
                    .into(),
            ),
            LinkState::Up { .. } => self.misfit(&self.config),
        }
    }

    /// Whether frames can get onto the air, as far as the radio shows.
    pub fn can_send(&self) -> bool {
        self.waiting_reason().is_none() && !self.air.refuses_all()
    }

    fn publish_rates(&self) {
        self.feeds.publish_rates(&self.station, self.can_send());
    }

    /// Puts a new config in force, or refuses it and changes nothing.
    pub fn apply(&mut self, loaded: Loaded, mut port: Option<StackPort>) -> Applied {
        Applied {
            outcome: self.adopt(loaded, &mut port),
            spare_port: port,
        }
    }

    /// Swaps `port` for the present one, if the stack's interface changes.
    fn adopt(&mut self, loaded: Loaded, port: &mut Option<StackPort>) -> Result<(), Refusal> {
        let Loaded {
            config,
            overrides,
            keys,
            warnings,
        } = loaded;
        if config.beacon != self.config.beacon
            && let Some(reason) = self.misfit(&config)
        {
            return Err(Refusal::new(ErrorCode::InvalidConfig, reason));
        }
        if stack_interface(&config) != stack_interface(&self.config) {
            std::mem::swap(&mut self.port, port);
            (self.last_step, self.delays) = (clock::now(), self.delays.for_another_stack());
            self.station.restart_source(self.last_step);
        }
        if config.radio.interface != self.config.radio.interface
            || config.beacon.source != self.config.beacon.source
        {
            self.health.follow(&config);
        }
        self.health.unused_settings = warnings;
        self.station.set_keys(keys);
        self.station
            .reconfigure(&config.station_settings(), clock::now());
        self.air.reconfigure(&config);
        if config.position != self.config.position {
            self.locator = Locator::start(&config.position);
        }
        (self.config, self.overrides) = (config, overrides);
        self.publish_rates();
        Ok(())
    }

    pub fn request_rate(
        &mut self,
        client: ClientId,
        request: RateRequest,
    ) -> Result<RateLimits, Refusal> {
        let wish = RateWish {
            min_rate: request.min_rate,
            max_rate: request.max_rate,
            weight: request.weight,
        };
        let outcome = self.station.wish_rate(client, wish, clock::now());
        outcome.map_err(refusal)?;
        self.publish_rates();
        Ok(self.limits())
    }

    /// Returns the most bytes that a payload may have.
    pub fn set_payload(&mut self, client: ClientId, payload: Vec<u8>) -> Result<usize, Refusal> {
        self.station.set_payload(client, payload).map_err(refusal)
    }

    pub fn forget(&mut self, client: ClientId) {
        self.station.forget(client, clock::now());
        self.publish_rates();
    }

    /// The configured bounds and weight, as applications have changed them.
    pub fn limits(&self) -> RateLimits {
        let control = &self.station.settings().control;
        RateLimits {
            min_rate: control.min_rate,
            max_rate: control.max_rate,
            weight: self.station.weight(),
        }
    }

    /// What is wrong with the stack's frames, with the remedy.
    pub fn stack_problem(&self) -> Option<String> {
        let is_unreadable = self.station.bridge()?.is_unreadable(clock::now());
        is_unreadable.then(|| {
            format!(
                "no frame from the stack on {} can be read, so none is paced as a CAM or BSM; \
                 it must send GeoNetworking or WSMP version 3, unencrypted",
                self.config.beacon.stack_interface
            )
        })
    }

    fn hear_air(&mut self, now: Time) {
        let subscribed = self.feeds.wants_beacons();
        let mut wait = self.air.radio.drain(|frame| {
            let reception = self.station.hear(now, &frame);
            self.health.local_beacons +=
                u64::from(frame.outgoing && split_trailer(frame.ethertype, frame.payload).is_ok());
            if subscribed {
                self.feeds.publish_beacon(&frame, &reception);
            }
        });
        if subscribed {
            wait = wait.min(SUBSCRIBED_DRAIN_WAIT);
        }
        self.next_drain = now + wait;
    }

    fn hear_stack(&mut self, now: Time) {
        let last_step = std::mem::replace(&mut self.last_step, now);
        let Some(port) = &mut self.port else {
            return;
        };
        if let Some(address) = port.follow(self.air.up(), self.station.trailer_len()) {
            self.station.expect_pseudonym(address);
        }
        // Frames may then have lain in the socket for all that time, and newer ones lie behind.
        let has_stalled = now - last_step > 2 * LONGEST_PAUSE;
        port.drain(|frame, socket_priority| {
            let since = if has_stalled { last_step } else { clock::now() };
            self.station.take_from_stack(since, frame, socket_priority);
            if !has_stalled {
                send_due(
                    &mut self.station,
                    &mut self.air,
                    &self.delays,
                    &mut self.buffer,
                );
            }
        });
        port.listen(self.air.radio.tap(), self.station.addresses());
    }

    /// Why native beacons under `config` would not fit through the present link.
    fn misfit(&self, config: &Config) -> Option<String> {
        let (interface, size) = (&config.radio.interface, config.beacon.size);
        let (_, mtu) = self.air.up()?;
        let applies = config.beacon.source == BeaconSource::Native
            && *interface == self.config.radio.interface;
        (applies && size > mtu).then(|| {
            format!("beacon.size is {size} and the MTU of {interface} only {mtu}; lower the one or raise the other")
        })
    }
}

fn send_due(station: &mut Station, air: &mut Air, delays: &Delays, buffer: &mut Vec<u8>) {
    let now = clock::now();
    while let Some(transmit) = station.poll_transmit(now, buffer) {
        let socket_priority = match transmit.purpose {
            Purpose::Stack(frame) => frame.socket_priority,
            _ => None,
        };
        if air.send(buffer, socket_priority) {
            // Read afresh, so that a delay in sending cannot shorten the gap to the next frame.
            station.confirm(clock::now(), &transmit);
            delays.record(now, transmit.purpose);
        } else {
            station.abandon(&transmit);
        }
    }
}

fn refusal(refused: WishRefused) -> Refusal {
    match refused {
        WishRefused::Invalid(reason) => Refusal::new(ErrorCode::InvalidValue, reason),
        WishRefused::Unavailable(reason) => Refusal::new(ErrorCode::Unavailable, reason),
    }
}
