//! The thread that keeps the link usable.
//!
//! It does not interpret link events. Any event makes it compare the interface with the settings
//! and mend the difference, so a missed or merged event cannot leave it wrong.

use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::sync::mpsc::{self, TryRecvError};
use std::time::{Duration, Instant};
use std::{io::Read, io::Write, thread};

use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use tokio::sync::mpsc::UnboundedSender;

use super::fault::Fault;
use super::netlink::Netlink;
use super::nl80211::Nl80211;
use super::ocb::{Card, CardState, NoSurvey};
use super::packet::Binding;
use super::route::{self, Interface, Route};
use super::sockets::Sockets;
use super::{ReceivePath, Settings, StartError, host};
use crate::wire::Address;

/// The end of an rfkill block comes with no link event.
const RETRY_PERIOD: Duration = Duration::from_millis(500);

/// A failing attempt may itself cause link events, which must not make it spin.
const PAUSE_AFTER_FAULT: Duration = Duration::from_millis(50);

/// A card that has just appeared is left alone until link events pause for this long. udev cannot
/// rename an interface that is up, and mac80211_hwsim panics Linux 6.1 if a radio transmits
/// before the module has finished loading.
const SETTLING_PAUSE: Duration = Duration::from_millis(500);
const LONGEST_SETTLING: Duration = Duration::from_millis(1500);

/// How often a driver that gave no survey is asked again.
const ABSENT_SURVEY_PERIOD: Duration = Duration::from_secs(10);

/// From the daemon's thread to the keeper.
pub enum LinkOrder {
    Reconfigure(Settings),
    /// A send failed: look at the link.
    Inspect,
    Close(Sockets),
}

/// From the keeper to the daemon's thread.
pub enum LinkNews {
    /// `link` is `None` while the last sockets are still good.
    Up {
        address: Address,
        mtu: usize,
        card: CardState,
        link: Option<Sockets>,
    },
    Down(Fault),
    BusyRatio(f64),
}

/// The way to reach the keeper. Dropping it ends the thread.
pub struct KeeperLine {
    commands: mpsc::Sender<LinkOrder>,
    bell: UnixStream,
}

impl KeeperLine {
    pub fn send(&self, command: LinkOrder) {
        if self.commands.send(command).is_ok() {
            // If the write would block, the bell is ringing already.
            let _ = (&self.bell).write(&[0]);
        }
    }
}

/// Starts the keeper.
pub fn spawn(
    settings: Settings,
    reports: UnboundedSender<LinkNews>,
) -> Result<KeeperLine, StartError> {
    let mut route = Route::connect()?;
    if settings.join_ocb
        && !host::Capabilities::of_this_process().net_admin
        && let Ok(Some(interface)) = route.link(&settings.interface)
        && let Ok(Some(_)) = Nl80211::open(&interface)
    {
        return Err(StartError::Privileges(Fault::no_net_admin(
            &settings.interface,
        )));
    }
    let (bell, ear) = UnixStream::pair()?;
    bell.set_nonblocking(true)?;
    ear.set_nonblocking(true)?;
    let (commands, inbox) = mpsc::channel();
    let keeper = LinkKeeper {
        events: route::watch_interfaces()?,
        route,
        inbox,
        ear,
        reports,
        settings,
        card: None,
        settled: true,
        state: None,
        next_survey: Instant::now(),
    };
    thread::Builder::new()
        .name("radio".into())
        .spawn(|| keeper.run())?;
    Ok(KeeperLine { commands, bell })
}

/// What the daemon was told of a usable link.
struct Usable {
    address: Address,
    mtu: usize,
    /// Of the interface's socket, then of the monitor's.
    bindings: Vec<Binding>,
    card: CardState,
}

impl Usable {
    fn allow_bursts(&self, bursts: bool) {
        for binding in &self.bindings {
            binding.allow_bursts(bursts);
        }
    }
}

struct LinkKeeper {
    route: Route,
    events: Netlink,
    inbox: mpsc::Receiver<LinkOrder>,
    ear: UnixStream,
    reports: UnboundedSender<LinkNews>,
    settings: Settings,
    card: Option<Card>,
    /// Whether a card found now has been there for a while.
    settled: bool,
    /// The last thing reported.
    state: Option<Result<Usable, Fault>>,
    next_survey: Instant,
}

impl LinkKeeper {
    fn run(mut self) {
        self.inspect();
        loop {
            self.wait();
            let mut in_doubt = self.events.discard_notifications() || !self.is_up();
            in_doubt |= self
                .card
                .as_ref()
                .is_some_and(|card| card.rule_changes.discard_notifications());
            loop {
                match self.inbox.try_recv() {
                    Ok(command) => in_doubt |= self.obey(command),
                    Err(TryRecvError::Empty) => break,
                    Err(TryRecvError::Disconnected) => return,
                }
            }
            if in_doubt {
                self.inspect();
            }
            self.survey();
        }
    }

    fn is_up(&self) -> bool {
        matches!(self.state, Some(Ok(_)))
    }

