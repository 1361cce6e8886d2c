//! What a running daemon says of itself.

use std::path::Path;

use super::diagnosis::Diagnosis;
use crate::api::{Client, ClientError, ConfigText, Request, Status};
use crate::config::{Config, Document};
use crate::radio::fault::Fault;

/// Returns the config that it has in force.
pub(super) fn check(socket: &Path, diagnosis: &mut Diagnosis) -> Option<Config> {
    let asked = Client::connect(socket).and_then(|mut client| {
        let status: Status = client.call(&Request::Status {})?;
        Ok((status, client.call::<ConfigText>(&Request::Config {})))
    });
    let (status, text) = match asked {
        Ok(answers) => answers,
        Err(error) => {
            let remedy = "start that daemon, or name its file with --config in place of --socket";
            diagnosis.fail(
                "daemon",
                Fault::new(split_remedy(&error.to_string()).cause, remedy),
            );
            return None;
        }
    };
    match &status.waiting_reason {
        Some(reason) => diagnosis.fail("daemon", split_remedy(&format!("waiting: {reason}"))),
        None => {
            let detail = format!("fabricd {} runs on {}", status.version, status.interface);
            diagnosis.pass("daemon", detail);
        }
    }
    for warning in &status.warnings {
        diagnosis.warn("daemon", split_remedy(&warning.message));
    }
    match read(text) {
        Ok(config) => {
            diagnosis.pass("config", "that daemon's, as it is in force");
            Some(config)
        }
        Err(cause) => {
            let remedy = "use the fabricctl that came with it, or name its file with --config";
            diagnosis.fail("config", Fault::new(cause, remedy));
            None
        }
    }
}

fn read(text: Result<ConfigText, ClientError>) -> Result<Config, String> {
    let text = text.map_err(|_| "that daemon does not tell its config")?;
    Document::parse("that daemon's config", text.toml.as_bytes())
        .and_then(|document| Config::from_document(&document))
        .map_err(|error| error.to_string())
}

/// Messages give the cause, and after a semicolon the remedy.
pub(super) fn split_remedy(message: &str) -> Fault {
    let (cause, remedy) = message
        .split_once("; ")
        .unwrap_or((message, "correct that"));
    Fault::new(cause, remedy)
}
