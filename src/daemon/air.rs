//! The radio, with its state and its failures put into the log.

use tracing::{info, warn};

use crate::config::{self, Config};
use crate::radio::{self, Radio, SendError};
use crate::station::BeaconSource;
use crate::wire::Address;

/// Fewer can be a burst that met a full queue.
const FAILURES_OF_A_DEAD_LINK: u32 = 5;

/// What the radio last said of its interface.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum LinkState {
    Unknown,
    Up { address: Address, mtu: usize },
    Down { reason: String },
}

pub(super) struct Air {
    pub radio: Radio,
    pub link: LinkState,
    /// As of the last time that the link was up.
    pub is_wireless: bool,
    settings: radio::Settings,
    /// The latest error that was logged, until the link changes.
    send_error: Option<SendError>,
    failures_in_a_row: u32,
}

impl Air {
    pub fn start(config: &Config) -> Result<Self, radio::StartError> {
        let settings = radio_settings(config);
        Ok(Self {
            radio: Radio::start(settings.clone())?,
            link: LinkState::Unknown,
            is_wireless: false,
            settings,
            send_error: None,
            failures_in_a_row: 0,
        })
    }

    pub fn reconfigure(&mut self, config: &Config) {
        let settings = radio_settings(config);
        if settings != self.settings {
            self.radio.reconfigure(settings.clone());
            self.settings = settings;
        }
    }

    pub fn set_link(&mut self, link: LinkState) {
        match (&self.link, &link) {
            (_, LinkState::Down { reason }) => warn!("waiting: {reason}"),
            // A log of pseudonyms would link them.
            (LinkState::Up { .. }, _) => {}
            _ => info!("running on {}", self.settings.interface),
        }
        self.link = link;
        (self.send_error, self.failures_in_a_row) = (None, 0);
    }

    /// The radio's address and MTU, while it is up.
    pub fn up(&self) -> Option<(Address, usize)> {
        match self.link {
            LinkState::Up { address, mtu } => Some((address, mtu)),
            _ => None,
        }
    }

    /// The radio counts every failure. Only those that nothing else explains are logged, once.
    pub fn send(&mut self, frame: &[u8], socket_priority: Option<u8>) -> bool {
        let outcome = self.radio.send(frame, socket_priority);
        if let Err(error @ SendError::Other(_)) = outcome
            && self.send_error.replace(error) != Some(error)
        {
            let interface = &self.settings.interface;
            warn!("cannot send on {interface}: {error}; see `fabricctl doctor`");
        }
        self.failures_in_a_row = match outcome {
            Ok(()) => 0,
            Err(_) => self.failures_in_a_row.saturating_add(1),
        };
        outcome.is_ok()
    }

    /// Whether the link is up in name only.
    pub fn refuses_all(&self) -> bool {
        self.failures_in_a_row >= FAILURES_OF_A_DEAD_LINK
    }
}

fn radio_settings(config: &Config) -> radio::Settings {
    let radio = &config.radio;
    radio::Settings {
        interface: radio.interface.clone(),
        join_ocb: radio.join_ocb,
        frequency_mhz: radio.frequency_mhz,
        phy: radio.phy,
        tx_power_dbm: radio.tx_power_dbm,
        receive: match radio.receive {
            config::Receive::Auto => radio::ReceivePath::Auto,
            config::Receive::Monitor => radio::ReceivePath::Monitor,
            config::Receive::Interface => radio::ReceivePath::Interface,
        },
        may_inject: radio.may_inject,
        only_listens: config.beacon.source == BeaconSource::Listen,
        sends_bursts: config.beacon.source == BeaconSource::Stack,
        survey_period: config.control.sample_period,
    }
}
