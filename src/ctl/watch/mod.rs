//! `fabricctl watch`: a view on a terminal, and elsewhere a line for each sample period.

mod chart;
mod history;
mod live;
mod terminal;
mod view;

use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::thread;

use serde::de::IgnoredAny;
use serde_json::{Map, Value};

use super::error::Error;
use crate::api::{Client, ClientError, Request, Status, Topic};

pub(super) fn run(socket: &Path, json: bool, reconnect: bool) -> Result<(), Error> {
    if !json && io::stdout().is_terminal() {
        // A wrong path is an error, and no daemon to wait for.
        if !reconnect {
            Client::connect(socket)?;
        }
        return Ok(live::run(socket)?);
    }
    loop {
        match print_lines(socket, json) {
            Err(Error::Client(error)) if reconnect && is_passing(&error) => {
                thread::sleep(live::POLL_INTERVAL);
            }
            outcome => return outcome,
        }
    }
}

fn is_passing(error: &ClientError) -> bool {
    !matches!(error, ClientError::Garbled(_))
}

fn print_lines(socket: &Path, json: bool) -> Result<(), Error> {
    let mut events = Client::connect(socket)?;
    let topic = Topic::Status;
    events.call::<IgnoredAny>(&Request::Subscribe { topic })?;
    loop {
        let line = if json {
            let mut status: Map<String, Value> = events.next_event()?;
            status.remove("event");
            Value::Object(status).to_string()
        } else {
            one_line(&events.next_event()?)
        };
        writeln!(io::stdout(), "{line}")?;
    }
}

fn one_line(status: &Status) -> String {
    if let Some(reason) = &status.waiting_reason {
        return format!("waiting: {reason}");
    }
    let mut line = format!(
        "rate {:.2}/s  price {:.3e}  load {:.3} of {:.3}  neighbours {}  limited by {}",
        status.rate_hz,
        status.price,
        status.channel_load,
        status.max_channel_load,
        status.neighbors,
        status.limited_by
    );
    for warning in &status.warnings {
        line += &format!("  warning {}", warning.kind);
    }
    line
}
