//! Hands messages to a thread that may block on their reader, so that the loop never does.

use std::io;
use std::sync::mpsc::{self, SyncSender};
use std::thread;
use std::time::Duration;

/// Far more than gathers while a reader is merely busy.
const CAPACITY: usize = 64;
/// How long a reader may keep the daemon from ending.
const FLUSH_TIMEOUT: Duration = Duration::from_millis(500);

enum Post<T> {
    Message(T),
    /// Dropped once all before it have been delivered.
    Marker(mpsc::Sender<()>),
}

pub(super) struct Outbox<T>(SyncSender<Post<T>>);

impl<T: Send + 'static> Outbox<T> {
    pub fn open(name: &str, mut deliver: impl FnMut(T) + Send + 'static) -> io::Result<Self> {
        let (sender, posts) = mpsc::sync_channel(CAPACITY);
        thread::Builder::new().name(name.into()).spawn(move || {
            for post in posts {
                match post {
                    Post::Message(message) => deliver(message),
                    Post::Marker(marker) => drop(marker),
                }
            }
        })?;
        Ok(Self(sender))
    }

    /// Says whether there was room.
    pub fn post(&self, message: T) -> bool {
        self.0.try_send(Post::Message(message)).is_ok()
    }

    /// Waits a little for what has been posted to be delivered.
    pub fn flush(&self) {
        let (marker, reached) = mpsc::channel();
        if self.0.try_send(Post::Marker(marker)).is_ok() {
            let _ = reached.recv_timeout(FLUSH_TIMEOUT);
        }
    }
}
