//! One wireless interface: its OCB channel, its monitor and its survey.

use nix::errno::Errno;

use super::fault::Fault;
use super::netlink::Netlink;
use super::nl80211::{Nl80211, Wireless};
use super::route::{Interface, Route};
use super::survey::SurveyMeter;
use super::{Receive, Settings, WifiChannel, host, netlink};

const MONITOR_NAME: &str = "fabricmon%d";

/// A monitor interface, which lasts as long as the connection that made it.
struct Monitor {
    index: u32,
    _owner: Nl80211,
}

impl Monitor {
    fn add(route: &mut Route, wiphy: u32) -> Result<Self, netlink::Error> {
        let mut owner = Nl80211::connect()?;
        let index = owner.add_monitor(wiphy, MONITOR_NAME)?.index;
        route.set_up(index, true)?;
        Ok(Self {
            index,
            _owner: owner,
        })
    }

    fn is_up(&self, route: &mut Route) -> bool {
        matches!(route.link_by_index(self.index), Ok(Some(interface)) if interface.up)
    }
}

/// The settings that an interface cannot be asked about.
#[derive(Clone, Copy, PartialEq)]
struct Tuning {
    bitrate_mbps: f64,
    tx_power_dbm: Option<f64>,
}

/// A wireless interface, from its appearance to its removal.
pub struct Card {
    nl80211: Nl80211,
    pub index: u32,
    /// The kernel lets a station stay on a channel for a minute after it is banned.
    pub rule_changes: Netlink,
    /// An interface that someone takes down while it works stays down: they may be changing its
    /// address, or want silence.
    may_raise: bool,
    tuned: Option<Tuning>,
    power_is_fixed: bool,
    monitor: Option<Monitor>,
    monitor_refused: bool,
    meter: SurveyMeter,
}

impl Card {
    /// `None` if the interface is not wireless.
    pub fn open(interface: &Interface) -> Result<Option<Self>, netlink::Error> {
        let Some((nl80211, _)) = Nl80211::open(interface)? else {
            return Ok(None);
        };
        Ok(Some(Self {
            rule_changes: nl80211.watch_rules()?,
            nl80211,
            index: interface.index,
            may_raise: true,
            tuned: None,
            power_is_fixed: false,
            monitor: None,
            monitor_refused: false,
            meter: SurveyMeter::default(),
        }))
    }

    /// Makes the interface usable if it is not. Gives the index of the monitor to listen on.
    pub fn prepare(
        &mut self,
        route: &mut Route,
        interface: &Interface,
        settings: &Settings,
    ) -> Result<Option<u32>, Fault> {
        let name = &settings.interface;
        if !interface.up {
            host::check_rfkill(name).inspect_err(|_| self.may_raise = true)?;
            if !(settings.join_ocb && self.may_raise) {
                return Err(Fault::down(name));
            }
        }
        let wireless = self.nl80211.interface(self.index);
        let wireless = wireless.map_err(|error| Fault::refused("examine", name, &error))?;
        if settings.join_ocb {
            self.join(route, interface, &wireless, settings)?;
            self.tune(settings)?;
        } else if !interface.carrier {
            return Err(Fault::not_joined(name));
        }
        let is_ocb = settings.join_ocb || wireless.is_ocb();
        if settings.receive == Receive::Monitor || settings.receive == Receive::Auto && is_ocb {
            self.listen(route, wireless.wiphy, settings)
        } else {
            self.release_monitor();
            Ok(None)
        }
    }

    /// Removes the monitor, and allows a new attempt where one was refused.
    pub fn release_monitor(&mut self) {
        self.monitor = None;
        self.monitor_refused = false;
    }

    /// Reads the survey. Fails where the driver keeps none.
    pub fn busy_ratio(&mut self) -> Result<Option<f64>, NoSurvey> {
        let reading = self
            .nl80211
            .survey(self.index)
            .ok()
            .flatten()
            .ok_or(NoSurvey)?;
        Ok(self.meter.measure(reading))
    }

