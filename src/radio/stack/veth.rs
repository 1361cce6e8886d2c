//! The veth pair between the stack and the daemon. Every call here blocks in the kernel.
//!
//! A TAP device would be the natural choice, but `/dev/net/tun` is closed to a user namespace
//! and to the hardened unit.

use std::os::linux::net::SocketAddrExt;
use std::os::unix::net::{SocketAddr, UnixDatagram};

use neli::consts::nl::NlmF;
use nix::errno::Errno;
use nix::libc;

use super::bypass;
use crate::radio::fault::Fault;
use crate::radio::netlink::{self, Attributes};
use crate::radio::packet::PacketSocket;
use crate::radio::route::{self, Interface, Route};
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
        self.change(&Attributes::new().with_bytes(libc::IFLA_ADDRESS, &address.0))
    }

    pub fn set_mtu(&mut self, mtu: usize) -> Result<(), netlink::Error> {
        self.change(&Attributes::new().with_u32(libc::IFLA_MTU, mtu as u32))?;
        if let Some((index, peer)) = self.indices
            && let Err(error) = bypass::install(&mut self.route, peer, index, mtu)
        {
            tracing::warn!(
                "frames above the MTU of {} will not reach the stack: {error}; \
                 load the kernel modules sch_ingress, cls_u32 and act_mirred",
                self.name
            );
        }
        Ok(())
    }

    fn change(&mut self, attributes: &Attributes) -> Result<(), netlink::Error> {
        match self.indices {
            Some((index, _)) => self.set_link(index, attributes),
            None => Ok(()),
        }
    }

    fn set_link(&mut self, index: u32, attributes: &Attributes) -> Result<(), netlink::Error> {
        let request = attributes.after(&route::header(index, None));
        let replies = self
            .route
            .request(libc::RTM_SETLINK, NlmF::empty(), request);
        replies.map(drop)
    }

    fn ends(&mut self) -> Result<(Option<Interface>, Option<Interface>), netlink::Error> {
        Ok((
            self.route.link(&self.name)?,
            self.route.link(&self.peer_name)?,
        ))
    }

    fn create(&mut self) -> Result<(), netlink::Error> {
        let end = |name| Attributes::new().with_text(libc::IFLA_IFNAME, name);
        let peer = end(&self.peer_name).with_u32(libc::IFLA_MTU, PEER_MTU);
        let data = Attributes::new().with_bytes(VETH_INFO_PEER, &peer.after(&without_arp()));
        let info = Attributes::new()
            .with_text(libc::IFLA_INFO_KIND, "veth")
            .with_bytes(libc::IFLA_INFO_DATA, &data.after(&[]));
        let link = end(&self.name).with_bytes(libc::IFLA_LINKINFO, &info.after(&[]));
        let flags = NlmF::CREATE | NlmF::EXCL;
        let request = link.after(&without_arp());
        self.route
            .request(libc::RTM_NEWLINK, flags, request)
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
        self.route.set_up(end.index, true)?;
        Ok(socket)
    }

    /// With a link-local address, the kernel would solicit routers on the air, and under an
    /// address that outlives every pseudonym.
    fn keep_ipv6_quiet(&mut self, index: u32) {
        let mode =
            Attributes::new().with_bytes(IFLA_INET6_ADDR_GEN_MODE, &[IN6_ADDR_GEN_MODE_NONE]);
        let family = Attributes::new().with_bytes(libc::AF_INET6 as u16, &mode.after(&[]));
        let request = Attributes::new().with_bytes(libc::IFLA_AF_SPEC, &family.after(&[]));
        // Only a kernel without IPv6 refuses.
        let _ = self.set_link(index, &request);
    }
}

impl Drop for Veth {
    fn drop(&mut self) {
        if let Some((_, peer)) = self.indices {
            let request = route::header(peer, None).to_vec();
            // It fails only if somebody else has deleted the pair.
            let _ = self
                .route
                .request(libc::RTM_DELLINK, NlmF::empty(), request);
        }
    }
}

/// The header of a new interface on which the kernel answers no ARP request.
fn without_arp() -> [u8; 16] {
    let mut header = route::header(0, None);
    let flag = libc::IFF_NOARP.to_ne_bytes();
    header[8..].copy_from_slice(&[flag, flag].concat());
    header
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
