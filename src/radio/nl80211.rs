//! The nl80211 commands that an OCB station needs. The numbers are those of `linux/nl80211.h`.

use neli::consts::nl::NlmF;
use neli::consts::socket::NlFamily;
use nix::errno::Errno;
use nix::libc;

use super::netlink::{Attributes, Error, Netlink};
use super::route::Interface;
use super::settings::WifiChannel;
use super::survey::SurveyTotals;
use super::wiphy::{IFTYPE_MONITOR, IFTYPE_OCB, Wiphy};
use crate::wire::Phy;

mod command {
    pub const GET_WIPHY: u8 = 1;
    pub const SET_WIPHY: u8 = 2;
    pub const GET_INTERFACE: u8 = 5;
    pub const SET_INTERFACE: u8 = 6;
    pub const NEW_INTERFACE: u8 = 7;
    pub const GET_REG: u8 = 31;
    pub const GET_SURVEY: u8 = 50;
    pub const SET_MCAST_RATE: u8 = 92;
    pub const JOIN_OCB: u8 = 108;
    pub const LEAVE_OCB: u8 = 109;
}

mod attribute {
    pub const WIPHY: u16 = 1;
    pub const IFINDEX: u16 = 3;
    pub const IFNAME: u16 = 4;
    pub const IFTYPE: u16 = 5;
    pub const MNTR_FLAGS: u16 = 23;
    pub const WIPHY_FREQ: u16 = 38;
    pub const SURVEY_INFO: u16 = 84;
    pub const TX_POWER_SETTING: u16 = 97;
    pub const TX_POWER_LEVEL: u16 = 98;
    pub const MCAST_RATE: u16 = 107;
    pub const CHANNEL_WIDTH: u16 = 159;
    pub const SPLIT_WIPHY_DUMP: u16 = 174;
    pub const SOCKET_OWNER: u16 = 204;
}

mod monitor_flag {
    pub const CONTROL: u16 = 3;
    pub const OTHER_BSS: u16 = 4;
    pub const ACTIVE: u16 = 6;
}

mod survey_attribute {
    pub const IN_USE: u16 = 3;
    pub const TIME: u16 = 4;
    pub const TIME_BUSY: u16 = 5;
}

const TX_POWER_AUTOMATIC: u32 = 0;
const TX_POWER_FIXED: u32 = 2;

/// Widths in MHz, and their values in `enum nl80211_chan_width`.
const WIDTHS: [(u32, u32); 3] = [(20, 0), (5, 6), (10, 7)];

/// The size of `struct genlmsghdr`.
const HEADER_BYTES: usize = 4;

/// The wireless side of a network interface.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Wireless {
    pub name: String,
    pub index: u32,
    pub wiphy: u32,
    mode: u16,
    pub frequency_mhz: Option<u32>,
    /// `None` also at a width that OCB does not have.
    pub channel: Option<WifiChannel>,
    /// What the driver says that it sends with.
    pub tx_power_dbm: Option<i32>,
}

impl Wireless {
    pub fn is_ocb(&self) -> bool {
        self.mode == IFTYPE_OCB
    }

    pub fn is_monitor(&self) -> bool {
        self.mode == IFTYPE_MONITOR
    }

    /// `None` for the wireless devices that have no network interface.
    fn parse(attributes: &Attributes) -> Option<Self> {
        let width = attributes.number(attribute::CHANNEL_WIDTH);
        let bandwidth_mhz = WIDTHS
            .iter()
            .find(|(_, code)| Some(*code) == width)
            .map(|w| w.0);
        let frequency_mhz = attributes.number(attribute::WIPHY_FREQ);
        let channel = frequency_mhz.zip(bandwidth_mhz);
        Some(Self {
            name: attributes.text(attribute::IFNAME)?,
            index: attributes.number(attribute::IFINDEX)?,
            wiphy: attributes.number(attribute::WIPHY)?,
            mode: attributes.number(attribute::IFTYPE)?,
            tx_power_dbm: attributes
                .number(attribute::TX_POWER_LEVEL)
                .map(|mbm: u32| mbm.cast_signed() / 100),
            frequency_mhz,
            channel: channel.map(|(frequency_mhz, bandwidth_mhz)| WifiChannel {
                frequency_mhz,
                bandwidth_mhz,
            }),
        })
    }
}

/// A blocking connection to the kernel's wireless stack.
pub struct Nl80211 {
    netlink: Netlink,
    family: u16,
    /// The multicast group that announces regulatory changes.
    regulatory_group: Option<u32>,
}