    fn join(
        &mut self,
        route: &mut Route,
        interface: &Interface,
        wireless: &Wireless,
        settings: &Settings,
    ) -> Result<(), Fault> {
        let name = &settings.interface;
        let channel = settings.channel();
        let on_air = wireless.is_ocb() && interface.carrier;
        let joined = on_air && wireless.channel == Some(channel);
        // A join that cannot work should not cost the interface its present mode.
        if let Err(fault) = self.check_abilities(wireless, channel) {
            if on_air {
                // Silence is better than beacons on a channel that is banned or no longer wanted.
                let _ = self.nl80211.leave(self.index);
            }
            return Err(fault);
        }
        if !joined {
            self.tuned = None;
            self.meter = SurveyMeter::default();
            if !wireless.is_ocb() {
                self.may_raise = true;
                route
                    .set_up(self.index, false)
                    .and_then(|()| self.nl80211.set_ocb_mode(self.index))
                    .map_err(|error| Fault::refused("set OCB mode on", name, &error))?;
            }
            if self.may_raise {
                route
                    .set_up(self.index, true)
                    .map_err(|e| Fault::refused("bring up", name, &e))?;
            }
            let action = format!("join {} MHz on", channel.frequency_mhz);
            self.nl80211
                .leave(self.index)
                .and_then(|()| self.nl80211.join(self.index, channel))
                .map_err(|error| match error.errno {
                    Errno::ENETDOWN => Fault::down(name),
                    _ => Fault::refused(&action, name, &error),
                })?;
        }
        self.may_raise = false;
        Ok(())
    }

    /// The kernel answers every one of these faults with a bare EINVAL or EOPNOTSUPP.
    fn check_abilities(&mut self, wireless: &Wireless, channel: WifiChannel) -> Result<(), Fault> {
        let name = &wireless.name;
        let wiphy = self.nl80211.wiphy(wireless.wiphy, channel.frequency_mhz);
        let wiphy = wiphy.map_err(|error| Fault::refused("examine", name, &error))?;
        wiphy.check_ocb(name)?;
        wiphy.check_bandwidth(name, channel.bandwidth_mhz)?;
        let country = self.nl80211.country(wireless.wiphy);
        wiphy
            .check_channel(name, channel, country.as_deref())
            .map(drop)
    }

    fn tune(&mut self, settings: &Settings) -> Result<(), Fault> {
        let Settings {
            interface: ref name,
            bitrate_mbps,
            tx_power_dbm,
            ..
        } = *settings;
        let wanted = Tuning {
            bitrate_mbps,
            tx_power_dbm,
        };
        if self.tuned == Some(wanted) {
            return Ok(());
        }
        self.nl80211
            .set_broadcast_bitrate(self.index, bitrate_mbps, settings.bandwidth_mhz)
            .map_err(|error| Fault::refused("set radio.bitrate_mbps on", name, &error))?;
        if tx_power_dbm.is_some() || self.power_is_fixed {
            self.nl80211
                .set_tx_power(self.index, tx_power_dbm)
                .map_err(|error| Fault::refused("set radio.tx_power_dbm on", name, &error))?;
            self.power_is_fixed = tx_power_dbm.is_some();
        }
        self.tuned = Some(wanted);
        Ok(())
    }

    /// mac80211 hands an OCB interface the frames of 128 senders only, and a monitor those of all.
    fn listen(
        &mut self,
        route: &mut Route,
        wiphy: u32,
        settings: &Settings,
    ) -> Result<Option<u32>, Fault> {
        let name = &settings.interface;
        let required = settings.receive == Receive::Monitor;
        self.monitor.take_if(|monitor| !monitor.is_up(route));
        if self.monitor.is_none() && (required || !self.monitor_refused) {
            match Monitor::add(route, wiphy) {
                Ok(monitor) => self.monitor = Some(monitor),
                Err(error) if required => return Err(Fault::no_monitor(name, error)),
                Err(error) => {
                    self.monitor_refused = true;
                    tracing::warn!(
                        "{}; receiving on {name} itself, which hears at most 128 senders, so the \
                         load of a crowd is underestimated; see `fabricctl doctor`",
                        Fault::no_monitor(name, error).cause
                    );
                }
            }
        }
        Ok(self.monitor.as_ref().map(|monitor| monitor.index))
    }
}

/// The driver reports no busy time.
pub struct NoSurvey;
