//! One wireless interface: its OCB channel, its monitor and its survey.

use neli::consts::rtnl::Ifla;
use nix::errno::Errno;

use super::fault::Fault;
use super::netlink::Netlink;
use super::nl80211::{Nl80211, Wireless};
use super::route::{Interface, Route};
use super::survey::SurveyMeter;
use super::wiphy::Wiphy;
use super::{ReceivePath, Settings, WifiChannel, host, netlink};
use crate::wire::Phy;

const MONITOR_NAME: &str = "fabricmon%d";
/// The longest frame that 802.11 carries, with its headers and radiotap's.
const MONITOR_MTU: u32 = 2400;

/// A monitor interface, which lasts as long as the connection that made it.
struct Monitor {
    index: u32,
    for_injection: bool,
    _owner: Nl80211,
}

impl Monitor {
    fn add(route: &mut Route, wiphy: u32, for_injection: bool) -> Result<Self, netlink::Error> {
        let mut raise = |active| {
            let mut owner = Nl80211::connect()?;
            let index = owner.add_monitor(wiphy, MONITOR_NAME, active)?.index;
            route.set(index, Ifla::Mtu, MONITOR_MTU)?;
            route.set_up(index, true)?;
            Ok(Self {
                index,
                for_injection,
                _owner: owner,
            })
        };
        match raise(for_injection) {
            Err(_) if for_injection => raise(false),
            result => result,
        }
    }

    fn is_up(&self, route: &mut Route) -> bool {
        matches!(route.link_by_index(self.index), Ok(Some(interface)) if interface.up)
    }
}

/// What was last asked of the card.
#[derive(Clone, Copy, PartialEq)]
struct CardRequest {
    phy: Phy,
    tx_power_dbm: Option<i32>,
}

