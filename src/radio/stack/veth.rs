//! The veth pair between the stack and the daemon. Every call here blocks in the kernel.
//!
//! A TAP device would be the natural choice, but `/dev/net/tun` is closed to a user namespace
//! and to the hardened unit.

use std::os::linux::net::SocketAddrExt;
use std::os::unix::net::{SocketAddr, UnixDatagram};

use neli::consts::nl::NlmF;
use neli::consts::rtnl::{Iff, Ifla, IflaInfo, Rtm};
use neli::rtnl::IfinfomsgBuilder;
use neli::types::RtBuffer;
use nix::errno::Errno;
use nix::libc;

use super::{bypass, priority};
use crate::radio::fault::Fault;
use crate::radio::netlink;
use crate::radio::packet::PacketSocket;
use crate::radio::route::{Interface, Route, about_link, attribute};
use crate::wire::Address;

/// The daemon's end takes whatever 802.11 can carry, so that nothing is lost uncounted.
const PEER_MTU: u32 = 2304;
const VETH_INFO_PEER: u16 = 1;
const IFLA_INET6_ADDR_GEN_MODE: u16 = 8;
const IN6_ADDR_GEN_MODE_NONE: u8 = 1;

/// Owns the pair, and deletes it when dropped.
pub struct Veth {
    route: Route,
    name: String,
    peer_name: String,
    /// Those of the stack's end and of the daemon's, once they exist.
    indices: Option<(u32, u32)>,
    /// Held while this process lives, which tells a pair in use from one that a crash left.
    claim: Option<UnixDatagram>,
}

impl Veth {
    pub fn new(name: &str) -> Result<Self, Fault> {
        let peer_name = format!("fabricd-{}", &blake3::hash(name.as_bytes()).to_hex()[..7]);
        let claim = SocketAddr::from_abstract_name(&peer_name);
        Ok(Self {
            route: Route::connect().map_err(|error| refused(name, &error.into()))?,
            name: name.to_owned(),
            claim: claim.and_then(|at| UnixDatagram::bind_addr(&at)).ok(),
            peer_name,
            indices: None,
        })
    }

    /// Creates the pair, and opens the daemon's end. A pair that a crash left is used again, so
    /// that a stack which is bound to it carries on.
    pub fn open(&mut self, address: Option<Address>, mtu: usize) -> Result<PacketSocket, Fault> {
        let name = self.name.clone();
        match self.ends().map_err(|error| refused(&name, &error))? {
            (None, _) => self.create(),
            (Some(_), Some(_)) if self.claim.is_some() => Ok(()),
            (Some(_), Some(_)) => return Err(taken(&name, "another fabricd serves it")),
            (Some(_), None) => return Err(taken(&name, "fabricd did not create it")),
        }
        .and_then(|()| self.bring_up(address, mtu))
        .map_err(|error| refused(&name, &error))
    }

    /// The stack's end, or `None` if the pair has been deleted.
    pub fn inspect(&mut self) -> Result<Option<Interface>, netlink::Error> {
        let Some((index, peer)) = self.indices else {
            return Ok(None);
        };
        if self.route.link_by_index(peer)?.is_none() {
            self.indices = None;
        }
        self.route.link_by_index(index)
    }

    /// Whether the daemon's end existed at the last look. The stack's end may have been moved
    /// to a container's namespace.
    pub fn exists(&self) -> bool {
        self.indices.is_some()
    }

    /// Another interface of this host.
    pub fn look_up(&mut self, name: &str) -> Option<Interface> {
        self.route.link(name).ok().flatten()
    }

    pub fn set_address(&mut self, address: Address) -> Result<(), netlink::Error> {
        match self.indices {
            Some((index, _)) => self.route.set(index, Ifla::Address, &address.0[..]),
            None => Ok(()),
        }
    }

    pub fn set_mtu(&mut self, mtu: usize) -> Result<(), netlink::Error> {
        let Some((index, peer)) = self.indices else {
            return Ok(());
        };
        self.route.set(index, Ifla::Mtu, mtu as u32)?;
        if let Err(error) = bypass::install(&mut self.route, peer, index, mtu) {
            tracing::warn!(
                "frames above the MTU of {} will not reach the stack: {error}; \
                 load the kernel modules sch_ingress, cls_u32 and act_mirred",
                self.name
            );
        }
        Ok(())
    }