impl Nl80211 {
    /// Connects on behalf of an interface. `None` if that is not wireless.
    pub fn open(interface: &Interface) -> Result<Option<(Self, Wireless)>, Error> {
        // Asking for nl80211 makes the kernel load it, which a software device does not warrant.
        if interface.kind.is_some() {
            return Ok(None);
        }
        let opened = Self::connect().and_then(|mut nl80211| {
            let wireless = nl80211.interface(interface.index)?;
            Ok((nl80211, wireless))
        });
        match opened {
            Err(error) if matches!(error.errno, Errno::ENOENT | Errno::ENODEV) => Ok(None),
            result => result.map(Some),
        }
    }

    pub fn connect() -> Result<Self, Error> {
        let netlink = Netlink::connect(NlFamily::Generic, &[])?;
        let mut controller = Self {
            netlink,
            family: libc::GENL_ID_CTRL as u16,
            regulatory_group: None,
        };
        let name = Attributes::new().with_text(libc::CTRL_ATTR_FAMILY_NAME as u16, "nl80211");
        let replies = controller.ask(libc::CTRL_CMD_GETFAMILY as u8, NlmF::empty(), &name)?;
        let description = replies.into_iter().next().unwrap_or_default();
        let family = description.number(libc::CTRL_ATTR_FAMILY_ID as u16);
        let regulatory_group = description
            .nested(libc::CTRL_ATTR_MCAST_GROUPS as u16)
            .elements()
            .find(|group| {
                group.text(libc::CTRL_ATTR_MCAST_GRP_NAME as u16).as_deref() == Some("regulatory")
            })
            .and_then(|group| group.number(libc::CTRL_ATTR_MCAST_GRP_ID as u16));
        Ok(Self {
            family: family.ok_or_else(|| Error::protocol("nl80211 has no family number"))?,
            regulatory_group,
            ..controller
        })
    }

    /// Opens a socket that becomes readable when the regulatory rules change.
    pub fn watch_rules(&self) -> Result<Netlink, Error> {
        Ok(Netlink::connect(
            NlFamily::Generic,
            self.regulatory_group.as_slice(),
        )?)
    }

    pub fn interface(&mut self, index: u32) -> Result<Wireless, Error> {
        let replies = self.ask(command::GET_INTERFACE, NlmF::empty(), &about(index))?;
        only_interface(&replies)
    }

    /// Every interface of one radio.
    pub fn interfaces_of(&mut self, wiphy: u32) -> Result<Vec<Wireless>, Error> {
        let request = Attributes::new().with_u32(attribute::WIPHY, wiphy);
        let replies = self.ask(command::GET_INTERFACE, NlmF::DUMP, &request)?;
        Ok(replies.iter().filter_map(Wireless::parse).collect())
    }

    /// What the radio can do on one frequency.
    pub fn wiphy(&mut self, wiphy: u32, frequency_mhz: u32) -> Result<Wiphy, Error> {
        // Only a split dump tells of narrow channels.
        let request = Attributes::new()
            .with_u32(attribute::WIPHY, wiphy)
            .with_flag(attribute::SPLIT_WIPHY_DUMP);
        let parts = self.ask(command::GET_WIPHY, NlmF::DUMP, &request)?;
        let request = Attributes::new().with_u32(attribute::WIPHY, wiphy);
        let domain = self.ask(command::GET_REG, NlmF::empty(), &request);
        let domain = domain.unwrap_or_default().pop().unwrap_or_default();
        Ok(Wiphy::parse(&parts, frequency_mhz).within(&domain, frequency_mhz))
    }

    /// The interface must be down.
    pub fn set_ocb_mode(&mut self, index: u32) -> Result<(), Error> {
        let request = about(index).with_u32(attribute::IFTYPE, IFTYPE_OCB.into());
        self.order(command::SET_INTERFACE, &request)
    }

    pub fn join(&mut self, index: u32, channel: WifiChannel) -> Result<(), Error> {
        let (_, width) = WIDTHS
            .into_iter()
            .find(|(mhz, _)| *mhz == channel.bandwidth_mhz)
            .ok_or_else(|| Error::protocol("OCB has 5, 10 and 20 MHz channels only"))?;
        let request = about(index)
            .with_u32(attribute::WIPHY_FREQ, channel.frequency_mhz)
            .with_u32(attribute::CHANNEL_WIDTH, width);
        self.order(command::JOIN_OCB, &request)
    }

    /// Leaves the channel, if there is one.
    pub fn leave(&mut self, index: u32) -> Result<(), Error> {
        match self.order(command::LEAVE_OCB, &about(index)) {
            Err(error) if error.errno == Errno::ENOTCONN => Ok(()),
            result => result,
        }
    }

    pub fn set_broadcast_bitrate(&mut self, index: u32, phy: Phy) -> Result<(), Error> {
        // In 100 kbit/s.
        let rate = 5 * u32::from(phy.modulation());
        self.order(
            command::SET_MCAST_RATE,
            &about(index).with_u32(attribute::MCAST_RATE, rate),
        )
    }

