//! Tells the service manager how the daemon is doing. Without one, it does nothing.

use std::time::Duration;

use sd_notify::NotifyState;
use tracing::debug;

use crate::time::Time;

/// How often the line in `systemctl status` is brought up to date.
const STATUS_INTERVAL: Duration = Duration::from_secs(5);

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
            interval: std::env::var_os("NOTIFY_SOCKET").map(|_| interval),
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
}

fn notify(states: &[NotifyState]) {
    if let Err(error) = sd_notify::notify(states) {
        debug!("cannot notify the service manager: {error}");
    }
}
