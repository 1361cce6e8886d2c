//! Looks for what ails a running daemon, once a second.

use std::collections::BTreeMap;
use std::time::Duration;

use tracing::warn;

use super::air::Air;
use super::fleet_alpha::other_alpha;
use super::twin::TwinFinder;
use crate::api::{Ailment, Notice};
use crate::config::{BeaconSource, Config};
use crate::neighbors::Flaw;
use crate::station::Station;
use crate::time::Time;

const CHECK_INTERVAL: Duration = Duration::from_secs(1);
/// A warning stays for this long after its last sign, so that it can be read and does not flap.
const LINGERING: Duration = Duration::from_secs(3);
/// Prices that are on the move can look like another α for a few checks in a row.
pub(super) const CONFIRMATIONS: u32 = 5;

/// The totals whose growth is a sign.
#[derive(Clone, Copy, Default)]
struct Signs {
    unsent: u64,
    overflowed: u64,
    local_beacons: u64,
    own_address: u64,
    unauthenticated: u64,
    other_scheme: u64,
}

#[derive(Default)]
pub(super) struct Health {
    /// Those of the config in force.
    pub unused_settings: Vec<String>,
    /// Why the latest reload failed.
    pub failed_reload: Option<String>,
    /// Beacons that another program of this host has sent on the interface.
    pub local_beacons: u64,
    twins: Option<TwinFinder>,
    next_check: Time,
    signs: Signs,
    alpha_streak: u32,
    /// Each with its message and the time of its last sign.
    ailments: BTreeMap<Ailment, (String, Time)>,
}

impl Health {
    /// Call it at the start, and when the interface or the source changes.
    pub fn follow(&mut self, config: &Config) {
        let sends = config.beacon.source != BeaconSource::Listen;
        self.twins = TwinFinder::new(&config.radio.interface).filter(|_| sends);
    }

    pub fn notices(&self) -> Vec<Notice> {
        let found = self.ailments.iter().map(|(kind, (text, _))| (*kind, text));
        let reload = self
            .failed_reload
            .iter()
            .map(|it| (Ailment::ReloadFailed, it));
        let unused = self
            .unused_settings
            .iter()
            .map(|it| (Ailment::UnusedSetting, it));
        let notice = |(kind, message): (Ailment, &String)| Notice {
            kind: kind.name().into(),
            message: message.clone(),
        };
        found.chain(reload).chain(unused).map(notice).collect()
    }

    /// Allocates nothing while there is nothing to report.
    pub fn check_if_due(&mut self, now: Time, config: &Config, station: &Station, air: &Air) {
        if now < self.next_check {
            return;
        }
        self.next_check = now + CHECK_INTERVAL;
        let (radio, received) = (air.radio.counters(), station.received());
        let new = Signs {
            unsent: radio.send_busy + radio.send_too_long + radio.send_failed,
            overflowed: radio.receive_overflow,
            local_beacons: self.local_beacons,
            own_address: received.flaws(Flaw::OwnFrame),
            unauthenticated: received.flaws(Flaw::Unauthenticated) + received.flaws(Flaw::Replayed),
            other_scheme: received.flaws(Flaw::OtherScheme),
        };
        let old = std::mem::replace(&mut self.signs, new);
        let interface = &config.radio.interface;

        if new.unsent > old.unsent {
            let text = format!(
                "{interface} refuses frames; the channel may be jammed or the card stalled, \
                 so see the drops and the kernel's log"
            );
            self.note(now, Ailment::SendFailing, text);
        }
        if new.overflowed > old.overflowed {
            let text = "frames arrive faster than fabricd gets to read them, so it counts too \
                        little load; relieve the processor";
            self.note(now, Ailment::ReceiveOverflow, text.into());
        }
        let sees_twin =
            |twins: &mut TwinFinder| twins.look() || new.local_beacons > old.local_beacons;
        if self.twins.as_mut().is_some_and(sees_twin) {
            let text = format!(
                "another fabricd sends on {interface}, so this vehicle takes two shares; \
                 stop one, or give it beacon.source = \"listen\""
            );
            self.note(now, Ailment::SecondDaemon, text);
        } else if self.twins.is_some() && new.own_address > old.own_address {
            let text = "frames arrive from this vehicle's own address, and neighbours count \
                        both senders as one; give each radio an address of its own";
            self.note(now, Ailment::SharedAddress, text.into());
        }
        // Strangers are part of the road. Hearing nobody else hints at a fault of our own.
        if station.neighbors().is_empty() {
            if new.unauthenticated > old.unauthenticated {
                let text = "beacons arrive, but none with a valid seal; compare \
                            security.key_file and the clock with the fleet's";
                self.note(now, Ailment::OtherKey, text.into());
            }
            if new.other_scheme > old.other_scheme {
                let text = "beacons arrive, but all from another family of controllers; \
                            compare control.algorithm with the fleet's";
                self.note(now, Ailment::OtherAlgorithm, text.into());
            }
        }
        if let Some(text) = beyond_the_link(config, air) {
            self.note(now, Ailment::UnusedSetting, text.into());
        }
        self.check_alpha(now, station);
        self.ailments.retain(|_, (_, at)| now - *at < LINGERING);
    }

    fn check_alpha(&mut self, now: Time, station: &Station) {
        let found = other_alpha(station);
        self.alpha_streak = found.map_or(0, |_| self.alpha_streak.saturating_add(1));
        if let Some(theirs) = found.filter(|_| self.alpha_streak >= CONFIRMATIONS) {
            let text = format!(
                "the neighbours' rates fit an alpha of {theirs:.1}, and this vehicle has {}, so \
                 shares are unfair; give the fleet one control.alpha, unless its weights or \
                 bounds differ on purpose",
                station.settings().control.alpha
            );
            self.note(now, Ailment::OtherAlpha, text);
        }
    }

    fn note(&mut self, now: Time, ailment: Ailment, text: String) {
        // What any sender in range can bring about stays out of the log, which it could fill.
        let is_logged = matches!(ailment, Ailment::SecondDaemon | Ailment::UnusedSetting);
        if is_logged && !self.ailments.contains_key(&ailment) {
            warn!("{text}");
        }
        self.ailments.insert(ailment, (text, now));
    }
}

/// A setting that only the link can show to be idle.
fn beyond_the_link(config: &Config, air: &Air) -> Option<&'static str> {
    let receive_path = air.radio.receive_path()?;
    if config.control.min_signal_dbm.is_some() && receive_path != "monitor" {
        Some(
            "`control.min_signal_dbm` has no effect, because only a monitor interface tells a \
             frame's signal; see radio.receive, or remove it",
        )
    } else if config.radio.tx_power_dbm.is_some() && config.radio.join_ocb && !air.is_wireless {
        Some(
            "`radio.tx_power_dbm` has no effect on an interface that is not wireless; \
             set the power in the modem, and remove it",
        )
    } else {
        None
    }
}
