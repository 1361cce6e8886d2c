//! Network interfaces, through route netlink.

use std::io::{self, Cursor};

use neli::consts::nl::NlmF;
use neli::consts::rtnl::{Arphrd, Iff, Ifla, IflaInfo, RtAddrFamily, Rtm};
use neli::consts::socket::NlFamily;
use neli::rtnl::{Ifinfomsg, IfinfomsgBuilder, Rtattr, RtattrBuilder};
use neli::types::Buffer;
use neli::{FromBytesWithInput, Size, ToBytes};
use nix::errno::Errno;
use nix::libc;

use super::fault::Fault;
use super::netlink::{Error, Netlink};
use crate::wire::Address;

/// The state of one network interface.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Interface {
    pub index: u32,
    /// `None` unless the interface carries Ethernet frames.
    pub address: Option<Address>,
    pub mtu: usize,
    pub up: bool,
    pub carrier: bool,
    /// The kind of a software device, such as `veth`.
    pub kind: Option<String>,
    /// The index of the bridge or bond that it belongs to.
    pub master: Option<u32>,
}

impl Interface {
    /// Whether an interface that is not wireless can be used as it is.
    pub fn check_wired(&self, name: &str, needs_monitor: bool) -> Result<(), Fault> {
        if needs_monitor {
            Err(Fault::no_monitor(name, "it is not wireless"))
        } else if !self.up {
            Err(Fault::down(name))
        } else if !self.carrier {
            Err(Fault::no_carrier(name))
        } else {
            Ok(())
        }
    }

    pub fn parse(message: &[u8]) -> Result<Self, Error> {
        let link = Ifinfomsg::from_bytes_with_input(&mut Cursor::new(message), message.len())
            .map_err(Error::protocol)?;
        let attributes = link.rtattrs().get_attr_handle();
        let number = |kind| attributes.get_attr_payload_as::<u32>(kind).ok();
        let address = attributes
            .get_attribute(Ifla::Address)
            .filter(|_| *link.ifi_type() == Arphrd::Ether)
            .and_then(|address| address.rta_payload().as_ref().try_into().ok());
        let info = attributes.get_nested_attributes(Ifla::Linkinfo).ok();
        Ok(Self {
            index: link.ifi_index().cast_unsigned(),
            address: address.map(Address),
            mtu: number(Ifla::Mtu).unwrap_or(0) as usize,
            up: link.ifi_flags().contains(Iff::UP),
            carrier: link.ifi_flags().contains(Iff::LOWERUP),
            kind: info.and_then(|info| info.get_attr_payload_as_with_len(IflaInfo::Kind).ok()),
            master: number(Ifla::Master),
        })
    }
}

pub fn attribute<T: Size>(kind: T, value: impl Size + ToBytes) -> Rtattr<T, Buffer> {
    let attribute = RtattrBuilder::default().rta_type(kind).rta_payload(value);
    attribute.build().expect("both fields are set")
}

/// The start of a message on the interface `index`, which is 0 for a new or a named one.
pub fn about_link(
    index: u32,
    attributes: impl IntoIterator<Item = Rtattr<Ifla, Buffer>>,
) -> IfinfomsgBuilder {
    IfinfomsgBuilder::default()
        .ifi_family(RtAddrFamily::Unspecified)
        .ifi_index(index.cast_signed())
        .rtattrs(attributes.into_iter().collect())
}

/// Opens a socket that becomes readable when any interface comes, goes or changes.
pub fn watch_interfaces() -> io::Result<Netlink> {
    Netlink::connect(NlFamily::Route, &[libc::RTNLGRP_LINK])
}

/// Blocking requests about interfaces.
pub struct Route(Netlink);

impl Route {
    pub fn connect() -> io::Result<Self> {
        Netlink::connect(NlFamily::Route, &[]).map(Self)
    }

    /// Looks an interface up by name.
    pub fn link(&mut self, name: &str) -> Result<Option<Interface>, Error> {
        self.get(about_link(0, [attribute(Ifla::Ifname, name)]))
    }

    pub fn link_by_index(&mut self, index: u32) -> Result<Option<Interface>, Error> {
        self.get(about_link(index, []))
    }

    pub fn set_up(&mut self, index: u32, up: bool) -> Result<(), Error> {
        let link = about_link(index, []);
        let link = if up { link.up() } else { link.down() };
        self.request_link(Rtm::Setlink, NlmF::empty(), link)
            .map(drop)
    }

    /// Changes one property of an interface.
    pub fn set(&mut self, index: u32, kind: Ifla, value: impl Size + ToBytes) -> Result<(), Error> {
        let link = about_link(index, [attribute(kind, value)]);
        self.request_link(Rtm::Setlink, NlmF::empty(), link)
            .map(drop)
    }

    pub fn request_link(
        &mut self,
        kind: Rtm,
        flags: NlmF,
        link: IfinfomsgBuilder,
    ) -> Result<Vec<Vec<u8>>, Error> {
        self.request(kind, flags, &link.build().map_err(Error::protocol)?)
    }

    pub fn request(
        &mut self,
        kind: Rtm,
        flags: NlmF,
        message: &impl ToBytes,
    ) -> Result<Vec<Vec<u8>>, Error> {
        let mut bytes = Cursor::new(Vec::new());
        message.to_bytes(&mut bytes).map_err(Error::protocol)?;
        self.0.request(kind.into(), flags, bytes.into_inner())
    }

    fn get(&mut self, link: IfinfomsgBuilder) -> Result<Option<Interface>, Error> {
        match self.request_link(Rtm::Getlink, NlmF::empty(), link) {
            Ok(replies) => replies
                .first()
                .map(|reply| Interface::parse(reply))
                .transpose(),
            Err(error) if error.errno == Errno::ENODEV => Ok(None),
            Err(error) => Err(error),
        }
    }
}