/// What an interface offers once it is usable. A wired one has none of this.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct CardState {
    /// The monitor to listen on.
    pub monitor_index: Option<u32>,
    /// Whether to send on it too.
    pub injects: bool,
    /// Whether the channel has been checked for listening alone.
    pub only_listens: bool,
    /// The channel in use, whoever has joined it.
    pub frequency_mhz: Option<u32>,
    /// As read back from the driver.
    pub tx_power_dbm: Option<i32>,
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
    tuned: Option<CardRequest>,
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

    /// Makes the interface usable if it is not.
    pub fn prepare(
        &mut self,
        route: &mut Route,
        interface: &Interface,
        settings: &Settings,
    ) -> Result<CardState, Fault> {
        let name = &settings.interface;
        if !interface.up {
            host::check_rfkill(name).inspect_err(|_| self.may_raise = true)?;
            if !(settings.join_ocb && self.may_raise) {
                return Err(Fault::down(name));
            }
        }
        let mut wireless = self.examine(name)?;
        if settings.join_ocb {
            self.join(route, interface, &wireless, settings)?;
            self.tune(route, wireless.wiphy, settings)?;
            wireless = self.examine(name)?;
        } else if !interface.carrier {
            return Err(Fault::not_joined(name));
        } else if let Some(channel) = wireless.channel.filter(|_| wireless.is_ocb()) {
            check_rules(&self.abilities(&wireless, channel)?, channel, settings)?;
        }
        let injects = wireless.is_ocb() && settings.may_inject && !settings.only_listens;
        let monitor_index = if settings.receive == ReceivePath::Monitor
            || settings.receive == ReceivePath::Auto && wireless.is_ocb()
        {
            self.listen(route, wireless.wiphy, injects, settings)?
        } else {
            self.release_monitor(route);
            None
        };
        Ok(CardState {
            monitor_index,
            injects: injects && monitor_index.is_some(),
            only_listens: settings.only_listens,
            frequency_mhz: wireless.frequency_mhz,
            tx_power_dbm: wireless.tx_power_dbm,
        })
    }

    /// Removes the monitor, and allows a new attempt where one was refused.
    pub fn release_monitor(&mut self, route: &mut Route) {
        if let Some(monitor) = self.monitor.take() {
            // The removal comes later. Until then, frames could be injected on the wrong channel.
            let _ = route.set_up(monitor.index, false);
        }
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
        if let Err(fault) = self.check_abilities(wireless, settings) {
            self.release_monitor(route);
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
            self.enter_channel(route, settings)?;
        }
        self.may_raise = false;
        Ok(())
    }

    fn enter_channel(&mut self, route: &mut Route, settings: &Settings) -> Result<(), Fault> {
        let name = &settings.interface;
        let action = format!("join {} MHz on", settings.frequency_mhz);
        self.release_monitor(route);
        self.nl80211
            .leave(self.index)
            .and_then(|()| self.nl80211.join(self.index, settings.channel()))
            .map_err(|error| match error.errno {
                Errno::ENETDOWN => Fault::down(name),
                _ => Fault::refused(&action, name, &error),
            })
    }

    fn examine(&mut self, name: &str) -> Result<Wireless, Fault> {
        let wireless = self.nl80211.interface(self.index);
        wireless.map_err(|error| Fault::refused("examine", name, &error))
    }

    fn abilities(&mut self, wireless: &Wireless, channel: WifiChannel) -> Result<Wiphy, Fault> {
        let wiphy = self.nl80211.wiphy(wireless.wiphy, channel.frequency_mhz);
        wiphy.map_err(|error| Fault::refused("examine", &wireless.name, &error))
    }

    /// The kernel answers these faults with a bare EINVAL or EOPNOTSUPP, or not at all.
    fn check_abilities(&mut self, wireless: &Wireless, settings: &Settings) -> Result<(), Fault> {
        let (name, channel) = (&settings.interface, settings.channel());
        let wiphy = self.abilities(wireless, channel)?;
        wiphy.check_ocb(name)?;
        wiphy.check_bandwidth(name, channel.bandwidth_mhz, &host::kernel_release())?;
        check_rules(&wiphy, channel, settings)
    }

    fn tune(&mut self, route: &mut Route, wiphy: u32, settings: &Settings) -> Result<(), Fault> {
        let name = &settings.interface;
        let wanted = CardRequest {
            phy: settings.phy,
            tx_power_dbm: settings.tx_power_dbm.map(|dbm| dbm.round() as i32),
        };
        if self.tuned == Some(wanted) {
            return Ok(());
        }
        if wanted.tx_power_dbm.is_some() || self.power_is_fixed {
            self.set_power(route, wiphy, wanted.tx_power_dbm, settings)?;
        }
        self.nl80211
            .set_broadcast_bitrate(self.index, settings.phy)
            .map_err(|error| Fault::refused("set radio.bitrate_mbps on", name, &error))?;
        self.tuned = Some(wanted);
        Ok(())
    }

    fn set_power(
        &mut self,
        route: &mut Route,
        wiphy: u32,
        wanted_dbm: Option<i32>,
        settings: &Settings,
    ) -> Result<(), Fault> {
        let name = &settings.interface;
        self.nl80211
            .set_tx_power(wiphy, wanted_dbm)
            .map_err(|error| Fault::refused("set radio.tx_power_dbm on", name, &error))?;
        self.power_is_fixed = wanted_dbm.is_some();
        // Linux 6.1 hands the new power to the driver only with the next change of channel.
        if self.examine(name)?.tx_power_dbm != wanted_dbm {
            self.enter_channel(route, settings)?;
        }
        if let Some((wanted, actual)) = wanted_dbm.zip(self.examine(name)?.tx_power_dbm)
            && wanted != actual
        {
            tracing::warn!(
                "{name} sends with {actual} dBm, though radio.tx_power_dbm asks for {wanted}; \
                 the card or the regulatory domain sets a limit, see `fabricctl doctor`"
            );
        }
        Ok(())
    }

    /// mac80211 hands an OCB interface the frames of 128 senders only, and a monitor those of all.
    fn listen(
        &mut self,
        route: &mut Route,
        wiphy: u32,
        injects: bool,
        settings: &Settings,
    ) -> Result<Option<u32>, Fault> {
        let name = &settings.interface;
        let required = settings.receive == ReceivePath::Monitor;
        self.monitor
            .take_if(|monitor| monitor.for_injection != injects || !monitor.is_up(route));
        if self.monitor.is_none() && (required || !self.monitor_refused) {
            match Monitor::add(route, wiphy, injects) {
                Ok(monitor) => self.monitor = Some(monitor),
                Err(error) if required => return Err(Fault::no_monitor(name, error)),
                Err(error) => {
                    self.monitor_refused = true;
                    tracing::warn!(
                        "{}; receiving on {name} itself, which hears at most 128 senders, so the \
                         load of a crowd is underestimated, and sending without priorities; see `fabricctl doctor`",
                        Fault::no_monitor(name, error).cause
                    );
                }
            }
        }
        Ok(self.monitor.as_ref().map(|monitor| monitor.index))
    }
}

fn check_rules(wiphy: &Wiphy, channel: WifiChannel, settings: &Settings) -> Result<(), Fault> {
    if settings.only_listens {
        wiphy.check_channel(&settings.interface, channel).map(drop)
    } else {
        wiphy.check_sending(&settings.interface, channel)
    }
}

/// The driver reports no busy time.
pub struct NoSurvey;
