//! What an operator relies on: a status that is true, a view, alerts, and a loop that nothing stalls.

mod alerts;
mod stalls;
mod warnings;
mod watch;

use serde_json::Value;

use crate::support::Daemon;

fn warning<'a>(status: &'a Value, kind: &str) -> Option<&'a str> {
    let mut warnings = status["warnings"].as_array().unwrap().iter();
    warnings.find(|it| it["kind"] == kind)?["message"].as_str()
}

#[track_caller]
fn wait_for_warning(daemon: &Daemon, kind: &str) -> String {
    let status = daemon.wait_for_status(kind, |status| warning(status, kind).is_some());
    warning(&status, kind).unwrap().to_owned()
}

#[track_caller]
fn wait_for_health(daemon: &Daemon) {
    daemon.wait_for_status("no warning", |status| status["warnings"][0].is_null());
}
