//! Keeps the stack's interface in being and in step with the radio, on a thread of its own:
//! netlink can block for as long as any driver holds the kernel's lock on interfaces.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};

use super::veth::Veth;
use crate::radio::fault::Fault;
use crate::radio::packet::PacketSocket;
use crate::wire::Address;

const INSPECTION_PERIOD: Duration = Duration::from_millis(500);
const USUAL_MTU: usize = 1500;

/// What the stack's interface takes over from the radio's.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mirror {
    /// `None` until the radio has been seen.
    pub address: Option<Address>,
    pub radio_mtu: usize,
    /// The bytes that the daemon appends to a periodic frame.
    pub overhead: usize,
}

impl Mirror {
    pub fn mtu(self) -> usize {
        self.radio_mtu.saturating_sub(self.overhead)
    }
}

pub enum PortEvent {
    /// The interface was deleted, and this is the socket on its successor.
    Reopened(PacketSocket),
    /// Somebody gave the interface a new address.
    Readdressed(Address),
}

/// Dropping it deletes the interface, and waits for that.
pub struct Custodian {
    worker: Option<(mpsc::Sender<Mirror>, JoinHandle<()>)>,
    pub events: UnboundedReceiver<PortEvent>,
}

impl Custodian {
    /// Returns once the interface is up, so that a stack can be started next.
    pub fn start(
        name: &str,
        radio: &str,
        overhead: usize,
    ) -> Result<(Self, PacketSocket, Mirror), Fault> {
        let mut veth = Veth::new(name)?;
        let radio = veth.look_up(radio);
        let mirror = Mirror {
            address: radio.as_ref().and_then(|radio| radio.address),
            radio_mtu: radio.map_or(USUAL_MTU, |radio| radio.mtu),
            overhead,
        };
        let socket = veth.open(mirror.address, mirror.mtu())?;
        let (mirrors, commands) = mpsc::channel();
        let (reporter, events) = unbounded_channel();
        let worker = Worker {
            name: name.to_owned(),
            veth,
            mirror,
            seen_address: mirror.address,
            complaint: None,
            reporter,
        };
        let worker = Some((mirrors, thread::spawn(move || worker.run(&commands))));
        Ok((Self { worker, events }, socket, mirror))
    }

    pub fn reshape(&self, mirror: Mirror) {
        if let Some((mirrors, _)) = &self.worker {
            // The worker outlives this sender.
            let _ = mirrors.send(mirror);
        }
    }
}

impl Drop for Custodian {
    fn drop(&mut self) {
        if let Some((mirrors, thread)) = self.worker.take() {
            drop(mirrors);
            let _ = thread.join();
        }
    }
}

struct Worker {
    name: String,
    veth: Veth,
    mirror: Mirror,
    seen_address: Option<Address>,
    /// The latest one, so that a lasting fault is logged once.
    complaint: Option<Fault>,
    reporter: UnboundedSender<PortEvent>,
}

impl Worker {
    fn run(mut self, mirrors: &mpsc::Receiver<Mirror>) {
        loop {
            let outcome = match mirrors.recv_timeout(INSPECTION_PERIOD) {
                Ok(mirror) => self.reshape(mirror),
                Err(RecvTimeoutError::Timeout) => self.inspect(),
                Err(RecvTimeoutError::Disconnected) => return,
            };
            let complaint = outcome.err();
            if let Some(fault) = complaint.as_ref().filter(|_| complaint != self.complaint) {
                tracing::warn!("{fault}");
            }
            self.complaint = complaint;
        }
    }

    /// Passes on only what has changed, so that an address set for a pseudonym stays.
    fn reshape(&mut self, mirror: Mirror) -> Result<(), Fault> {
        let old = std::mem::replace(&mut self.mirror, mirror);
        let refused = |error| Fault::refused("adjust", &self.name, &error);
        if let Some(address) = mirror.address.filter(|_| mirror.address != old.address) {
            self.veth.set_address(address).map_err(refused)?;
            self.seen_address = mirror.address;
        }
        if mirror.mtu() != old.mtu() {
            self.veth.set_mtu(mirror.mtu()).map_err(refused)?;
        }
        Ok(())
    }

    fn inspect(&mut self) -> Result<(), Fault> {
        let end = self.veth.inspect();
        let end = end.map_err(|error| Fault::refused("inspect", &self.name, &error))?;
        let report = if self.veth.exists() {
            let address = end.and_then(|end| end.address);
            let before = std::mem::replace(&mut self.seen_address, address);
            let changed = before.is_some() && address != before;
            address.filter(|_| changed).map(PortEvent::Readdressed)
        } else {
            let socket = self.veth.open(self.mirror.address, self.mirror.mtu())?;
            self.seen_address = self.mirror.address;
            tracing::warn!(
                "{} was deleted and has been created again; restart the stack",
                self.name
            );
            Some(PortEvent::Reopened(socket))
        };
        if let Some(report) = report {
            // The receiver outlives this thread.
            let _ = self.reporter.send(report);
        }
        Ok(())
    }
}
