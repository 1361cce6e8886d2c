//! The warnings in the status.

use serde::{Deserialize, Serialize};

/// Something that the operator should mend, though the daemon runs.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Notice {
    /// The name of an [`Ailment`], or of one that a later version knows.
    pub kind: String,
    /// The cause and the remedy.
    pub message: String,
}

/// `docs/monitoring.md` explains each name. The gravest comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Ailment {
    StackUnreadable,
    SendFailing,
    SecondDaemon,
    SharedAddress,
    ReceiveOverflow,
    OtherKey,
    OtherAlgorithm,
    OtherAlpha,
    ReloadFailed,
    UnusedSetting,
}

impl Ailment {
    pub const ALL: [Self; 10] = [
        Self::SendFailing,
        Self::StackUnreadable,
        Self::SecondDaemon,
        Self::SharedAddress,
        Self::ReceiveOverflow,
        Self::OtherKey,
        Self::OtherAlgorithm,
        Self::OtherAlpha,
        Self::ReloadFailed,
        Self::UnusedSetting,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::SendFailing => "send_failing",
            Self::StackUnreadable => "stack_unreadable",
            Self::SecondDaemon => "second_daemon",
            Self::SharedAddress => "shared_address",
            Self::ReceiveOverflow => "receive_overflow",
            Self::OtherKey => "other_key",
            Self::OtherAlgorithm => "other_algorithm",
            Self::OtherAlpha => "other_alpha",
            Self::ReloadFailed => "reload_failed",
            Self::UnusedSetting => "unused_setting",
        }
    }
}
