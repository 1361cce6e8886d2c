//! The real stations' ends of the channel: network interfaces, and radios of mac80211_hwsim.

use std::io;
use std::os::fd::{AsFd, BorrowedFd};

use nix::errno::Errno;
use nix::net::if_::if_nametoindex;

use crate::radio::hwsim::HwsimMedium;
use crate::radio::packet::{Batch, PacketSocket};
use crate::sim::Error;
use crate::sim::scenario::Attachment;
use crate::wire::ieee80211::{self, MacFrame, UserPriority};
use crate::wire::{Frame, Phy};

/// For the ideal channel, which has no signal strength.
const PLAIN_SIGNAL_DBM: i8 = -60;

enum Port {
    Interface {
        name: String,
        /// With the interface's index. `None` while it is gone.
        socket: Option<(u32, PacketSocket)>,
    },
    Hwsim(u16),
}

/// Numbered in the order of their attachments. Nothing here blocks.
pub struct Ports {
    ports: Vec<Port>,
    hwsim: Option<HwsimMedium>,
    /// The scenario's bitrate, from which a daemon works out each frame's airtime.
    hwsim_rate: u32,
    batch: Batch,
}

impl Ports {
    pub fn open<'a>(
        attachments: impl Iterator<Item = &'a Attachment>,
        phy: Phy,
    ) -> Result<Self, Error> {
        let (mut ports, mut hwsim) = (Vec::new(), None);
        for attachment in attachments {
            ports.push(match attachment {
                Attachment::Interface(name) => Port::Interface {
                    socket: Some(open_interface(name).map_err(|why| interface_error(name, &why))?),
                    name: name.clone(),
                },
                Attachment::Hwsim(radio) => {
                    hwsim = Some(hwsim.map_or_else(register_hwsim, Ok)?);
                    Port::Hwsim(*radio)
                }
            });
        }
        Ok(Self {
            ports,
            hwsim,
            hwsim_rate: Phy::all(phy.bandwidth_mhz())
                .take_while(|it| *it != phy)
                .count() as u32,
            batch: Batch::new(),
        })
    }

    /// Those that become readable when a frame arrives.
    pub fn descriptors(&self) -> impl Iterator<Item = BorrowedFd<'_>> {
        let sockets = self.ports.iter().filter_map(|port| match port {
            Port::Interface { socket, .. } => socket.as_ref().map(|(_, socket)| socket.as_fd()),
            Port::Hwsim(_) => None,
        });
        sockets.chain(self.hwsim.iter().map(AsFd::as_fd))
    }

    /// Gives `handle` the port's number and the Ethernet frame of each arrival.
    pub fn receive(&mut self, mut handle: impl FnMut(usize, &[u8])) {
        for (number, port) in self.ports.iter_mut().enumerate() {
            if let Port::Interface {
                socket: Some((_, socket)),
                ..
            } = port
            {
                socket.receive(&mut self.batch, |frame, outgoing| {
                    if !outgoing {
                        handle(number, frame);
                    }
                });
            }
        }
        let Some(hwsim) = &self.hwsim else { return };
        hwsim.receive(|radio, frame| {
            let is_sender = |port: &Port| matches!(port, Port::Hwsim(it) if *it == radio);
            if let Some(number) = self.ports.iter().position(is_sender)
                && let Ok(frame) = ieee80211::parse(frame, false)
            {
                let header = [
                    &frame.destination.0[..],
                    &frame.source.0,
                    &frame.ethertype.to_be_bytes(),
                ];
                handle(number, &[&header.concat(), frame.payload].concat());
            }
        });
    }

    /// Says whether the kernel took the Ethernet frame.
    pub fn send(&self, number: usize, frame: &[u8], signal_dbm: Option<i8>) -> bool {
        match (&self.ports[number], &self.hwsim) {
            (
                Port::Interface {
                    socket: Some((_, socket)),
                    ..
                },
                _,
            ) => socket.send(frame).is_ok(),
            (Port::Hwsim(radio), Some(hwsim)) => {
                let signal_dbm = signal_dbm.unwrap_or(PLAIN_SIGNAL_DBM);
                hwsim
                    .deliver(*radio, &over_the_air(frame), self.hwsim_rate, signal_dbm)
                    .is_ok()
            }
            _ => false,
        }
    }

    /// Follows an interface that has gone or come back, and says whether it is there.
    pub fn inspect(&mut self, number: usize) -> bool {
        let Port::Interface { name, socket } = &mut self.ports[number] else {
            return true;
        };
        if if_nametoindex(name.as_str()).ok() != socket.as_ref().map(|(index, _)| *index) {
            let old = std::mem::replace(socket, open_interface(name).ok());
            // Closing a packet socket waits in the kernel for tens of milliseconds.
            std::thread::spawn(|| drop(old));
        }
        socket.is_some()
    }
}

fn over_the_air(ethernet: &[u8]) -> Vec<u8> {
    let Frame {
        source,
        destination,
        ethertype,
        payload,
        ..
    } = Frame::from_ethernet(ethernet, false).expect("the channel carries whole frames");
    let (frame, mut bytes) = (
        MacFrame {
            source,
            destination,
            ethertype,
            payload,
        },
        Vec::new(),
    );
    ieee80211::write(&frame, UserPriority::default(), 0, &mut bytes);
    bytes
}

fn open_interface(name: &str) -> io::Result<(u32, PacketSocket)> {
    let index = if_nametoindex(name)?;
    Ok((index, PacketSocket::open(index)?))
}

fn interface_error(name: &str, cause: &io::Error) -> Error {
    let remedy = if cause.kind() == io::ErrorKind::PermissionDenied {
        "it takes CAP_NET_RAW, so run as root or inside `unshare -Urn`".into()
    } else {
        format!(
            "create it with `ip link add {name} up type veth peer name NAME`, and run the \
             station on NAME"
        )
    };
    Error::Live(format!(
        "cannot open the interface {name}: {cause}; {remedy}"
    ))
}

fn register_hwsim() -> Result<HwsimMedium, Error> {
    HwsimMedium::register().map_err(|cause| {
        let remedy = match cause.errno {
            Errno::ENOENT => "load the module with `modprobe mac80211_hwsim regtest=5`",
            Errno::EBUSY => "stop the program that is its medium now",
            _ => "run as root, in the network namespace in which the radios were made",
        };
        Error::Live(format!(
            "cannot become the medium of mac80211_hwsim: {cause}; {remedy}"
        ))
    })
}