    /// Sleeps until a link event, a change of the rules, a command, or something falls due.
    fn wait(&mut self) {
        let timeout = if self.is_up() {
            self.card
                .is_some()
                .then(|| self.next_survey.saturating_duration_since(Instant::now()))
        } else {
            thread::sleep(PAUSE_AFTER_FAULT);
            Some(RETRY_PERIOD)
        };
        // poll counts whole milliseconds, and must not wake early.
        let timeout = timeout.and_then(|t| (t + Duration::from_millis(1)).try_into().ok());
        let mut sources: Vec<_> = [self.events.as_fd(), self.ear.as_fd()]
            .into_iter()
            .chain(self.card.as_ref().map(|card| card.rule_changes.as_fd()))
            .map(|fd| PollFd::new(fd, PollFlags::POLLIN))
            .collect();
        // An interruption is just an early wake-up.
        let _ = poll(&mut sources, timeout.unwrap_or(PollTimeout::NONE));
        while self.ear.read(&mut [0; 64]).is_ok_and(|length| length > 0) {}
    }

    /// Tells whether the link needs a look.
    fn obey(&mut self, command: LinkOrder) -> bool {
        match command {
            LinkOrder::Reconfigure(settings) => {
                self.settled = settings.interface != self.settings.interface;
                self.settings = settings;
                true
            }
            LinkOrder::Inspect => true,
            LinkOrder::Close(link) => {
                drop(link);
                false
            }
        }
    }

    fn inspect(&mut self) {
        let outcome = self.mend();
        self.settled = false;
        let Err(fault) = outcome else { return };
        if let Some(card) = &mut self.card {
            card.release_monitor(&mut self.route);
        }
        if !matches!(&self.state, Some(Err(known)) if *known == fault) {
            self.report(LinkNews::Down(fault.clone()));
            self.state = Some(Err(fault));
        }
    }

    fn mend(&mut self) -> Result<(), Fault> {
        let name = &self.settings.interface;
        let examining = |error| Fault::refused("examine", name, &error);
        let interface = self.route.link(name).map_err(examining)?;
        self.card
            .take_if(|card| interface.as_ref().is_none_or(|now| now.index != card.index));
        let interface = interface.ok_or_else(|| Fault::missing(name))?;
        let address = interface.address.ok_or_else(|| Fault::not_ethernet(name))?;
        if self.card.is_none() {
            self.card = Card::open(&interface).map_err(examining)?;
            if self.card.is_some() && !self.settled {
                self.settle();
                return self.mend();
            }
        }
        let card = match &mut self.card {
            Some(card) => card.prepare(&mut self.route, &interface, &self.settings)?,
            None => {
                interface.check_wired(name, self.settings.receive == ReceivePath::Monitor)?;
                CardState::default()
            }
        };
        self.hand_over(&interface, address, card)
    }

    fn settle(&mut self) {
        let start = Instant::now();
        self.events.discard_notifications();
        thread::sleep(SETTLING_PAUSE);
        while self.events.discard_notifications() && start.elapsed() < LONGEST_SETTLING {
            thread::sleep(SETTLING_PAUSE);
        }
        self.settled = true;
    }

    /// Tells the daemon of whatever differs from what it knows, with new sockets if need be.
    fn hand_over(
        &mut self,
        interface: &Interface,
        address: Address,
        card: CardState,
    ) -> Result<(), Fault> {
        let Interface { index, mtu, .. } = *interface;
        if let Some(Ok(known)) = &mut self.state
            && known.bindings[0].holds(index)
            && known.card.monitor_index == card.monitor_index
        {
            known.allow_bursts(self.settings.sends_bursts);
            if (known.address, known.mtu, known.card) != (address, mtu, card) {
                (known.address, known.mtu, known.card) = (address, mtu, card);
                self.report(LinkNews::Up {
                    address,
                    mtu,
                    card,
                    link: None,
                });
            }
            return Ok(());
        }
        let link =
            Sockets::open(index, card.monitor_index).map_err(|error| match error.kind() {
                std::io::ErrorKind::PermissionDenied => Fault::no_net_raw(),
                _ => Fault::refused("open a socket on", &self.settings.interface, &error.into()),
            })?;
        let usable = Usable {
            address,
            mtu,
            bindings: link.bindings(),
            card,
        };
        usable.allow_bursts(self.settings.sends_bursts);
        self.report(LinkNews::Up {
            address,
            mtu,
            card,
            link: Some(link),
        });
        self.state = Some(Ok(usable));
        self.next_survey = Instant::now();
        Ok(())
    }

    fn survey(&mut self) {
        let now = Instant::now();
        let due = self.is_up() && now >= self.next_survey;
        let (true, Some(card)) = (due, &mut self.card) else {
            return;
        };
        self.next_survey = now + self.settings.survey_period;
        match card.busy_ratio() {
            Ok(Some(ratio)) => self.report(LinkNews::BusyRatio(ratio)),
            Ok(None) => {}
            Err(NoSurvey) => self.next_survey = now + ABSENT_SURVEY_PERIOD,
        }
    }

    fn report(&self, report: LinkNews) {
        // With nobody listening, the thread is about to end.
        let _ = self.reports.send(report);
    }
}
