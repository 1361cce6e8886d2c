//! The control socket: accepts clients, and bounds how many there are.

mod session;
pub(super) mod socket;
mod standing;
mod streams;

use std::io::Write;
use std::os::fd::AsFd;
use std::sync::Arc;
use std::time::Duration;

use nix::unistd::{getegid, geteuid};
use tokio::net::{UnixListener, UnixStream};
use tokio::sync::{Semaphore, mpsc, watch};
use tokio::time::{Instant, sleep};

use super::messages::Handle;
use super::task::{Task, Turns};
use crate::api::{ErrorCode, Refusal, Reply};
use crate::os;
use session::Session;
use standing::Standing;

const MAX_CLIENTS: usize = 64;
/// Connections that hold a request are never closed, so there is always room for so many others.
const SPARE_CLIENTS: usize = 4;
/// Each listing in progress holds a copy of the neighbour table.
const MAX_LISTINGS: usize = 2;

/// Serves the control socket until dropped.
pub(super) struct Server {
    listeners: mpsc::UnboundedSender<UnixListener>,
    _task: Task,
}

impl Server {
    pub fn start(listener: UnixListener, handle: Handle) -> Self {
        let (listeners, replacements) = mpsc::unbounded_channel();
        Self {
            listeners,
            _task: Task::spawn(accept(listener, replacements, handle)),
        }
    }

    /// Accepts new clients on another socket. Those that are connected stay.
    pub fn move_to(&self, listener: UnixListener) {
        let _ = self.listeners.send(listener);
    }
}

struct Connection {
    standing: watch::Receiver<Standing>,
    task: Task,
}

async fn accept(
    mut listener: UnixListener,
    mut replacements: mpsc::UnboundedReceiver<UnixListener>,
    handle: Handle,
) {
    // With queues of their own, trusted clients get in however many others push.
    let listings = [(); 2].map(|()| Arc::new(Semaphore::new(MAX_LISTINGS)));
    let holds = Arc::new(Semaphore::new(MAX_CLIENTS));
    let admissions = Turns::new();
    let mut clients = Vec::new();
    for id in 0.. {
        let stream = tokio::select! {
            Some(replacement) = replacements.recv() => {
                listener = replacement;
                continue;
            }
            accepted = listener.accept() => accepted,
        };
        admissions.wait().await;
        let Ok((stream, _)) = stream else {
            // Out of descriptors or memory: the client waits in the backlog.
            sleep(Duration::from_millis(100)).await;
            continue;
        };
        let trusted = is_trusted(&stream);
        if !make_room(&mut clients, trusted) {
            turn_away(stream);
            continue;
        }
        let (standing, observed) = watch::channel(Standing {
            holds_request: false,
            trusted,
            subscribed: false,
            last_heard: Instant::now(),
        });
        let listings = Arc::clone(&listings[usize::from(trusted)]);
        let session = Session::serve(
            stream,
            id,
            standing,
            handle.clone(),
            listings,
            Arc::clone(&holds),
        );
        clients.push(Connection {
            standing: observed,
            task: Task::spawn(session),
        });
    }
}

/// Root, the daemon's own user, and the members of its group may change things.
fn is_trusted(stream: &UnixStream) -> bool {
    let (user, group) = (geteuid().as_raw(), getegid().as_raw());
    stream.peer_cred().is_ok_and(|peer| {
        [0, user].contains(&peer.uid())
            || peer.gid() == group
            || os::peer_groups(stream.as_fd()).is_ok_and(|groups| groups.contains(&group))
    })
}

/// When full, closes the least valuable connection, so that idle clients lock nobody out.
fn make_room(clients: &mut Vec<Connection>, for_trusted: bool) -> bool {
    clients.retain(|client| !client.task.is_finished());
    let standings = clients.iter().map(|client| *client.standing.borrow());
    let holders = standings.clone().filter(|it| it.holds_request).count();
    if clients.len() < MAX_CLIENTS.max(holders + SPARE_CLIENTS) {
        return true;
    }
    match standings.zip(0..).min() {
        Some((least, index)) if !least.holds_request && (for_trusted || !least.trusted) => {
            clients.swap_remove(index);
            true
        }
        _ => false,
    }
}

fn turn_away(stream: UnixStream) {
    let message = format!("fabricd already serves {MAX_CLIENTS} clients; try again later");
    let reply = Reply::<()>::Error(Refusal::new(ErrorCode::Unavailable, message));
    if let Ok(mut stream) = stream.into_std() {
        // A new socket has room for one line, and a client that has left needs none.
        let _ = stream.write_all(&streams::line(&reply));
    }
}
