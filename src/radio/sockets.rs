//! The open sockets of a usable link, and the frames that pass through them.

use std::io;

use nix::errno::Errno;

use super::counters::{Counters, SendError};
use super::packet::{Batch, Binding, Intake, PacketSocket};
use crate::wire::{Frame, ieee80211, radiotap};

/// The socket on the interface, and the one on its monitor if that does the listening.
pub struct Sockets {
    interface: PacketSocket,
    monitor: Option<PacketSocket>,
}

impl Sockets {
    pub fn open(index: u32, monitor_index: Option<u32>) -> io::Result<Self> {
        let monitor = monitor_index.map(PacketSocket::open).transpose()?;
        let interface = match monitor {
            Some(_) => PacketSocket::open_deaf(index)?,
            None => PacketSocket::open(index)?,
        };
        Ok(Self { interface, monitor })
    }

    pub fn binding(&self) -> Binding {
        self.interface.binding()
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

    pub fn set_prompt(&mut self, prompt: bool) -> io::Result<()> {
        self.monitor
            .as_mut()
            .unwrap_or(&mut self.interface)
            .set_prompt(prompt)
    }

    pub async fn readable(&self) {
        self.listener().readable().await;
    }

    pub fn send(&self, frame: &[u8]) -> Result<(), SendError> {
        self.interface.send(frame).map_err(|errno| match errno {
            Errno::ENETDOWN | Errno::ENXIO | Errno::ENODEV => SendError::LinkDown,
            Errno::EAGAIN | Errno::ENOBUFS => SendError::Busy,
            Errno::EMSGSIZE => SendError::TooLong,
            other => SendError::Other(other),
        })
    }

    pub fn drain(
        &mut self,
        batch: &mut Batch,
        counters: &mut Counters,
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
                if !outgoing && let Some(frame) = from_monitor(bytes, counters) {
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

fn from_monitor<'a>(bytes: &'a [u8], counters: &mut Counters) -> Option<Frame<'a>> {
    let reason = match radiotap::parse(bytes) {
        // A report on a frame of this host, which was counted when it was sent.
        Ok(capture) if capture.transmitted => return None,
        Ok(capture) => match ieee80211::parse(capture.frame, capture.padded_header) {
            Ok(frame) => {
                return Some(Frame {
                    source: frame.source,
                    destination: frame.destination,
                    ethertype: frame.ethertype,
                    payload: frame.payload,
                    signal_dbm: capture.signal_dbm,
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
