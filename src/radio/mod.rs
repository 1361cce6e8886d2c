//! The network interface: sending, receiving, and keeping both possible.
//!
//! [`Radio`] lives on the daemon's thread and never blocks. Setting a card up can hold the caller
//! in the kernel for hundreds of milliseconds, so that happens on a thread of its own, the
//! `keeper`, which hands over open sockets whenever the link becomes usable.

mod counters;
pub mod fault;
pub mod host;
#[cfg(feature = "sim")]
pub mod hwsim;
mod injector;
mod keeper;
pub mod netlink;
pub mod nl80211;
mod ocb;
pub mod packet;
pub mod route;
mod schedule;
mod settings;
mod sockets;
pub mod stack;
mod survey;
mod sys;
pub mod wiphy;

use std::time::{Duration, Instant};

use tokio::sync::mpsc;

pub use counters::{Counters, SendError};
pub use fault::StartError;
pub use settings::{ReceivePath, Settings, WifiChannel};

use crate::wire::{Address, Frame, Phy};
use fault::Fault;
use injector::Injector;
use keeper::{LinkNews, LinkOrder};
use ocb::CardState;
use packet::Batch;
use schedule::DrainSchedule;
use sockets::{Sockets, Tap};

/// What [`Radio::next_event`] waits for.
#[derive(Debug, PartialEq)]
pub enum Event {
    /// The link is usable. Repeats when its address, MTU, channel, power or sockets change.
    Up {
        address: Address,
        mtu: usize,
        /// `None` unless the interface is wireless.
        frequency_mhz: Option<u32>,
    },
    /// The link is unusable. Comes once for each reason, which holds the remedy too.
    Down { reason: String },
    /// The share of time that the card sensed the channel busy since the last such event.
    BusyRatio(f64),
}

/// One network interface, through all its absences and returns.
pub struct Radio {
    keeper: keeper::KeeperLine,
    reports: mpsc::UnboundedReceiver<LinkNews>,
    link: Option<Sockets>,
    mtu: usize,
    card: CardState,
    /// Present while frames are sent through the monitor.
    injector: Option<Injector>,
    phy: Phy,
    batch: Batch,
    schedule: DrainSchedule,
    counters: Counters,
}

impl Radio {
    /// Starts to bring the link up. The first event says how that went.
    pub fn start(settings: Settings) -> Result<Self, StartError> {
        if !host::Capabilities::of_this_process().net_raw {
            return Err(StartError::Privileges(Fault::no_net_raw()));
        }
        let (sender, reports) = mpsc::unbounded_channel();
        Ok(Self {
            phy: settings.phy,
            keeper: keeper::spawn(settings, sender)?,
            reports,
            link: None,
            mtu: 0,
            card: CardState::default(),
            injector: None,
            batch: Batch::new(),
            schedule: DrainSchedule::new(Instant::now()),
            counters: Counters::default(),
        })
    }

    /// Applies new settings, opening again only what they affect.
    pub fn reconfigure(&mut self, settings: Settings) {
        self.phy = settings.phy;
        self.keeper.send(LinkOrder::Reconfigure(settings));
    }

    /// Where a stack's copies of the frames come from, while the link is usable.
    pub fn tap(&self) -> Option<Tap> {
        self.link.as_ref().map(|link| link.tap)
    }

    /// Waits for the next event. Cancel-safe.
    pub async fn next_event(&mut self) -> Event {
        match self.reports.recv().await {
            Some(report) => self.accept(report),
            None => std::future::pending().await,
        }
    }

    /// Sends one whole Ethernet frame now or never: nothing is queued here.
    /// The priority of the sender's socket counts where the frame has no traffic class.
    pub fn send(&mut self, frame: &[u8], socket_priority: Option<u8>) -> Result<(), SendError> {
        let result = self.transmit(frame, socket_priority);
        if let Err(error) = result {
            self.counters.count_send_error(error);
            if error == SendError::LinkDown && self.link.is_some() {
                self.keeper.send(LinkOrder::Inspect);
            }
        }
        result
    }

    /// Hands over the frames received so far, and returns how long the next call may wait.
    pub fn drain(&mut self, handle: impl FnMut(Frame<'_>)) -> Duration {
        let Some(link) = &mut self.link else {
            return schedule::IDLE_WAIT;
        };
        let now = Instant::now();
        let intake = link.drain(
            &mut self.batch,
            &mut self.counters,
            self.injector.as_mut(),
            handle,
        );
        if let Some(injector) = self.injector.as_mut().filter(|_| !intake.backlog)
            && injector.give_up_if_overdue(now)
        {
            tracing::warn!(
                "the card does not send injected frames, so they now take the interface, \
                 without priorities; set radio.send = \"interface\" to do so from the start"
            );
        }
        self.schedule.next_wait(now, &intake, link.buffer_bytes())
    }

    /// Frames lost so far, by reason.
    pub fn counters(&self) -> Counters {
        self.counters
    }

    /// `"monitor"` or `"interface"`, while the link is usable.
    pub fn receive_path(&self) -> Option<&'static str> {
        self.link.as_ref().map(Sockets::receive_path)
    }

    /// `"injection"` or `"interface"`, while the link is usable.
    pub fn send_path(&self) -> Option<&'static str> {
        let injects = self.injector.as_ref().is_some_and(Injector::is_in_use);
        self.link
            .as_ref()
            .map(|_| if injects { "injection" } else { "interface" })
    }

    /// As read back from the driver of a usable link.
    pub fn tx_power_dbm(&self) -> Option<i32> {
        self.link.as_ref().and(self.card.tx_power_dbm)
    }

    fn transmit(&mut self, bytes: &[u8], socket_priority: Option<u8>) -> Result<(), SendError> {
        // After a reload, nothing leaves until the keeper has found that it may.
        let link = self.link.as_ref().filter(|_| !self.card.only_listens);
        let link = link.ok_or(SendError::LinkDown)?;
        if let Some(injector) = &mut self.injector
            && let Some(frame) = Frame::from_ethernet(bytes, true)
        {
            // The monitor's own MTU is higher, for the headers.
            if frame.payload.len() > self.mtu {
                return Err(SendError::TooLong);
            }
            if let Some(outcome) = link.inject(injector, &frame, socket_priority, self.phy) {
                return outcome;
            }
        }
        link.send(bytes)
    }

    fn accept(&mut self, report: LinkNews) -> Event {
        match report {
            LinkNews::Up {
                address,
                mtu,
                card,
                link,
            } => {
                // A new address takes the interface down, and so comes with new sockets.
                if link.is_some() || card.injects != self.card.injects {
                    self.injector = card.injects.then(|| Injector::new(address));
                }
                (self.mtu, self.card) = (mtu, card);
                if link.is_some() {
                    self.replace_link(link);
                }
                Event::Up {
                    address,
                    mtu,
                    frequency_mhz: card.frequency_mhz,
                }
            }
            LinkNews::Down(fault) => {
                self.replace_link(None);
                Event::Down {
                    reason: fault.to_string(),
                }
            }
            LinkNews::BusyRatio(ratio) => Event::BusyRatio(ratio),
        }
    }

    fn replace_link(&mut self, link: Option<Sockets>) {
        self.retire_link();
        self.link = link;
    }

    /// Closing a packet socket waits for an RCU grace period, so the keeper does it.
    fn retire_link(&mut self) {
        if let Some(link) = self.link.take() {
            self.keeper.send(LinkOrder::Close(link));
        }
    }
}
