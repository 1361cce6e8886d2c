//! The Prometheus endpoint: just enough HTTP to answer `GET /metrics`.

mod exposition;

use std::collections::VecDeque;
use std::io;
use std::net::SocketAddr;
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::time::{sleep, timeout};

use super::lines::{Line, LineReader};
use super::messages::{Command, Handle};
use super::task::Task;

const MAX_CONNECTIONS: usize = 16;
const MAX_LINE_BYTES: usize = 8192;
const MAX_HEADERS: usize = 64;
const EXCHANGE_TIMEOUT: Duration = Duration::from_secs(5);

#[derive(Debug, thiserror::Error)]
#[error(
    "cannot serve metrics on {0}: {1}; set api.metrics to a free port on an address of this host"
)]
pub(super) struct PortRefused(SocketAddr, io::Error);

pub(super) fn bind(address: SocketAddr) -> Result<TcpListener, PortRefused> {
    let open = || {
        let listener = std::net::TcpListener::bind(address)?;
        listener.set_nonblocking(true)?;
        TcpListener::from_std(listener)
    };
    open().map_err(|error| PortRefused(address, error))
}

/// Serves scrapes until the task is dropped.
pub(super) fn serve(listener: TcpListener, handle: Handle) -> Task {
    Task::spawn(async move {
        let mut connections = VecDeque::<Task>::new();
        loop {
            let Ok((stream, _)) = listener.accept().await else {
                sleep(Duration::from_millis(100)).await;
                continue;
            };
            handle.turns.wait().await;
            connections.retain(|connection| !connection.is_finished());
            if connections.len() == MAX_CONNECTIONS {
                // The oldest gives way, so that silent clients cannot keep Prometheus out.
                connections.pop_front();
            }
            let exchange = timeout(EXCHANGE_TIMEOUT, exchange(stream, handle.clone()));
            connections.push_back(Task::spawn(async move {
                // A failed scrape shows at the scraper.
                let _ = exchange.await;
            }));
        }
    })
}

async fn exchange(mut stream: TcpStream, handle: Handle) -> io::Result<()> {
    let request_line = read_head(LineReader::new(
        &mut stream,
        MAX_LINE_BYTES,
        handle.turns.clone(),
    ));
    let request_line = request_line.await?;
    let words = request_line.as_deref().map(method_and_path);
    let (status, body) = match words {
        Some(("GET" | "HEAD", "/metrics")) => {
            let (status, delays) = handle.ask(Command::Metrics).await?;
            handle.turns.wait().await;
            ("200 OK", exposition::render(&status, &delays))
        }
        Some(("GET" | "HEAD", _)) => ("404 Not Found", "Try /metrics.\n".into()),
        Some(_) => ("405 Method Not Allowed", "Try GET /metrics.\n".into()),
        None => (
            "431 Request Header Fields Too Large",
            "The request is too long.\n".into(),
        ),
    };
    let mut response = format!(
        "HTTP/1.1 {status}\r\nContent-Type: text/plain; version=0.0.4; charset=utf-8\r\n\
         Content-Length: {}\r\nAllow: GET, HEAD\r\nConnection: close\r\n\r\n",
        body.len()
    );
    if !matches!(words, Some(("HEAD", _))) {
        response.push_str(&body);
    }
    stream.write_all(response.as_bytes()).await?;
    stream.shutdown().await
}

/// Reads up to the blank line, and returns the request line unless the head is too long.
async fn read_head(mut lines: LineReader<impl AsyncRead + Unpin>) -> io::Result<Option<String>> {
    let mut request_line = None;
    for _ in 0..MAX_HEADERS {
        match lines.next().await? {
            Line::Text(text) if request_line.is_none() => {
                request_line = Some(String::from_utf8_lossy(&text).into_owned());
            }
            Line::Text(text) if text.is_empty() => return Ok(request_line),
            Line::Text(_) => {}
            Line::TooLong => break,
            Line::End => return Err(io::ErrorKind::UnexpectedEof.into()),
        }
    }
    Ok(None)
}

fn method_and_path(request_line: &str) -> (&str, &str) {
    let mut words = request_line.split([' ', '?']);
    let method = words.next().unwrap_or_default();
    (method, words.next().unwrap_or_default())
}

#[cfg(any(test, fuzzing))]
pub async fn fuzz(stream: &[u8]) {
    let lines = LineReader::new(stream, MAX_LINE_BYTES, super::task::Turns::new());
    if let Ok(Some(request_line)) = read_head(lines).await {
        assert!(request_line.starts_with(method_and_path(&request_line).0));
    }
}
