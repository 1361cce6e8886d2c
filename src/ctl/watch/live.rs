//! Keeps the view up to date. Threads wait for the daemon and for keys, so a daemon that hangs
//! freezes nothing.

use std::io::{self, IsTerminal, Read};
use std::path::Path;
use std::thread;
use std::time::{Duration, Instant};

use nix::sys::signal::{Signal, raise};
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::mpsc;
use tokio::time::timeout;

use super::terminal::Terminal;
use super::view::{DaemonNews, View};
use crate::api::{Client, ClientError, Request};

/// Faster than this, nobody can read the figures.
pub(super) const POLL_INTERVAL: Duration = Duration::from_millis(500);

enum Stimulus {
    Answer(Result<Box<DaemonNews>, ClientError>),
    Key(u8),
    Signal(Signal),
}

pub(super) fn run(socket: &Path) -> io::Result<()> {
    let (sender, inputs) = mpsc::channel(16);
    let (socket, answers, keys) = (socket.to_owned(), sender.clone(), sender.clone());
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()?;
    runtime.block_on(async {
        use Signal::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP, SIGWINCH};
        for kind in [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP, SIGWINCH] {
            let (mut stream, sender) = (signal(SignalKind::from_raw(kind as i32))?, sender.clone());
            tokio::spawn(async move {
                while stream.recv().await.is_some() {
                    let _ = sender.send(Stimulus::Signal(kind)).await;
                }
            });
        }
        thread::spawn(move || poll(&socket, &answers));
        if io::stdin().is_terminal() {
            thread::spawn(move || {
                let mut typed = io::stdin().lock().bytes().map_while(Result::ok);
                typed.try_for_each(|key| keys.blocking_send(Stimulus::Key(key)).ok())
            });
        }
        show(inputs).await
    })
}

async fn show(mut inputs: mpsc::Receiver<Stimulus>) -> io::Result<()> {
    let mut terminal = Terminal::enter()?;
    let mut view = View::new(Instant::now());
    loop {
        match timeout(2 * POLL_INTERVAL, inputs.recv()).await {
            Ok(Some(Stimulus::Answer(Ok(news)))) => view.see(*news, Instant::now()),
            Ok(Some(Stimulus::Answer(Err(error)))) => view.lose(error.to_string()),
            Ok(Some(Stimulus::Key(b'q' | b'Q'))) | Ok(None) => return Ok(()),
            Ok(Some(Stimulus::Key(b't'))) => view.next_span(),
            // An arrow key's sequence ends in A or B.
            Ok(Some(Stimulus::Key(b'k' | b'A'))) => view.scroll(-1),
            Ok(Some(Stimulus::Key(b'j' | b'B'))) => view.scroll(1),
            Ok(Some(Stimulus::Signal(Signal::SIGTSTP))) => {
                drop(terminal);
                raise(Signal::SIGSTOP)?;
                terminal = Terminal::enter()?;
            }
            Ok(Some(Stimulus::Key(_) | Stimulus::Signal(Signal::SIGWINCH))) | Err(_) => {}
            Ok(Some(Stimulus::Signal(_))) => return Ok(()),
        }
        let (columns, rows) = terminal.room();
        terminal.draw(&view.draw(Instant::now(), columns, rows))?;
    }
}

/// Connects anew each time, so it holds no client slot and needs no care after a restart.
fn poll(socket: &Path, answers: &mpsc::Sender<Stimulus>) {
    let ask = || {
        let mut client = Client::connect(socket)?;
        Ok(Box::new(DaemonNews {
            status: client.call(&Request::Status {})?,
            neighbors: client.call(&Request::Neighbors {})?,
        }))
    };
    while answers.blocking_send(Stimulus::Answer(ask())).is_ok() {
        thread::sleep(POLL_INTERVAL);
    }
}
