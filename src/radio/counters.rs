//! Frames that the radio lost or could not use.

use nix::errno::Errno;

/// Why a frame was not sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum SendError {
    #[error("the link is down")]
    LinkDown,
    #[error("the interface's queue is full")]
    Busy,
    #[error("the frame is longer than the interface's MTU")]
    TooLong,
    #[error("{}", .0.desc())]
    Other(Errno),
}

/// Totals since the start, by reason.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counters {
    /// Dropped by the kernel because the receive buffer was full.
    pub receive_overflow: u64,
    /// Longer than any 802.11 frame.
    pub receive_too_long: u64,
    /// With a truncated or senseless link-layer header.
    pub receive_malformed: u64,
    /// Damaged on the air.
    pub receive_bad_fcs: u64,
    /// 802.11 control frames, which name no sender that we could credit.
    pub receive_control_frame: u64,
    pub send_link_down: u64,
    pub send_busy: u64,
    pub send_too_long: u64,
    pub send_failed: u64,
}

impl Counters {
    /// Every count beside the name that status and metrics give it.
    pub fn drops(&self) -> [(&'static str, u64); 9] {
        [
            ("receive_overflow", self.receive_overflow),
            ("receive_too_long", self.receive_too_long),
            ("receive_malformed", self.receive_malformed),
            ("receive_bad_fcs", self.receive_bad_fcs),
            ("receive_control_frame", self.receive_control_frame),
            ("send_link_down", self.send_link_down),
            ("send_busy", self.send_busy),
            ("send_too_long", self.send_too_long),
            ("send_failed", self.send_failed),
        ]
    }

    pub(super) fn count_send_error(&mut self, error: SendError) {
        *match error {
            SendError::LinkDown => &mut self.send_link_down,
            SendError::Busy => &mut self.send_busy,
            SendError::TooLong => &mut self.send_too_long,
            SendError::Other(_) => &mut self.send_failed,
        } += 1;
    }
}
