//! Why the link is unusable, in the words that the log, the status and `doctor` share.

use std::fmt::Display;
use std::io;

use nix::errno::Errno;

use super::netlink;

/// A cause and its remedy.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{cause}; {remedy}")]
pub struct Fault {
    pub cause: String,
    pub remedy: String,
}

impl Fault {
    pub fn new(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self {
            cause: cause.into(),
            remedy: remedy.into(),
        }
    }

    pub fn no_net_raw() -> Self {
        Self::missing_capability("a raw socket needs CAP_NET_RAW")
    }

    pub fn no_net_admin(interface: &str) -> Self {
        Self::missing_capability(format!("setting up {interface} needs CAP_NET_ADMIN"))
    }

    fn missing_capability(cause: impl Into<String>) -> Self {
        Self::new(
            cause,
            "run fabricd through its systemd unit or as root, or grant it \
             `setcap cap_net_raw,cap_net_admin+ep`",
        )
    }

    pub fn missing(interface: &str) -> Self {
        Self::new(
            format!("interface {interface} does not exist"),
            "load its driver, or set radio.interface to a name from `ip link`",
        )
    }

    pub fn not_ethernet(interface: &str) -> Self {
        Self::new(
            format!("{interface} does not carry Ethernet frames"),
            "set radio.interface to a wireless, Ethernet or veth interface",
        )
    }

    pub fn down(interface: &str) -> Self {
        Self::new(
            format!("{interface} is down"),
            format!("bring it up with `ip link set {interface} up`"),
        )
    }

    pub fn no_carrier(interface: &str) -> Self {
        Self::new(
            format!("{interface} has no carrier"),
            "connect it, or bring its peer up",
        )
    }

    pub fn not_joined(interface: &str) -> Self {
        Self::new(
            format!("{interface} has joined no channel"),
            "join one, or set radio.setup = \"auto\" to let fabricd do it",
        )
    }

    pub fn no_monitor(interface: &str, why: impl Display) -> Self {
        Self::new(
            format!("cannot add a monitor interface beside {interface}: {why}"),
            "set radio.receive = \"auto\" to do without one",
        )
    }

    /// A request that failed for a reason that has no better explanation.
    pub fn refused(action: &str, interface: &str, error: &netlink::Error) -> Self {
        let cause = format!("cannot {action} {interface}: {error}");
        match error.errno {
            Errno::EPERM => Self::no_net_admin(interface),
            Errno::ENODEV => Self::missing(interface),
            Errno::EBUSY => Self::new(
                cause,
                "take the radio's other interfaces down; `fabricctl doctor` lists them",
            ),
            _ => Self::new(cause, "see `fabricctl doctor` and the kernel's log"),
        }
    }
}

/// A fault that waiting cannot cure.
#[derive(Debug, thiserror::Error)]
pub enum StartError {
    #[error("{0}")]
    Privileges(Fault),
    #[error("cannot open the kernel's packet and netlink sockets: {0}")]
    System(#[from] io::Error),
}
