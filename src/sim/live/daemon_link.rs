//! Tells a real daemon its busy ratio, as its card would, and fetches its view of things.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::thread;

use serde::de::IgnoredAny;

use crate::api::{self, Client, ClientError, Request};

/// What the daemon says of itself.
#[derive(Clone, Debug)]
pub struct DaemonView {
    pub neighbors: usize,
    pub limited_by: String,
}

/// A thread does the talking, so that a daemon that hangs holds nothing up.
pub struct DaemonLink {
    busy_ratios: SyncSender<f64>,
    answers: Receiver<Result<DaemonView, String>>,
    /// The latest answer, or why there was none.
    pub latest: Option<Result<DaemonView, String>>,
    pub reports_due: u64,
    pub reports_taken: u64,
}

impl DaemonLink {
    pub fn open(socket: PathBuf) -> io::Result<Self> {
        let (busy_ratios, due) = mpsc::sync_channel(1);
        let (answer, answers) = mpsc::channel();
        thread::Builder::new().spawn(move || {
            let mut client = None;
            for busy_ratio in due {
                let view = exchange(&socket, &mut client, busy_ratio);
                if answer.send(view.map_err(|why| why.to_string())).is_err() {
                    return;
                }
            }
        })?;
        Ok(Self {
            busy_ratios,
            answers,
            latest: None,
            reports_due: 0,
            reports_taken: 0,
        })
    }

    pub fn report(&mut self, busy_ratio: f64) {
        for answer in self.answers.try_iter() {
            self.reports_taken += u64::from(answer.is_ok());
            self.latest = Some(answer);
        }
        self.reports_due += 1;
        if self.busy_ratios.try_send(busy_ratio).is_err() {
            self.latest = Some(Err(ClientError::Silent.to_string()));
        }
    }
}

/// After a failure, the next exchange connects anew.
fn exchange(
    socket: &Path,
    kept: &mut Option<Client>,
    busy_ratio: f64,
) -> Result<DaemonView, ClientError> {
    let mut client = kept.take().map_or_else(|| Client::connect(socket), Ok)?;
    client.call::<IgnoredAny>(&Request::ReportBusyRatio { busy_ratio })?;
    let status: api::Status = client.call(&Request::Status {})?;
    *kept = Some(client);
    Ok(DaemonView {
        neighbors: status.neighbors,
        limited_by: status.limited_by,
    })
}