    fn ends(&mut self) -> Result<(Option<Interface>, Option<Interface>), netlink::Error> {
        Ok((
            self.route.link(&self.name)?,
            self.route.link(&self.peer_name)?,
        ))
    }

    fn create(&mut self) -> Result<(), netlink::Error> {
        let peer = [
            attribute(Ifla::Ifname, &*self.peer_name),
            attribute(Ifla::Mtu, PEER_MTU),
        ];
        let peer = without_arp(about_link(0, peer))
            .build()
            .map_err(netlink::Error::protocol)?;
        let info = RtBuffer::from_iter([
            attribute(IflaInfo::Kind, "veth"),
            attribute(IflaInfo::Data, attribute(VETH_INFO_PEER, peer)),
        ]);
        let end = [
            attribute(Ifla::Ifname, &*self.name),
            attribute(Ifla::Linkinfo, info),
        ];
        let flags = NlmF::CREATE | NlmF::EXCL;
        self.route
            .request_link(Rtm::Newlink, flags, without_arp(about_link(0, end)))
            .map(drop)
    }

    fn bring_up(
        &mut self,
        address: Option<Address>,
        mtu: usize,
    ) -> Result<PacketSocket, netlink::Error> {
        let (Some(end), Some(peer)) = self.ends()? else {
            return Err(std::io::Error::from(Errno::ENODEV).into());
        };
        self.indices = Some((end.index, peer.index));
        self.set_mtu(mtu)?;
        if let Some(address) = address {
            self.set_address(address)?;
        }
        self.keep_ipv6_quiet(peer.index);
        self.keep_ipv6_quiet(end.index);
        self.route.set_up(peer.index, true)?;
        // The socket comes first, so that it misses nothing that the stack sends.
        let socket = PacketSocket::open(peer.index)?;
        let marking = priority::install(&mut self.route, end.index);
        if let Err(error) = marking.and_then(|()| Ok(socket.read_marks()?)) {
            // Few stacks set one, and none needs to for a GeoNetworking packet.
            tracing::info!(
                "the priority of the stack's socket will not count: {error}; it takes Linux 5.19, \
                 and the kernel modules sch_ingress, cls_basic, em_meta and act_skbedit"
            );
        }
        self.route.set_up(end.index, true)?;
        Ok(socket)
    }

    /// With a link-local address, the kernel would solicit routers on the air, and under an
    /// address that outlives every pseudonym.
    fn keep_ipv6_quiet(&mut self, index: u32) {
        let mode = attribute(IFLA_INET6_ADDR_GEN_MODE, IN6_ADDR_GEN_MODE_NONE);
        let family = attribute(libc::AF_INET6 as u16, RtBuffer::from_iter([mode]));
        // Only a kernel without IPv6 refuses.
        let _ = self.route.set(index, Ifla::AfSpec, family);
    }
}

impl Drop for Veth {
    fn drop(&mut self) {
        if let Some((_, peer)) = self.indices {
            // It fails only if somebody else has deleted the pair.
            let _ = self
                .route
                .request_link(Rtm::Dellink, NlmF::empty(), about_link(peer, []));
        }
    }
}

/// A new interface on which the kernel answers no ARP request.
fn without_arp(link: IfinfomsgBuilder) -> IfinfomsgBuilder {
    link.ifi_flags(Iff::NOARP).ifi_change(Iff::NOARP)
}

fn taken(name: &str, why: &str) -> Fault {
    Fault::new(
        format!("interface {name} exists, and {why}"),
        "set beacon.stack_interface to a free name",
    )
}

fn refused(name: &str, error: &netlink::Error) -> Fault {
    let cause = format!("cannot create {name}: {error}");
    match error.errno {
        Errno::EPERM => Fault::no_net_admin(name),
        Errno::EOPNOTSUPP => Fault::new(cause, "load the kernel module with `modprobe veth`"),
        _ => Fault::new(cause, "set beacon.stack_interface to another name"),
    }
}
