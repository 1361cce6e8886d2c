//! Writes replies and events to one client.

use std::io;
use std::sync::Arc;
use std::time::Duration;

use serde::Serialize;
use tokio::io::AsyncWriteExt;
use tokio::net::unix::OwnedWriteHalf;
use tokio::sync::broadcast::error::{RecvError, TryRecvError};
use tokio::sync::{Mutex, broadcast, watch};
use tokio::time::timeout;

use crate::api::{Event, Status};
use crate::daemon::clock;
use crate::daemon::listing::{HeardBeacon, Listing, beacon_event};
use crate::daemon::messages::Feed;
use crate::daemon::task::Turns;

/// A client whose socket stays full for this long is disconnected.
const WRITE_TIMEOUT: Duration = Duration::from_secs(2);
/// Bounds a whole listing, during which others may wait for theirs.
const LISTING_TIMEOUT: Duration = Duration::from_secs(10);
/// About 100 µs of formatting.
const BYTES_PER_TURN: usize = 16 * 1024;

/// The sending side of a connection. Its lock keeps a reply and an event from mixing.
#[derive(Clone)]
pub(super) struct Writer {
    socket: Arc<Mutex<OwnedWriteHalf>>,
    turns: Turns,
}

impl Writer {
    pub fn new(socket: OwnedWriteHalf, turns: Turns) -> Self {
        let socket = Arc::new(Mutex::new(socket));
        Self { socket, turns }
    }

    pub async fn send(&self, lines: &[u8]) -> io::Result<()> {
        write(&mut *self.socket.lock().await, lines).await
    }

    /// Sends the reply to `neighbors` a slice at a time, so that beacons go out in between.
    pub async fn send_listing(&self, listing: Listing) -> io::Result<()> {
        let sending = async {
            let mut socket = self.socket.lock().await;
            let mut slice = br#"{"result":["#.to_vec();
            for index in 0..listing.len() {
                if slice.len() >= BYTES_PER_TURN {
                    write(&mut socket, &slice).await?;
                    slice.clear();
                    self.turns.wait().await;
                }
                if index > 0 {
                    slice.push(b',');
                }
                serde_json::to_writer(&mut slice, &listing.neighbor(index))?;
            }
            slice.extend(b"]}\n");
            write(&mut socket, &slice).await
        };
        timeout(LISTING_TIMEOUT, sending).await?
    }

    /// Sends a subscription's events until the client is gone.
    pub async fn follow(self, feed: Feed) -> io::Result<()> {
        match feed {
            Feed::Rate(rates) => {
                self.follow_latest(rates, |it| line(&Event::Rate(it.rates(clock::now()))))
                    .await
            }
            Feed::Status(statuses) => {
                let format = |status: &Option<Status>| match status {
                    Some(status) => line(&Event::Status(status)),
                    None => Vec::new(),
                };
                self.follow_latest(statuses, format).await
            }
            Feed::Beacons(beacons) => self.follow_beacons(beacons).await,
        }
    }

    /// Nothing queues up here: a client that falls behind skips to the newest value.
    async fn follow_latest<T>(
        &self,
        mut values: watch::Receiver<T>,
        format: impl Fn(&T) -> Vec<u8>,
    ) -> io::Result<()> {
        loop {
            self.turns.wait().await;
            let event = format(&values.borrow_and_update());
            self.send(&event).await?;
            values.changed().await.map_err(io::Error::other)?;
        }
    }

    async fn follow_beacons(
        &self,
        mut beacons: broadcast::Receiver<Arc<HeardBeacon>>,
    ) -> io::Result<()> {
        loop {
            let mut next = match beacons.recv().await {
                Ok(beacon) => Ok(beacon),
                Err(RecvError::Lagged(count)) => Err(TryRecvError::Lagged(count)),
                Err(RecvError::Closed) => return Ok(()),
            };
            self.turns.wait().await;
            let mut events = Vec::new();
            loop {
                events.extend(match next {
                    Ok(beacon) => line(&beacon_event(&beacon)),
                    Err(TryRecvError::Lagged(beacons)) => line(&Event::Missed { beacons }),
                    Err(TryRecvError::Empty | TryRecvError::Closed) => break,
                });
                if events.len() >= BYTES_PER_TURN {
                    break;
                }
                next = beacons.try_recv();
            }
            self.send(&events).await?;
        }
    }
}

async fn write(socket: &mut OwnedWriteHalf, bytes: &[u8]) -> io::Result<()> {
    timeout(WRITE_TIMEOUT, socket.write_all(bytes)).await?
}

/// One message as it travels.
pub(super) fn line(message: &impl Serialize) -> Vec<u8> {
    let mut line = serde_json::to_vec(message).expect("every map in a message has string keys");
    line.push(b'\n');
    line
}
