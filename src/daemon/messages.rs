//! What the loop and the tasks around it say to each other. It imports none of them.

use std::io;
use std::sync::Arc;

use tokio::sync::{broadcast, mpsc, oneshot, watch};

use super::delays::Delays;
use super::listing::{HeardBeacon, Listing};
use super::task::Turns;
use crate::api::{Changes, Override, RateLimits, RateRequest, Rates, Refusal, Status, Topic};
use crate::config::Config;
use crate::radio::{fault::Fault, stack::StackPort};
use crate::station::{BeaconSource, ClientId, trailer_len_with};
use crate::time::Time;
use crate::wire::seal::Key;

pub(super) type Answer<T> = oneshot::Sender<T>;

/// What a task may ask of the loop, which alone owns the station.
pub(super) enum Command {
    Status(Answer<Status>),
    Metrics(Answer<(Status, Delays)>),
    Neighbors(Answer<Listing>),
    Subscribe(Topic, Answer<Feed>),
    RequestRate(ClientId, RateRequest, Answer<Result<RateLimits, Refusal>>),
    /// Answers with the most bytes that a payload may have.
    SetPayload(ClientId, Vec<u8>, Answer<Result<usize, Refusal>>),
    BusyRatio(f64),
    Forget(ClientId),
    /// With the stack's new interface, if the config needs one.
    Apply(Box<(Loaded, Option<StackPort>)>, Answer<Applied>),
    /// Says why the latest reload failed, or that it did not.
    Reloaded(Option<String>),
    Config(Answer<Config>),
    Stop,
}

pub(super) struct Applied {
    pub outcome: Result<(), Refusal>,
    /// An interface that is not needed any more. Dropping it blocks.
    pub spare_port: Option<StackPort>,
}

pub(super) enum Edit {
    Reload,
    Set { key: String, value: String },
}

pub(super) type EditRequest = (Edit, Answer<Result<Changes, Refusal>>);

/// A valid config, with everything from the files that it names.
pub(super) struct Loaded {
    pub config: Config,
    pub overrides: Vec<Override>,
    pub keys: Vec<Key>,
    /// Of settings that have no effect.
    pub warnings: Vec<String>,
}

impl Loaded {
    /// Creates the stack's interface, if the config asks for one. Blocks in the kernel.
    pub fn open_port(&self) -> Result<Option<StackPort>, Fault> {
        let (radio, overhead) = (&self.config.radio.interface, trailer_len_with(&self.keys));
        let open = |name| StackPort::open(name, radio, overhead);
        stack_interface(&self.config).map(open).transpose()
    }
}

/// The name of the stack's interface, if `config` asks for one.
pub(super) fn stack_interface(config: &Config) -> Option<&str> {
    let beacon = &config.beacon;
    (beacon.source == BeaconSource::Stack).then_some(&beacon.stack_interface)
}

/// The rates, and the moment from which `gate_opens_in_ms` is worked out when an event is written.
#[derive(Clone, Copy, Default)]
pub(super) struct Outlook {
    pub rate_hz: f64,
    pub permitted_rate_hz: f64,
    pub gate_opens_at: Time,
}

impl Outlook {
    pub fn rates(&self, now: Time) -> Rates {
        let wait = (self.gate_opens_at != Time::NEVER).then(|| self.gate_opens_at - now);
        Rates {
            rate_hz: self.rate_hz,
            permitted_rate_hz: self.permitted_rate_hz,
            gate_opens_in_ms: wait.map(|wait| wait.as_micros() as f64 / 1e3),
        }
    }
}

/// The receiving end of one topic.
pub(super) enum Feed {
    Rate(watch::Receiver<Outlook>),
    Status(watch::Receiver<Option<Status>>),
    Beacons(broadcast::Receiver<Arc<HeardBeacon>>),
}

/// A task's way to the loop. The queues stay short because each task awaits its answer.
#[derive(Clone)]
pub(super) struct Handle {
    pub commands: mpsc::UnboundedSender<Command>,
    pub edits: mpsc::UnboundedSender<EditRequest>,
    pub turns: Turns,
}

impl Handle {
    pub fn tell(&self, command: Command) {
        // The loop is gone only when the daemon stops.
        let _ = self.commands.send(command);
    }

    pub async fn ask<T>(&self, command: impl FnOnce(Answer<T>) -> Command) -> io::Result<T> {
        let (answer, answered) = oneshot::channel();
        self.tell(command(answer));
        answered.await.map_err(io::Error::other)
    }

    pub async fn edit(&self, edit: Edit) -> io::Result<Result<Changes, Refusal>> {
        let (answer, answered) = oneshot::channel();
        let _ = self.edits.send((edit, answer));
        answered.await.map_err(io::Error::other)
    }
}
