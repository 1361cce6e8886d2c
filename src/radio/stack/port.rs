//! The daemon's end of the stack's interface. Nothing here blocks once it is open.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::custodian::{Custodian, Mirror, PortEvent};
use super::priority;
use super::relay::{Deliveries, Relay};
use crate::radio::fault::Fault;
use crate::radio::packet::{Batch, PacketSocket};
use crate::radio::sockets::Tap;
use crate::wire::Address;

pub struct StackPort {
    socket: PacketSocket,
    custodian: Custodian,
    mirror: Mirror,
    batch: Batch,
    tap: Option<Tap>,
    relay: Option<Relay>,
    deliveries: Arc<Deliveries>,
    pub overflowed: u64,
}

impl StackPort {
    /// Creates the interface `name` in the image of `radio`. `overhead` is what a frame grows by.
    pub fn open(name: &str, radio: &str, overhead: usize) -> Result<Self, Fault> {
        let (custodian, mut socket, mirror) = Custodian::start(name, radio, overhead)?;
        watch(&mut socket);
        Ok(Self {
            socket,
            custodian,
            mirror,
            batch: Batch::new(),
            tap: None,
            relay: None,
            deliveries: Arc::default(),
            overflowed: 0,
        })
    }

    /// Waits until the stack has sent something, or for ever if there is none. Cancel-safe.
    pub async fn readable(port: Option<&Self>) {
        match port {
            Some(port) => port.socket.readable().await,
            None => std::future::pending().await,
        }
    }

    /// Hands over the whole Ethernet frames that the stack has sent, each with the priority of the
    /// stack's socket if that has one.
    pub fn drain(&mut self, mut take: impl FnMut(&[u8], Option<u8>)) {
        let intake = self
            .socket
            .receive_marked(&mut self.batch, |frame, outgoing, mark| {
                if !outgoing {
                    take(frame, priority::of_mark(mark));
                }
            });
        self.overflowed += intake.overflowed + intake.too_long;
    }

    /// Hands the stack what is heard at `tap`, but for unicast frames to others than `addresses`.
    pub fn listen(&mut self, tap: Option<Tap>, addresses: impl Iterator<Item = Address>) {
        // If the relay is reading them just now, the next call will do.
        if let Ok(mut known) = self.deliveries.addresses.try_lock() {
            known.clear();
            known.extend(addresses);
        }
        if tap != std::mem::replace(&mut self.tap, tap) {
            let started =
                tap.map(|tap| Relay::start(tap, &self.socket, Arc::clone(&self.deliveries)));
            self.relay = started.transpose().unwrap_or_else(|error| {
                tracing::warn!(
                    "the stack will hear nothing: {error}; check the limits on open files and \
                     threads, and restart fabricd"
                );
                None
            });
        }
    }

    /// The frames that the stack's interface has taken, and those that it has refused.
    pub fn deliveries(&self) -> (u64, u64) {
        let Deliveries {
            delivered,
            undelivered,
            ..
        } = &*self.deliveries;
        (delivered.load(Relaxed), undelivered.load(Relaxed))
    }

    /// Catches up with the radio's address and MTU, if it is up, and with the trailer's length.
    /// Returns the interface's new address, if somebody has given it one.
    pub fn follow(&mut self, radio: Option<(Address, usize)>, overhead: usize) -> Option<Address> {
        let mirror = Mirror {
            address: radio.map(|(address, _)| address).or(self.mirror.address),
            radio_mtu: radio.map_or(self.mirror.radio_mtu, |(_, mtu)| mtu),
            overhead,
        };
        if mirror != std::mem::replace(&mut self.mirror, mirror) {
            self.custodian.reshape(mirror);
        }
        let mut new_address = None;
        while let Ok(event) = self.custodian.events.try_recv() {
            match event {
                PortEvent::Readdressed(address) => new_address = Some(address),
                PortEvent::Reopened(socket) => {
                    let old = std::mem::replace(&mut self.socket, socket);
                    watch(&mut self.socket);
                    (self.tap, self.relay) = (None, None);
                    // Closing a packet socket waits for an RCU grace period.
                    std::thread::spawn(|| drop(old));
                }
            }
        }
        new_address
    }
}

fn watch(socket: &mut PacketSocket) {
    if let Err(error) = socket.set_prompt(true) {
        tracing::warn!("cannot watch the stack's socket, so frames will be late: {error}");
    }
}
