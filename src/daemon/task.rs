//! Background work on the daemon's one thread.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::Mutex;
use tokio::task::JoinHandle;
use tokio::time::{self, Interval, MissedTickBehavior};

/// A spawned task that ends when this handle is dropped.
pub(super) struct Task(JoinHandle<()>);

impl Task {
    pub fn spawn(work: impl Future<Output = ()> + Send + 'static) -> Self {
        Self(tokio::spawn(work))
    }

    /// Ends the task, and waits until it has let go of all that it held.
    pub async fn stop(mut self) {
        self.0.abort();
        let _cancelled = (&mut self.0).await;
    }

    pub fn is_finished(&self) -> bool {
        self.0.is_finished()
    }
}

impl Drop for Task {
    fn drop(&mut self) {
        self.0.abort();
    }
}

/// Runs `work` on another thread, because it may block.
pub(super) async fn off_the_loop<T: Send + 'static>(
    work: impl FnOnce() -> T + Send + 'static,
) -> T {
    match tokio::task::spawn_blocking(work).await {
        Ok(outcome) => outcome,
        // A panic ends the process, so the runtime is shutting down.
        Err(_) => std::future::pending().await,
    }
}

/// Hands out turns to all clients, first come first served.
///
/// A turn pays for one small step, such as a request or a slice of a listing. However hard
/// clients push, the thread then sleeps most of the time, and so wakes promptly for a beacon.
#[derive(Clone)]
pub(super) struct Turns(Arc<Mutex<Interval>>);

impl Turns {
    const INTERVAL: Duration = Duration::from_millis(1);

    pub fn new() -> Self {
        let mut interval = time::interval(Self::INTERVAL);
        interval.set_missed_tick_behavior(MissedTickBehavior::Delay);
        Self(Arc::new(Mutex::new(interval)))
    }

    pub async fn wait(&self) {
        self.0.lock().await.tick().await;
    }
}
