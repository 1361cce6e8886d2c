//! The network interface: sending, receiving, and keeping both possible.
//!
//! [`Radio`] lives on the daemon's thread and never blocks. Setting a card up can hold the caller
//! in the kernel for hundreds of milliseconds, so that happens on a thread of its own, the
//! `keeper`, which hands over open sockets whenever the link becomes usable.

mod counters;
pub mod fault;
pub mod host;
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
pub mod sys;
pub mod wiphy;

use std::time::{Duration, Instant};

use tokio::sync::mpsc;

pub use counters::{Counters, SendError};
pub use fault::StartError;
pub use settings::{Receive, Settings, WifiChannel};

use crate::wire::{Address, Frame};
use fault::Fault;
use keeper::{LinkNews, LinkOrder};
use packet::Batch;
use schedule::DrainSchedule;
use sockets::Sockets;

/// What [`Radio::next_event`] waits for.
#[derive(Debug, PartialEq)]
pub enum Event {
    /// The link is usable. Repeats when its address, MTU or sockets change.
    Up { address: Address, mtu: usize },
    /// The link is unusable. Comes once for each reason, which holds the remedy too.
    Down { reason: String },
    /// The share of time that the card sensed the channel busy since the last such event.
    BusyRatio(f64),
    /// Frames wait for [`Radio::drain`]. Comes only after `set_prompt(true)`.
    Readable,
}

/// One network interface, through all its absences and returns.
pub struct Radio {
    keeper: keeper::KeeperLine,
    reports: mpsc::UnboundedReceiver<LinkNews>,
    link: Option<Sockets>,
    prompt: bool,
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
            keeper: keeper::spawn(settings, sender)?,
            reports,
            link: None,
            prompt: false,
            batch: Batch::new(),
            schedule: DrainSchedule::new(Instant::now()),
            counters: Counters::default(),
        })
    }

    /// Applies new settings, opening again only what they affect.
    pub fn reconfigure(&mut self, settings: Settings) {
        self.keeper.send(LinkOrder::Reconfigure(settings));
    }

    /// Chooses between an [`Event::Readable`] for each arrival and no wake-ups at all.
    pub fn set_prompt(&mut self, prompt: bool) {
        self.prompt = prompt;
        if let Some(link) = &mut self.link
            && let Err(error) = link.set_prompt(prompt)
        {
            tracing::warn!("cannot watch the radio's socket, so frames will be late: {error}");
        }
    }

    /// Waits for the next event. Cancel-safe.
    pub async fn next_event(&mut self) -> Event {
        let arrival = async {
            match &mut self.link {
                Some(link) => link.readable().await,
                None => std::future::pending().await,
            }
        };
        tokio::select! {
            biased;
            Some(report) = self.reports.recv() => self.accept(report),
            () = arrival => Event::Readable,
        }
    }

    /// Sends one whole Ethernet frame now or never: nothing is queued here.
    pub fn send(&mut self, frame: &[u8]) -> Result<(), SendError> {
        let result = match &self.link {
            Some(link) => link.send(frame),
            None => Err(SendError::LinkDown),
        };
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
        let intake = link.drain(&mut self.batch, &mut self.counters, handle);
        self.schedule
            .next_wait(Instant::now(), &intake, link.buffer_bytes())
    }

    /// Frames lost so far, by reason.
    pub fn counters(&self) -> Counters {
        self.counters
    }

    /// `"monitor"` or `"interface"`, while the link is usable.
    pub fn receive_path(&self) -> Option<&'static str> {
        self.link.as_ref().map(Sockets::receive_path)
    }

    fn accept(&mut self, report: LinkNews) -> Event {
        match report {
            LinkNews::Up { address, mtu, link } => {
                if link.is_some() {
                    self.replace_link(link);
                }
                Event::Up { address, mtu }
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
        self.set_prompt(self.prompt);
    }

    /// Closing a packet socket waits for an RCU grace period, so the keeper does it.
    fn retire_link(&mut self) {
        if let Some(link) = self.link.take() {
            self.keeper.send(LinkOrder::Close(link));
        }
    }
}
