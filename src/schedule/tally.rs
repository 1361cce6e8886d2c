//! What became of a stack's frames, by service.

use std::time::Duration;

use crate::wire::Service;

/// A service, or `None` for frames that could not be read.
pub type Kind = Option<Service>;

pub fn kinds() -> impl Iterator<Item = Kind> {
    Service::ALL.into_iter().map(Some).chain([None])
}

pub fn kind_name(kind: Kind) -> &'static str {
    kind.map_or("unreadable", Service::name)
}

pub fn kind_index(kind: Kind) -> usize {
    kind.map_or(Service::ALL.len(), |service| service as usize)
}

/// Why a frame of the stack did not go on the air. `docs/stack.md` explains each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DropReason {
    Superseded,
    NoAirtime,
    Stale,
    QueueFull,
    OldPseudonym,
    TooLong,
    SendFailed,
}

impl DropReason {
    pub const ALL: [Self; 7] = [
        Self::Superseded,
        Self::NoAirtime,
        Self::Stale,
        Self::QueueFull,
        Self::OldPseudonym,
        Self::TooLong,
        Self::SendFailed,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Superseded => "superseded",
            Self::NoAirtime => "no_airtime",
            Self::Stale => "stale",
            Self::QueueFull => "queue_full",
            Self::OldPseudonym => "old_pseudonym",
            Self::TooLong => "too_long",
            Self::SendFailed => "send_failed",
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct ServiceTally {
    pub offered: u64,
    pub sent: u64,
    pub sent_airtime_us: u64,
    /// By `reason as usize`.
    pub dropped: [u64; DropReason::ALL.len()],
    /// Of the frames that were sent.
    pub total_wait: Duration,
    pub longest_wait: Duration,
}

impl ServiceTally {
    pub fn waiting(&self) -> u64 {
        self.offered - self.sent - self.dropped.iter().sum::<u64>()
    }
}

#[derive(Debug, Default)]
pub struct Tallies([ServiceTally; Service::ALL.len() + 1]);

impl Tallies {
    pub fn of(&self, kind: Kind) -> &ServiceTally {
        &self.0[kind_index(kind)]
    }

    /// Of all services together.
    pub fn dropped(&self, reason: DropReason) -> u64 {
        self.0.iter().map(|it| it.dropped[reason as usize]).sum()
    }

    pub fn count_offered(&mut self, kind: Kind) {
        self.0[kind_index(kind)].offered += 1;
    }

    pub fn count_dropped(&mut self, kind: Kind, reason: DropReason) {
        self.0[kind_index(kind)].dropped[reason as usize] += 1;
    }

    pub fn count_sent(&mut self, kind: Kind, airtime_us: u32, wait: Duration) {
        let tally = &mut self.0[kind_index(kind)];
        tally.sent += 1;
        tally.sent_airtime_us += u64::from(airtime_us);
        tally.total_wait += wait;
        tally.longest_wait = tally.longest_wait.max(wait);
    }
}
