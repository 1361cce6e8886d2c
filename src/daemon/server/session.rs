//! One client's requests, from its first to its last.

use std::io;
use std::sync::Arc;

use serde::Serialize;
use serde_json::{Value, json};
use tokio::net::UnixStream;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, watch};
use tokio::task::JoinSet;
use tokio::time::Instant;

use super::standing::Standing;
use super::streams::{Writer, line};
use crate::api::{ConfigText, ErrorCode, MAX_REQUEST_BYTES, Refusal, Reply, Request, Topic};
use crate::daemon::lines::{Line, LineReader};
use crate::daemon::messages::{Answer, Command, Edit, Handle};
use crate::station::ClientId;

pub(super) struct Session {
    id: ClientId,
    standing: watch::Sender<Standing>,
    handle: Handle,
    listings: Arc<Semaphore>,
    /// Bounds the connections that hold a request.
    holds: Arc<Semaphore>,
    hold: Option<OwnedSemaphorePermit>,
    wishes_rate: bool,
    has_payload: bool,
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
        holds: Arc<Semaphore>,
    ) {
        let (reader, writer) = stream.into_split();
        let mut lines = LineReader::new(reader, MAX_REQUEST_BYTES, handle.turns.clone());
        let mut session = Self {
            id,
            standing,
            writer: Writer::new(writer, handle.turns.clone()),
            handle,
            listings,
            holds,
            hold: None,
            wishes_rate: false,
            has_payload: false,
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
        let (id, handle) = (self.id, self.handle.clone());
        match request {
            Request::Status {} => self.reply(Ok(handle.ask(Command::Status).await?)).await,
            Request::Neighbors {} => {
                let _permit = self.listings.acquire().await;
                let listing = handle.ask(Command::Neighbors).await?;
                handle.turns.wait().await;
                self.writer.send_listing(listing).await
            }
            Request::Config {} => {
                let toml = handle.ask(Command::Config).await?.to_string();
                self.reply(Ok(ConfigText { toml })).await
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
                let command = |reply| Command::RequestRate(id, request, reply);
                let outcome = self.ask_holding(command).await?;
                if outcome.is_ok() {
                    self.wishes_rate = !request.is_empty();
                }
                self.release_unless_needed();
                self.reply(outcome).await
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
                let is_empty = payload_hex.0.is_empty();
                let command = |reply| Command::SetPayload(id, payload_hex.0, reply);
                let outcome = self.ask_holding(command).await?;
                if outcome.is_ok() {
                    self.has_payload = !is_empty;
                }
                self.release_unless_needed();
                let outcome = outcome.map(|room| json!({ "max_payload_bytes": room }));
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

    /// Takes the hold first, so that the request lapses even if the session ends while it waits.
    async fn ask_holding<T>(
        &mut self,
        command: impl FnOnce(Answer<Result<T, Refusal>>) -> Command,
    ) -> io::Result<Result<T, Refusal>> {
        let free = || Arc::clone(&self.holds).try_acquire_owned().ok();
        let Some(hold) = self.hold.take().or_else(free) else {
            let reason = "too many applications hold a rate or a payload; close one of them";
            return Ok(Err(Refusal::new(ErrorCode::Unavailable, reason)));
        };
        self.set_hold(Some(hold));
        self.handle.ask(command).await
    }

    fn release_unless_needed(&mut self) {
        if !self.wishes_rate && !self.has_payload {
            self.set_hold(None);
        }
    }

    fn set_hold(&mut self, hold: Option<OwnedSemaphorePermit>) {
        self.standing
            .send_modify(|standing| standing.holds_request = hold.is_some());
        self.hold = hold;
    }

    fn let_requests_lapse(&mut self) {
        if self.hold.is_some() {
            self.set_hold(None);
            self.handle.tell(Command::Forget(self.id));
        }
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.let_requests_lapse();
    }
}
