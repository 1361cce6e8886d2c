//! The open sockets of a usable link, and the frames that pass through them.

use std::io;
use std::time::Instant;

use nix::errno::Errno;

use super::counters::{Counters, SendError};
use super::injector::Injector;
use super::packet::{Batch, Binding, Intake, PacketSocket};
use crate::wire::ieee80211::MacFrame;
use crate::wire::{Frame, Phy, ieee80211, radiotap};

/// The interface on which the air is heard.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tap {
    pub(super) index: u32,
    pub(super) is_monitor: bool,
    /// An interface can leave, and return under the same index.
    opened: Instant,
}

/// The socket on the interface, and the one on its monitor if it has one.
pub struct Sockets {
    interface: PacketSocket,
    monitor: Option<PacketSocket>,
    pub tap: Tap,
}

impl Sockets {
    pub fn open(index: u32, monitor_index: Option<u32>) -> io::Result<Self> {
        let monitor = monitor_index.map(PacketSocket::open).transpose()?;
        let interface = match monitor {
            Some(_) => PacketSocket::open_deaf(index)?,
            None => PacketSocket::open(index)?,
        };
        let tap = Tap {
            index: monitor_index.unwrap_or(index),
            is_monitor: monitor.is_some(),
            opened: Instant::now(),
        };
        Ok(Self {
            interface,
            monitor,
            tap,
        })
    }

    /// The interface's comes first.
    pub fn bindings(&self) -> Vec<Binding> {
        let sockets = [&self.interface].into_iter().chain(&self.monitor);
        sockets.map(PacketSocket::binding).collect()
    }

    pub fn receive_path(&self) -> &'static str {
        if self.monitor.is_some() {
            "monitor"
        } else {
            "interface"
        }
    }

    pub fn buffer_bytes(&self) -> usize {
        self.listener().buffer_bytes()
    }

    /// Sends an Ethernet frame on the interface.
    pub fn send(&self, frame: &[u8]) -> Result<(), SendError> {
        self.interface.send(frame).map_err(send_error)
    }

    /// Sends it on the monitor. `None` if it has to take the interface after all.
    pub fn inject(
        &self,
        injector: &mut Injector,
        frame: &Frame<'_>,
        socket_priority: Option<u8>,
        phy: Phy,
    ) -> Option<Result<(), SendError>> {
        let frame = MacFrame {
            source: frame.source,
            destination: frame.destination,
            ethertype: frame.ethertype,
            payload: frame.payload,
        };
        let bytes = injector.encapsulate(&frame, socket_priority, phy)?;
        let outcome = self.monitor.as_ref()?.send(bytes).map_err(send_error);
        Some(outcome.inspect(|()| injector.note_accepted(frame.source, Instant::now())))
    }

    pub fn drain(
        &mut self,
        batch: &mut Batch,
        counters: &mut Counters,
        mut injector: Option<&mut Injector>,
        mut handle: impl FnMut(Frame<'_>),
    ) -> Intake {
        let mut intake =
            self.interface.receive(batch, |bytes, outgoing| {
                match Frame::from_ethernet(bytes, outgoing) {
                    Some(frame) => handle(frame),
                    None => counters.receive_malformed += 1,
                }
            });
        if let Some(monitor) = &mut self.monitor {
            let heard = monitor.receive(batch, |bytes, outgoing| {
                if !outgoing
                    && let Some(frame) = from_monitor(bytes, counters, injector.as_deref_mut())
                {
                    handle(frame);
                }
            });
            intake.frames += heard.frames;
            intake.too_long += heard.too_long;
            intake.overflowed += heard.overflowed;
            intake.backlog |= heard.backlog;
        }
        counters.receive_too_long += intake.too_long;
        counters.receive_overflow += intake.overflowed;
        intake
    }

    fn listener(&self) -> &PacketSocket {
        self.monitor.as_ref().unwrap_or(&self.interface)
    }
}

fn send_error(errno: Errno) -> SendError {
    match errno {
        Errno::ENETDOWN | Errno::ENXIO | Errno::ENODEV => SendError::LinkDown,
        Errno::EAGAIN | Errno::ENOBUFS => SendError::Busy,
        Errno::EMSGSIZE => SendError::TooLong,
        other => SendError::Other(other),
    }
}

pub(super) fn from_monitor<'a>(
    bytes: &'a [u8],
    counters: &mut Counters,
    injector: Option<&mut Injector>,
) -> Option<Frame<'a>> {
    let reason = match radiotap::parse(bytes) {
        // A report on a frame of this host, which was counted when it was sent.
        Ok(capture) if capture.transmitted => {
            injector?.note_report(capture.frame);
            return None;
        }
        Ok(capture) => match ieee80211::parse(capture.frame, capture.padded_header) {
            Ok(frame) => {
                return Some(Frame {
                    source: frame.source,
                    destination: frame.destination,
                    ethertype: frame.ethertype,
                    payload: frame.payload,
                    signal_dbm: capture.signal_dbm,
                    modulation: capture.modulation,
                    outgoing: false,
                });
            }
            Err(ieee80211::Error::Control) => &mut counters.receive_control_frame,
            Err(ieee80211::Error::Malformed) => &mut counters.receive_malformed,
        },
        Err(radiotap::Error::BadFcs) => &mut counters.receive_bad_fcs,
        Err(radiotap::Error::Malformed) => &mut counters.receive_malformed,
    };
    *reason += 1;
    None
}
