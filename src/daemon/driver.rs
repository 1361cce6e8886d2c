//! Drives the station: carries frames, time and requests to it, and its frames to the radio.

use std::time::Duration;

use tracing::warn;

use super::air::{Air, LinkState};
use super::clock;
use super::failure::Failure;
use super::feeds::Feeds;
use super::lateness::Lateness;
use super::locator::Locator;
use super::messages::Loaded;
use crate::api::{ErrorCode, Override, RateLimits, RateRequest, Refusal};
use crate::config::Config;
use crate::radio::{self, fault::Fault, stack::StackPort};
use crate::station::{
    BeaconSource, ClientId, Purpose, RateWish, Station, WishRefused, trailer_len_with,
};
use crate::time::Time;
use crate::wire::{Address, seal::Key};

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
    pub lateness: Lateness,
    pub started: Time,
    /// The wall clock at the latest update.
    pub updated_at: Option<Duration>,
    next_drain: Time,
    last_step: Time,
    /// Kept from frame to frame.
    buffer: Vec<u8>,
}

impl Driver {
    pub fn start(loaded: Loaded, now: Time) -> Result<Self, Failure> {
        let Loaded {
            config,
            overrides,
            keys,
        } = loaded;
        let seed = getrandom::u64().map_err(|error| std::io::Error::other(error.to_string()))?;
        let mut air = Air::start(&config)?;
        let port = open_port(&config, &keys)?;
        air.radio.set_prompt(port.is_some());
        let mut station = Station::new(&config.station_settings(), Address::default(), seed, now);
        station.set_keys(keys);
        station.set_wall_clock(clock::now(), clock::wall());
        let feeds = Feeds::new();
        feeds.publish_rates(&station);
        Ok(Self {
            station,
            air,
            port,
            locator: Locator::start(&config.position),
            config,
            overrides,
            feeds,
            lateness: Lateness::new(),
            started: now,
            updated_at: None,
            next_drain: now,
            last_step: now,
            buffer: Vec::new(),
        })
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
        self.hear_stack(now);
        send_due(
            &mut self.station,
            &mut self.air,
            &self.lateness,
            &mut self.buffer,
        );
        if updated {
            self.updated_at = Some(clock::wall());
            self.feeds.publish_rates(&self.station);
        }
        updated
    }

    pub fn on_radio(&mut self, event: radio::Event) {
        match event {
            radio::Event::Up { address, mtu, .. } => {
                let known = self.waiting_reason();
                self.air.set_link(LinkState::Up { address, mtu });
                self.station.set_radio(address, mtu);
                if let Some(reason) = self
                    .waiting_reason()
                    .filter(|new| Some(new) != known.as_ref())
                {
                    warn!("waiting: {reason}");
                }
            }
            radio::Event::Down { reason } => self.air.set_link(LinkState::Down { reason }),
            radio::Event::BusyRatio(ratio) => self.station.report_busy_ratio(ratio),
            radio::Event::Readable => {}
        }
    }

    /// Why no beacon can go out, with the remedy.
    pub fn waiting_reason(&self) -> Option<String> {
        match &self.air.link {
            LinkState::Unknown => Some("the radio is being set up".into()),
            LinkState::Down { reason } => Some(reason.clone()),
            LinkState::Up { .. } => self.misfit(&self.config),
        }
    }

    /// Puts a new config in force, or refuses it and changes nothing.
    pub fn apply(&mut self, loaded: Loaded) -> Result<(), Refusal> {
        let Loaded {
            config,
            overrides,
            keys,
        } = loaded;
        if config.beacon != self.config.beacon
            && let Some(reason) = self.misfit(&config)
        {
            return Err(Refusal::new(ErrorCode::InvalidConfig, reason));
        }
        if stack_interface(&config) != stack_interface(&self.config) {
            let port = open_port(&config, &keys);
            self.port = port.map_err(|fault| Refusal::new(ErrorCode::Unavailable, fault))?;
            self.air.radio.set_prompt(self.port.is_some());
            self.last_step = clock::now();
            self.station.restart_source(self.last_step);
        }
        self.station.set_keys(keys);
        self.station
            .reconfigure(&config.station_settings(), clock::now());
        self.air.reconfigure(&config);
        if config.position != self.config.position {
            self.locator = Locator::start(&config.position);
        }
        (self.config, self.overrides) = (config, overrides);
        self.feeds.publish_rates(&self.station);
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
        self.feeds.publish_rates(&self.station);
        Ok(self.limits())
    }

    /// Returns the most bytes that a payload may have.
    pub fn set_payload(&mut self, client: ClientId, payload: Vec<u8>) -> Result<usize, Refusal> {
        self.station.set_payload(client, payload).map_err(refusal)
    }

    pub fn forget(&mut self, client: ClientId) {
        self.station.forget(client, clock::now());
        self.feeds.publish_rates(&self.station);
    }

    /// The configured bounds and weight, as applications have changed them.
    pub fn limits(&self) -> RateLimits {
        let control = &self.station.settings().control;
        RateLimits {
            min_rate: control.min_rate,
            max_rate: control.max_rate,
            weight: control.weight,
        }
    }

    fn hear_air(&mut self, now: Time) {
        let subscribed = self.feeds.wants_beacons();
        let overhears = self.air.radio.receive_path() == Some("monitor");
        let mut wait = self.air.radio.drain(|frame| {
            let reception = self.station.hear(now, &frame);
            if let Some(port) = &mut self.port
                && self
                    .station
                    .write_for_stack(&frame, overhears, &mut self.buffer)
            {
                port.deliver(&self.buffer);
            }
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
        let pause = now - std::mem::replace(&mut self.last_step, now);
        let Some(port) = &mut self.port else {
            return;
        };
        if let Some(address) = port.follow(self.air.up(), self.station.trailer_len()) {
            self.station.set_address(address);
        }
        // Frames have then aged in the socket, and only the newest CAM may go.
        let has_stalled = pause > 2 * LONGEST_PAUSE;
        port.drain(|frame, _socket_priority| {
            self.station.take_from_stack(clock::now(), frame);
            if !has_stalled {
                send_due(
                    &mut self.station,
                    &mut self.air,
                    &self.lateness,
                    &mut self.buffer,
                );
            }
        });
        self.station.doubt_freshness(pause);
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

fn send_due(station: &mut Station, air: &mut Air, lateness: &Lateness, buffer: &mut Vec<u8>) {
    let now = clock::now();
    while let Some(transmit) = station.poll_transmit(now, buffer) {
        if air.send(buffer) {
            station.confirm(&transmit);
            if let Purpose::Native { due } = transmit.purpose {
                lateness.record(now - due);
            }
        }
    }
}

/// The name of the stack's interface, if `config` asks for one.
fn stack_interface(config: &Config) -> Option<&str> {
    let beacon = &config.beacon;
    (beacon.source == BeaconSource::Stack).then_some(&beacon.stack_interface)
}

fn open_port(config: &Config, keys: &[Key]) -> Result<Option<StackPort>, Fault> {
    let open = |name| StackPort::open(name, &config.radio.interface, trailer_len_with(keys));
    stack_interface(config).map(open).transpose()
}

fn refusal(refused: WishRefused) -> Refusal {
    match refused {
        WishRefused::Invalid(reason) => Refusal::new(ErrorCode::InvalidValue, reason),
        WishRefused::Unavailable(reason) => Refusal::new(ErrorCode::Unavailable, reason),
    }
}