    /// Sets the power of the whole radio: ath9k ignores that of a single interface.
    /// `None` hands the choice back to the driver.
    pub fn set_tx_power(&mut self, wiphy: u32, dbm: Option<i32>) -> Result<(), Error> {
        let radio = Attributes::new().with_u32(attribute::WIPHY, wiphy);
        let request = match dbm {
            Some(dbm) => radio
                .with_u32(attribute::TX_POWER_SETTING, TX_POWER_FIXED)
                .with_u32(attribute::TX_POWER_LEVEL, (dbm * 100).cast_unsigned()),
            None => radio.with_u32(attribute::TX_POWER_SETTING, TX_POWER_AUTOMATIC),
        };
        self.order(command::SET_WIPHY, &request)
    }

    /// Adds a monitor interface, which the kernel removes when this connection closes. That holds
    /// after a crash too. A `%d` in the name stands for the first free number.
    ///
    /// An `active` one is known to the driver. Some drivers take frames under an address that is
    /// not the card's from no other.
    pub fn add_monitor(&mut self, wiphy: u32, name: &str, active: bool) -> Result<Wireless, Error> {
        let mut flags = Attributes::new()
            .with_flag(monitor_flag::CONTROL)
            .with_flag(monitor_flag::OTHER_BSS);
        if active {
            flags = flags.with_flag(monitor_flag::ACTIVE);
        }
        let request = Attributes::new()
            .with_u32(attribute::WIPHY, wiphy)
            .with_text(attribute::IFNAME, name)
            .with_u32(attribute::IFTYPE, IFTYPE_MONITOR.into())
            .with_bytes(attribute::MNTR_FLAGS, &flags.after(&[]))
            .with_flag(attribute::SOCKET_OWNER);
        only_interface(&self.ask(command::NEW_INTERFACE, NlmF::empty(), &request)?)
    }

    /// The counters of the channel in use, if the driver keeps them.
    pub fn survey(&mut self, index: u32) -> Result<Option<SurveyTotals>, Error> {
        Ok(reading_in_use(&self.ask(
            command::GET_SURVEY,
            NlmF::DUMP,
            &about(index),
        )?))
    }

    fn order(&mut self, command: u8, request: &Attributes) -> Result<(), Error> {
        self.ask(command, NlmF::empty(), request).map(drop)
    }

    fn ask(
        &mut self,
        command: u8,
        flags: NlmF,
        request: &Attributes,
    ) -> Result<Vec<Attributes>, Error> {
        let version = 1;
        let payload = request.after(&[command, version, 0, 0]);
        let replies = self.netlink.request(self.family, flags, payload)?;
        replies
            .iter()
            .map(|reply| Attributes::parse(reply, HEADER_BYTES))
            .collect()
    }
}

fn about(index: u32) -> Attributes {
    Attributes::new().with_u32(attribute::IFINDEX, index)
}

fn only_interface(replies: &[Attributes]) -> Result<Wireless, Error> {
    let wireless = replies.iter().find_map(Wireless::parse);
    wireless.ok_or_else(|| Error::protocol("the reply describes no interface"))
}

fn reading_in_use(channels: &[Attributes]) -> Option<SurveyTotals> {
    let mut surveys = channels
        .iter()
        .map(|channel| channel.nested(attribute::SURVEY_INFO));
    let in_use = surveys.find(|survey| survey.has(survey_attribute::IN_USE))?;
    Some(SurveyTotals {
        active_ms: in_use.number(survey_attribute::TIME)?,
        busy_ms: in_use.number(survey_attribute::TIME_BUSY)?,
    })
}

/// Reads one reply as every kind of answer.
#[cfg(any(test, fuzzing))]
pub fn fuzz(replies: &[Attributes]) {
    let _ = (only_interface(replies), reading_in_use(replies));
    for domain in replies {
        Wiphy::parse(replies, 5900).within(domain, 5900);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn channel(frequency_mhz: u32, in_use: bool, active_ms: u64, busy_ms: u64) -> Attributes {
        let mut survey = Attributes::new()
            .with_u32(1, frequency_mhz)
            .with_bytes(4, &active_ms.to_ne_bytes())
            .with_bytes(5, &busy_ms.to_ne_bytes());
        if in_use {
            survey = survey.with_flag(3);
        }
        let message = about(4)
            .with_bytes(84, &survey.after(&[]))
            .after(&[51, 1, 0, 0]);
        Attributes::parse(&message, HEADER_BYTES).unwrap()
    }

    #[test]
    fn the_survey_of_the_channel_in_use_is_read() {
        let dump = [
            channel(5890, false, 7, 1),
            channel(5900, true, 1 << 40, 600),
        ];
        assert_eq!(
            reading_in_use(&dump),
            Some(SurveyTotals {
                active_ms: 1 << 40,
                busy_ms: 600
            })
        );
        assert_eq!(reading_in_use(&dump[..1]), None);
    }
}
