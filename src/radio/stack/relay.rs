//! Copies frames from the air to the stack, less their trailers, on a thread and a socket of its own.
//!
//! No decision is made here. So a frame costs one blocking read and one write, and the daemon's
//! loop goes on reading its own copies in batches.

use std::io::{self, Read};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, Weak};
use std::thread;
use std::time::Duration;

use socket2::Socket;

use crate::radio::counters::Counters;
use crate::radio::packet::{self, PacketSocket};
use crate::radio::sockets::{Tap, from_monitor};
use crate::radio::sys::SLOT_BYTES;
use crate::wire::{Address, Frame};

/// No Ethernet form; and IPv4, ARP and IPv6, which the radio's interface hands to the kernel itself.
const NOT_FOR_THE_STACK: [u16; 4] = [0, 0x0800, 0x0806, 0x86dd];
/// On a silent channel, the thread notices this late that it is no longer wanted.
const LONGEST_READ: Duration = Duration::from_secs(1);

/// What outlives each relay.
#[derive(Default)]
pub struct Deliveries {
    pub delivered: AtomicU64,
    pub undelivered: AtomicU64,
    /// The vehicle's. A monitor also hands over the unicast frames of others.
    pub addresses: Mutex<Vec<Address>>,
}

/// Dropping it ends the copying at once.
pub struct Relay {
    _wanted: Arc<()>,
}

impl Relay {
    pub fn start(tap: Tap, stack: &PacketSocket, deliveries: Arc<Deliveries>) -> io::Result<Self> {
        let air = PacketSocket::open_blocking(tap.index, LONGEST_READ)?;
        let (stack, wanted) = (stack.share(), Arc::new(()));
        let owner = Arc::downgrade(&wanted);
        thread::Builder::new()
            .spawn(move || copy(&air, tap.is_monitor, &stack, &deliveries, &owner))?;
        Ok(Self { _wanted: wanted })
    }
}

/// A frame from the stack's own address goes too: that is how GeoNetworking finds a duplicate.
fn copy(
    mut air: &Socket,
    is_monitor: bool,
    stack: &Socket,
    deliveries: &Deliveries,
    owner: &Weak<()>,
) {
    let (mut captured, mut stripped) = ([0; SLOT_BYTES], Vec::new());
    let is_ours = |to| {
        deliveries
            .addresses
            .lock()
            .is_ok_and(|all| all.contains(&to))
    };
    loop {
        let outcome = air.read(&mut captured);
        if owner.strong_count() == 0 {
            return;
        }
        // The loop's own socket counts what is too long or malformed.
        let frame = match outcome {
            Ok(SLOT_BYTES) | Err(_) => None,
            Ok(length) if is_monitor => {
                from_monitor(&captured[..length], &mut Counters::default(), None)
                    .filter(|it| !it.destination.is_station() || is_ours(it.destination))
            }
            Ok(length) => Frame::from_ethernet(&captured[..length], false),
        };
        if let Some(frame) = frame.filter(|it| !NOT_FOR_THE_STACK.contains(&it.ethertype)) {
            frame.write_without_trailer(&mut stripped);
            match packet::send(stack, &stripped) {
                Ok(()) => deliveries.delivered.fetch_add(1, Relaxed),
                Err(_) => deliveries.undelivered.fetch_add(1, Relaxed),
            };
        }
    }
}
