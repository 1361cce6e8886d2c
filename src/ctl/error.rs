//! Why `fabricctl` fails.

use std::io;

use serde_json::{Value, json};

use crate::api::ClientError;
use crate::config;

#[derive(Debug, thiserror::Error)]
pub(super) enum Error {
    #[error(transparent)]
    Client(#[from] ClientError),
    #[error("cannot find the daemon's socket without --socket, because of {0}")]
    Config(config::Error),
    #[error("a check failed")]
    Unfit,
    #[error("cannot write the output: {0}")]
    Output(#[from] io::Error),
}

impl Error {
    /// In the shape of the socket's own refusals, with further codes for what fails before it.
    pub fn to_json(&self) -> Value {
        let code = match self {
            Self::Client(ClientError::Refused(refusal)) => return json!({ "error": refusal }),
            Self::Client(ClientError::Connect { .. }) => "unreachable",
            Self::Client(ClientError::Closed | ClientError::Io(_)) => "closed",
            Self::Client(ClientError::Silent) => "timeout",
            Self::Client(ClientError::Garbled(_)) => "bad_answer",
            Self::Config(_) => "invalid_config",
            Self::Unfit | Self::Output(_) => "failed",
        };
        error_json(code, &self.to_string())
    }
}

pub(super) fn error_json(code: &str, message: &str) -> Value {
    json!({ "error": { "code": code, "message": message } })
}
