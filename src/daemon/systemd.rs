//! Tells the service manager how the daemon is doing. Without one, it does nothing.

use std::io;
use std::sync::OnceLock;
use std::time::Duration;

use sd_notify::NotifyState;
use tracing::debug;

use super::outbox::Outbox;
use crate::time::Time;

/// How often the line in `systemctl status` is brought up to date.
const STATUS_INTERVAL: Duration = Duration::from_secs(5);

/// Set while a manager listens. Sending to one that does not read would block.
static MESSAGES: OnceLock<Outbox<String>> = OnceLock::new();

pub(super) fn connect() -> io::Result<()> {
    if std::env::var_os("NOTIFY_SOCKET").is_some() {
        let _ = MESSAGES.set(Outbox::open("systemd", |message: String| {
            if let Err(error) = sd_notify::notify(&[NotifyState::Custom(&message)]) {
                debug!("cannot notify the service manager: {error}");
            }
        })?);
    }
    Ok(())
}

pub(super) struct Systemd {
    /// `None` when nobody listens.
    interval: Option<Duration>,
    next_report: Time,
}

impl Systemd {
    pub fn new(now: Time) -> Self {
        // A third of the watchdog's time, so that one late report is not fatal.
        let interval = sd_notify::watchdog_enabled()
            .map_or(STATUS_INTERVAL, |limit| (limit / 3).min(STATUS_INTERVAL));
        Self {
            interval: MESSAGES.get().map(|_| interval),
            next_report: now,
        }
    }

    pub fn next_report(&self) -> Option<Time> {
        self.interval.map(|_| self.next_report)
    }

    /// Brings the next report forward, because its text has changed.
    pub fn report_soon(&mut self, now: Time) {
        self.next_report = now;
    }

    /// Feeds the watchdog. Only the loop that sends beacons calls it, so a hang there is noticed.
    pub fn report_if_due(&mut self, now: Time, status: impl FnOnce() -> String) {
        if let Some(interval) = self.interval.filter(|_| now >= self.next_report) {
            notify(&[NotifyState::Watchdog, NotifyState::Status(&status())]);
            self.next_report = now + interval;
        }
    }
}

pub(super) fn ready() {
    notify(&[NotifyState::Ready]);
}

/// Announces a reload, which [`ready`] ends whatever its outcome.
pub(super) fn reloading() {
    if let Ok(now) = NotifyState::monotonic_usec_now() {
        notify(&[NotifyState::Reloading, now]);
    }
}

pub(super) fn stopping() {
    notify(&[NotifyState::Stopping]);
    if let Some(messages) = MESSAGES.get() {
        messages.flush();
    }
}

fn notify(states: &[NotifyState]) {
    if let Some(messages) = MESSAGES.get() {
        let lines: Vec<_> = states.iter().map(NotifyState::to_string).collect();
        messages.post(lines.join("\n"));
    }
}
