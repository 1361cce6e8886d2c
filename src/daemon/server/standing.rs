//! How much a connection is worth keeping.

use tokio::time::Instant;

/// The fields are compared in order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Standing {
    pub holds_request: bool,
    pub trusted: bool,
    pub subscribed: bool,
    pub last_heard: Instant,
}
