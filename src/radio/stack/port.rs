//! The daemon's end of the stack's interface. Nothing here blocks once it is open.

use super::custodian::{Custodian, Mirror, PortEvent};
use super::priority;
use crate::radio::fault::Fault;
use crate::radio::packet::{Batch, PacketSocket};
use crate::wire::{Address, Frame};

/// IPv4, ARP and IPv6. The radio's interface hands these to the kernel, which would get them twice.
const KERNEL_PROTOCOLS: [u16; 3] = [0x0800, 0x0806, 0x86dd];

pub struct StackPort {
    socket: PacketSocket,
    custodian: Custodian,
    mirror: Mirror,
    batch: Batch,
    pub delivered: u64,
    pub undelivered: u64,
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
            delivered: 0,
            undelivered: 0,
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

    pub fn deliver(&mut self, frame: &[u8]) {
        if Frame::from_ethernet(frame, false)
            .is_some_and(|it| KERNEL_PROTOCOLS.contains(&it.ethertype))
        {
            return;
        }
        match self.socket.send(frame) {
            Ok(()) => self.delivered += 1,
            Err(_) => self.undelivered += 1,
        }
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
