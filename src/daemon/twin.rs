//! Lets two daemons that send on one interface learn of each other.
//!
//! The first holds a socket that is named after the interface. Any later one knocks on it.

use std::io::ErrorKind;
use std::os::linux::net::SocketAddrExt;
use std::os::unix::net::{SocketAddr, UnixDatagram};

/// More than the knocks of a second, and few enough that a flood of them delays nothing.
const KNOCKS_PER_LOOK: usize = 16;

pub(super) struct TwinFinder {
    name: SocketAddr,
    held: Option<UnixDatagram>,
}

impl TwinFinder {
    pub fn new(interface: &str) -> Option<Self> {
        // Abstract names belong to a network namespace, as interfaces do.
        let name = SocketAddr::from_abstract_name(format!("fabricd/{interface}")).ok()?;
        Some(Self { name, held: None })
    }

    /// Whether another daemon has shown itself since the last look. Never blocks.
    pub fn look(&mut self) -> bool {
        if let Some(socket) = &self.held {
            let knocks = (0..KNOCKS_PER_LOOK).map_while(|_| socket.recv(&mut []).ok());
            return knocks.count() > 0;
        }
        match UnixDatagram::bind_addr(&self.name) {
            Ok(socket) => {
                self.held = socket.set_nonblocking(true).ok().map(|()| socket);
                false
            }
            Err(error) if error.kind() == ErrorKind::AddrInUse => {
                let _ = UnixDatagram::unbound().and_then(|socket| {
                    socket.set_nonblocking(true)?;
                    socket.send_to_addr(&[], &self.name)
                });
                true
            }
            Err(_) => false,
        }
    }
}
