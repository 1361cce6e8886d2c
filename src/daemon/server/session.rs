//! One client's requests, from its first to its last.

use std::io;
use std::sync::Arc;

use serde::Serialize;
use serde_json::{Value, json};
use tokio::net::UnixStream;
use tokio::sync::{Semaphore, watch};
use tokio::task::JoinSet;
use tokio::time::Instant;

use super::standing::Standing;
use super::streams::{Writer, line};
use crate::api::{ErrorCode, MAX_REQUEST_BYTES, Refusal, Reply, Request, Topic};
use crate::daemon::lines::{Line, LineReader};
use crate::daemon::messages::{Command, Edit, Handle};
use crate::station::ClientId;

pub(super) struct Session {
    id: ClientId,
    standing: watch::Sender<Standing>,
    handle: Handle,
    listings: Arc<Semaphore>,
    writer: Writer,
    topics: Vec<Topic>,
    subscriptions: JoinSet<io::Result<()>>,
}

impl Session {
    pub async fn serve(
        stream: UnixStream,
        id: ClientId,
        standing: watch::Sender<Standing>,
        handle: Handle,
        listings: Arc<Semaphore>,
    ) {
        let (reader, writer) = stream.into_split();
        let mut lines = LineReader::new(reader, MAX_REQUEST_BYTES, handle.turns.clone());
        let mut session = Self {
            id,
            standing,
            writer: Writer::new(writer, handle.turns.clone()),
            handle,
            listings,
            topics: Vec::new(),
            subscriptions: JoinSet::new(),
        };
        loop {
            let next = tokio::select! {
                next = lines.next() => next,
                Some(_) = session.subscriptions.join_next() => return,
            };
            match next {
                Ok(Line::Text(text)) if text.is_empty() => {}
                Ok(Line::Text(text)) if session.answer(&text).await.is_ok() => {}
                Ok(Line::TooLong) => return session.refuse_too_long().await,
                Ok(Line::End) => return session.stream_on().await,
                Ok(Line::Text(_)) | Err(_) => return,
            }
        }
    }

    async fn answer(&mut self, text: &[u8]) -> io::Result<()> {
        self.standing
            .send_modify(|standing| standing.last_heard = Instant::now());
        let request = match Request::parse(text).and_then(|request| self.permit(request)) {
            Ok(request) => request,
            Err(refusal) => return self.refuse(refusal).await,
        };
        let (id, handle) = (self.id, &self.handle);
        match request {
            Request::Status {} => self.reply(Ok(handle.ask(Command::Status).await?)).await,
            Request::Neighbors {} => {
                let _permit = self.listings.acquire().await;
                let listing = handle.ask(Command::Neighbors).await?;
                handle.turns.wait().await;
                self.writer.send_listing(listing).await
            }
            Request::Subscribe { topic } => self.subscribe(topic).await,
            Request::Reload {} => self.reply(handle.edit(Edit::Reload).await?).await,
            Request::Set { key, value } => {
                let value = match value {
                    Value::String(text) => text,
                    other => other.to_string(),
                };
                self.reply(handle.edit(Edit::Set { key, value }).await?)
                    .await
            }
            Request::Rate(request) => {
                self.hold_request(true);
                let asked = handle.ask(|reply| Command::RequestRate(id, request, reply));
                self.reply(asked.await?).await
            }
            Request::ReportBusyRatio { busy_ratio } if (0.0..=1.0).contains(&busy_ratio) => {
                handle.tell(Command::BusyRatio(busy_ratio));
                self.reply(Ok(json!({ "busy_ratio": busy_ratio }))).await
            }
            Request::ReportBusyRatio { busy_ratio } => {
                let reason = format!(
                    "busy_ratio is {busy_ratio:?}; use a number from 0 to 1, such as 0.55 for 55%"
                );
                self.refuse(Refusal::new(ErrorCode::InvalidValue, reason))
                    .await
            }
            Request::SetPayload { payload_hex } => {
                self.hold_request(true);
                let asked = handle.ask(|reply| Command::SetPayload(id, payload_hex.0, reply));
                let outcome = asked
                    .await?
                    .map(|room| json!({ "max_payload_bytes": room }));
                self.reply(outcome).await
            }
        }
    }

    fn permit(&self, request: Request) -> Result<Request, Refusal> {
        if request.is_change() && !self.standing.borrow().trusted {
            return Err(Refusal::new(
                ErrorCode::Forbidden,
                "only root and fabricd's own user or group may change anything; use sudo, or join that group",
            ));
        }
        Ok(request)
    }

    async fn subscribe(&mut self, topic: Topic) -> io::Result<()> {
        let asked = self.handle.ask(|reply| Command::Subscribe(topic, reply));
        let feed = asked.await?;
        self.reply(Ok(json!({ "topic": topic }))).await?;
        if !self.topics.contains(&topic) {
            self.topics.push(topic);
            self.subscriptions.spawn(self.writer.clone().follow(feed));
            self.standing
                .send_modify(|standing| standing.subscribed = true);
        }
        Ok(())
    }

    /// A client that has closed only its sending side, as `nc` does, still gets its events.
    async fn stream_on(&mut self) {
        self.let_requests_lapse();
        self.subscriptions.join_next().await;
    }

    async fn refuse_too_long(&self) {
        let message = format!("a request is one line of at most {MAX_REQUEST_BYTES} bytes");
        // The connection ends whether or not the client hears why.
        let _ = self.refuse(Refusal::new(ErrorCode::TooLong, message)).await;
    }

    async fn refuse(&self, refusal: Refusal) -> io::Result<()> {
        self.reply(Err::<(), _>(refusal)).await
    }

    async fn reply(&self, outcome: Result<impl Serialize, Refusal>) -> io::Result<()> {
        let reply = line(&outcome.map_or_else(Reply::Error, Reply::Result));
        self.writer.send(&reply).await
    }

    fn hold_request(&self, holds: bool) {
        self.standing
            .send_modify(|standing| standing.holds_request = holds);
    }

    fn let_requests_lapse(&self) {
        if self.standing.borrow().holds_request {
            self.hold_request(false);
            self.handle.tell(Command::Forget(self.id));
        }
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.let_requests_lapse();
    }
}
