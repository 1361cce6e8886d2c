//! The medium of mac80211_hwsim: every frame of its radios comes here, and goes only where it is
//! sent from here. The numbers are those of `mac80211_hwsim.h`.

use std::os::fd::{AsFd, AsRawFd, BorrowedFd};

use neli::consts::nl::NlmF;
use neli::consts::socket::NlFamily;
use nix::errno::Errno;
use nix::libc;
use nix::sys::socket::{self, MsgFlags, sockopt};

use super::netlink::{Attributes, Error, Netlink};

const REGISTER: u8 = 1;
const FRAME: u8 = 2;
const TX_INFO_FRAME: u8 = 3;

mod attribute {
    pub const RECEIVER: u16 = 1;
    pub const TRANSMITTER: u16 = 2;
    pub const FRAME: u16 = 3;
    pub const FLAGS: u16 = 4;
    pub const RX_RATE: u16 = 5;
    pub const SIGNAL: u16 = 6;
    pub const TX_INFO: u16 = 7;
    pub const COOKIE: u16 = 8;
}

const NETLINK_HEADER_BYTES: usize = 16;
const GENERIC_HEADER_BYTES: usize = 4;
const RECEIVE_BUFFER_BYTES: usize = 2 << 20;
/// So that a flood cannot hold the caller.
const MOST_FRAMES_PER_CALL: usize = 256;

/// While it is open, the radios of this network namespace hear nothing of each other.
pub struct HwsimMedium {
    netlink: Netlink,
    family: u16,
}

impl HwsimMedium {
    pub fn register() -> Result<Self, Error> {
        let mut netlink = Netlink::connect(NlFamily::Generic, &[])?;
        let name =
            Attributes::new().with_text(libc::CTRL_ATTR_FAMILY_NAME as u16, "MAC80211_HWSIM");
        let question = name.after(&[libc::CTRL_CMD_GETFAMILY as u8, 1, 0, 0]);
        let replies = netlink.request(libc::GENL_ID_CTRL as u16, NlmF::empty(), question)?;
        let family = (replies.first())
            .and_then(|reply| Attributes::parse(reply, GENERIC_HEADER_BYTES).ok())
            .and_then(|family| family.number(libc::CTRL_ATTR_FAMILY_ID as u16))
            .ok_or_else(|| Error::protocol("no family id"))?;
        netlink.request(family, NlmF::empty(), vec![REGISTER, 1, 0, 0])?;
        // The default buffer serves too, for less long.
        let _ = socket::setsockopt(&netlink, sockopt::RcvBufForce, &RECEIVE_BUFFER_BYTES);
        Ok(Self { netlink, family })
    }

    /// Gives `handle` the radio's number and the 802.11 frame of each transmission that waits.
    pub fn receive(&self, mut handle: impl FnMut(u16, &[u8])) {
        let mut buffer = [0; 8192];
        for _ in 0..MOST_FRAMES_PER_CALL {
            let message = match socket::recv(
                self.as_fd().as_raw_fd(),
                &mut buffer,
                MsgFlags::MSG_DONTWAIT,
            ) {
                Ok(length) => &buffer[..length],
                Err(Errno::ENOBUFS) => continue,
                Err(_) => return,
            };
            // The others are refusals, from radios that are down.
            if message.get(4..6) == Some(&self.family.to_ne_bytes())
                && let Ok(sent) =
                    Attributes::parse(message, NETLINK_HEADER_BYTES + GENERIC_HEADER_BYTES)
                && let Some(&[_, _, _, high, low, _]) = sent.bytes(attribute::TRANSMITTER)
                && let Some(frame) = sent.bytes(attribute::FRAME)
            {
                self.release(&sent);
                handle(u16::from_be_bytes([high, low]), frame);
            }
        }
    }

    /// Lets a radio receive an 802.11 frame. `rate` counts the eight OFDM bitrates from 0.
    pub fn deliver(
        &self,
        radio: u16,
        frame: &[u8],
        rate: u32,
        signal_dbm: i8,
    ) -> Result<(), Errno> {
        let [high, low] = radio.to_be_bytes();
        let attributes = Attributes::new()
            .with_bytes(attribute::RECEIVER, &[0x42, 0, 0, high, low, 0])
            .with_bytes(attribute::FRAME, frame)
            .with_u32(attribute::RX_RATE, rate)
            .with_u32(attribute::SIGNAL, i32::from(signal_dbm).cast_unsigned());
        self.post(FRAME, &attributes)
    }

    /// The driver keeps each frame until it is told of its fate.
    fn release(&self, sent: &Attributes) {
        let echoed = [
            attribute::TRANSMITTER,
            attribute::FLAGS,
            attribute::TX_INFO,
            attribute::COOKIE,
        ];
        let status = echoed.into_iter().fold(Attributes::new(), |status, kind| {
            status.with_bytes(kind, sent.bytes(kind).unwrap_or_default())
        });
        // If this is lost, the driver drops the frame by itself when its queue is full.
        let _ = self.post(TX_INFO_FRAME, &status.with_u32(attribute::SIGNAL, 0));
    }

    /// Sends a command and waits for no answer, since frames would come in between.
    fn post(&self, command: u8, attributes: &Attributes) -> Result<(), Errno> {
        let mut header = [0; NETLINK_HEADER_BYTES + GENERIC_HEADER_BYTES];
        header[4..6].copy_from_slice(&self.family.to_ne_bytes());
        header[6..8].copy_from_slice(&(libc::NLM_F_REQUEST as u16).to_ne_bytes());
        header[NETLINK_HEADER_BYTES..][..2].copy_from_slice(&[command, 1]);
        let mut message = attributes.after(&header);
        let length = message.len() as u32;
        message[..4].copy_from_slice(&length.to_ne_bytes());
        socket::send(self.as_fd().as_raw_fd(), &message, MsgFlags::MSG_DONTWAIT).map(drop)
    }
}

impl AsFd for HwsimMedium {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.netlink.as_fd()
    }
}
