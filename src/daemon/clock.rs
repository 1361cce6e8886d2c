//! Monotonic time, and an alarm that keeps it to the microsecond.

use std::io;
use std::os::fd::{AsFd, OwnedFd};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use nix::sys::timerfd::{ClockId, Expiration, TimerFd, TimerFlags, TimerSetTimeFlags};
use nix::time::{self, clock_gettime};
use tokio::io::unix::AsyncFd;

use crate::os;
use crate::time::Time;

pub(super) fn now() -> Time {
    let reading = clock_gettime(time::ClockId::CLOCK_MONOTONIC);
    Time::ZERO + Duration::from(reading.expect("Linux has a monotonic clock"))
}

/// The time since 1970. It may step, so no age or interval is taken from it.
pub(super) fn wall() -> Duration {
    let since_epoch = SystemTime::now().duration_since(UNIX_EPOCH);
    since_epoch.unwrap_or_default()
}

/// Asks for the shortest time slice. On a busy computer, the thread then runs as soon as its alarm
/// rings, instead of when another program's slice has ended.
pub(super) fn favor_prompt_wake_ups() {
    if let Err(error) = os::request_time_slice(Duration::from_micros(100)) {
        tracing::debug!("cannot shorten the time slice: {error}");
    }
}

/// A timerfd on absolute deadlines. tokio's own timers round up to a millisecond.
pub(super) struct Alarm {
    timer: TimerFd,
    registration: AsyncFd<OwnedFd>,
    set_for: Option<Time>,
}

impl Alarm {
    pub fn new() -> io::Result<Self> {
        let flags = TimerFlags::TFD_NONBLOCK | TimerFlags::TFD_CLOEXEC;
        let timer = TimerFd::new(ClockId::CLOCK_MONOTONIC, flags)?;
        Ok(Self {
            registration: os::register(timer.as_fd().try_clone_to_owned()?)?,
            timer,
            set_for: None,
        })
    }

    /// Waits for `deadline`, or at times less. Cancel-safe.
    ///
    /// It goes through the runtime even for a deadline that has passed, so other tasks keep
    /// running under a flood of frames.
    pub async fn wait(&mut self, deadline: Time) -> io::Result<()> {
        // Ringing early once costs less than a system call for each frame that moves the deadline.
        if self.set_for.is_none_or(|set_for| deadline < set_for) {
            // Zero would disarm the timer. Setting it also clears it, so it is never read.
            let at = Duration::from_nanos(deadline.as_nanos().max(1));
            let absolute = TimerSetTimeFlags::TFD_TIMER_ABSTIME;
            self.timer.set(Expiration::OneShot(at.into()), absolute)?;
            self.set_for = Some(deadline);
        }
        self.registration.readable().await?.clear_ready();
        self.set_for = None;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn rings_again_for_the_same_deadline_and_for_one_long_past() {
        let mut alarm = Alarm::new().unwrap();
        let deadline = now() + Duration::from_millis(3);
        for asked in [deadline, deadline, Time::ZERO] {
            alarm.wait(asked).await.unwrap();
            assert!(now() >= deadline);
        }
    }
}
