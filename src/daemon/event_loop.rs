//! Waits for whatever comes next, and hands it to the driver.

use std::ops::ControlFlow;
use std::time::Duration;

use tokio::signal::unix::{Signal, SignalKind, signal};
use tokio::sync::mpsc;
use tokio::time::timeout;

use super::clock::{self, Alarm};
use super::driver::Driver;
use super::endpoints::Endpoints;
use super::failure::Failure;
use super::messages::{Command, Edit, Handle, Loaded};
use super::reload::Editor;
use super::systemd::{self, Systemd};
use super::task::{Task, Turns};
use crate::radio::fault::Fault;
use crate::radio::host::Capabilities;
use crate::radio::stack::StackPort;
use crate::radio::{Event, StartError};

const FIRST_EVENT_WAIT: Duration = Duration::from_secs(3);

/// Runs the daemon until a signal stops it.
pub(super) async fn run(editor: Editor, loaded: Loaded) -> Result<(), Failure> {
    let (commands, inbox) = mpsc::unbounded_channel();
    let (edits, edit_requests) = mpsc::unbounded_channel();
    let handle = Handle {
        commands,
        edits,
        turns: Turns::new(),
    };
    let _stoppers = [
        stop_on(signal(SignalKind::terminate())?, handle.clone()),
        stop_on(signal(SignalKind::interrupt())?, handle.clone()),
    ];
    let _reloader = reload_on(signal(SignalKind::hangup())?, handle.clone());

    // Privileges come first, because without them the socket would fail with a lesser remedy.
    // The socket comes before the radio, so that a second daemon leaves the first one's alone.
    if !Capabilities::of_this_process().net_raw {
        return Err(StartError::Privileges(Fault::no_net_raw()).into());
    }
    let config = loaded.config.clone();
    let endpoints = Endpoints::open(&config.api, handle.clone()).await?;
    let driver = Driver::start(loaded, clock::now())?;
    let _editor = Task::spawn(editor.serve(config, endpoints, handle, edit_requests));
    drive(driver, inbox).await
}

async fn drive(
    mut driver: Driver,
    mut inbox: mpsc::UnboundedReceiver<Command>,
) -> Result<(), Failure> {
    clock::favor_prompt_wake_ups();
    let mut alarm = Alarm::new()?;
    let mut systemd = Systemd::new(clock::now());
    // The first word on the link comes within milliseconds, unless a card is slow to set up.
    // Waiting for it keeps the first status and the first beacon from being a false alarm.
    if let Ok(event) = timeout(FIRST_EVENT_WAIT, driver.air.radio.next_event()).await {
        driver.on_radio(event);
    }
    systemd::ready();
    loop {
        let deadline = driver.deadline();
        let deadline = systemd
            .next_report()
            .map_or(deadline, |at| at.min(deadline));
        tokio::select! {
            biased;
            Some(command) = inbox.recv() => {
                if obey(&mut driver, command).is_break() {
                    systemd::stopping();
                    return Ok(());
                }
            }
            event = driver.air.radio.next_event() => {
                if matches!(event, Event::Up { .. } | Event::Down { .. }) {
                    systemd.report_soon(clock::now());
                }
                driver.on_radio(event);
            }
            () = StackPort::readable(driver.port.as_ref()) => {}
            rung = alarm.wait(deadline) => rung?,
        }
        if driver.step() {
            driver.feeds.publish_status(|| driver.status());
        }
        systemd.report_if_due(clock::now(), || driver.summary());
    }
}

/// An answer is lost only when its client has left.
fn obey(driver: &mut Driver, command: Command) -> ControlFlow<()> {
    match command {
        Command::Status(answer) => _ = answer.send(driver.status()),
        Command::Metrics(answer) => _ = answer.send((driver.status(), driver.delays.clone())),
        Command::Neighbors(answer) => _ = answer.send(driver.listing()),
        Command::Subscribe(topic, answer) => _ = answer.send(driver.feeds.subscribe(topic)),
        Command::RequestRate(client, request, answer) => {
            _ = answer.send(driver.request_rate(client, request));
        }
        Command::SetPayload(client, payload, answer) => {
            _ = answer.send(driver.set_payload(client, payload));
        }
        Command::BusyRatio(ratio) => driver.station.report_busy_ratio(ratio),
        Command::Forget(client) => driver.forget(client),
        Command::Apply(new, answer) => _ = answer.send(driver.apply(new.0, new.1)),
        Command::Reloaded(failure) => driver.health.failed_reload = failure,
        Command::Config(answer) => _ = answer.send(driver.config.clone()),
        Command::Stop => return ControlFlow::Break(()),
    }
    ControlFlow::Continue(())
}

fn stop_on(mut signal: Signal, handle: Handle) -> Task {
    Task::spawn(async move {
        signal.recv().await;
        handle.tell(Command::Stop);
    })
}

fn reload_on(mut signal: Signal, handle: Handle) -> Task {
    Task::spawn(async move {
        while signal.recv().await.is_some() {
            // The editor logs the outcome.
            let _ = handle.edit(Edit::Reload).await;
        }
    })
}
