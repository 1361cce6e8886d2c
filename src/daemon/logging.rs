//! Where log lines go. A thread writes them, so that a stuck journal, disk or terminal loses lines
//! instead of stopping the beacons.

use std::fmt::Display;
use std::io::{self, Write};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};

use tracing::level_filters::LevelFilter;
use tracing::{Dispatch, Metadata, dispatcher};
use tracing_journald::{Priority, PriorityMappings};
use tracing_subscriber::fmt::{self, MakeWriter};
use tracing_subscriber::prelude::*;

use super::outbox::Outbox;

static LINES: OnceLock<Outbox<(tracing::Level, Vec<u8>)>> = OnceLock::new();
static LOST_LINES: AtomicU64 = AtomicU64::new(0);

#[derive(Clone, Copy, clap::ValueEnum)]
pub(super) enum Level {
    Error,
    Warn,
    Info,
    Debug,
}

/// Says why the daemon ends, whether or not logging has started.
pub(super) fn fatal(reason: &impl Display) {
    flush();
    // The journal reads this prefix as the priority of an error.
    let prefix = if stderr_is_journal() {
        "<3>"
    } else {
        "fabricd: "
    };
    let _ = writeln!(io::stderr(), "{prefix}{reason}");
}

/// Logs to the journal, with priorities, when systemd runs us; otherwise to standard error.
pub(super) fn start(level: Level) -> io::Result<()> {
    let level = match level {
        Level::Error => LevelFilter::ERROR,
        Level::Warn => LevelFilter::WARN,
        Level::Info => LevelFilter::INFO,
        Level::Debug => LevelFilter::DEBUG,
    };
    let journal = journal();
    let has_journal = journal.is_some();
    let outbox = Outbox::open("log", move |(level, line): (_, Vec<u8>)| {
        write(journal.as_ref(), level, &line);
        if let lost @ 1.. = LOST_LINES.swap(0, Ordering::Relaxed) {
            tracing::warn!("{lost} lines were lost, because the log was not being read");
        }
    })?;
    let _ = LINES.set(outbox);
    let registry = tracing_subscriber::registry().with(level);
    let lines = fmt::layer().with_writer(Poster).with_target(false);
    if has_journal {
        registry.with(lines.without_time().with_level(false)).init();
    } else {
        registry.with(lines).init();
    }
    Ok(())
}

/// Call it before the process ends.
pub(super) fn flush() {
    if let Some(lines) = LINES.get() {
        lines.flush();
    }
}

fn journal() -> Option<Dispatch> {
    let priorities = PriorityMappings {
        info: Priority::Informational,
        debug: Priority::Debug,
        ..PriorityMappings::new()
    };
    let layer = stderr_is_journal().then(tracing_journald::layer)?.ok()?;
    let layer = layer.with_priority_mappings(priorities);
    Some(tracing_subscriber::registry().with(layer).into())
}

/// Blocks for as long as the reader likes.
fn write(journal: Option<&Dispatch>, level: tracing::Level, line: &[u8]) {
    let Some(journal) = journal else {
        let _ = io::stderr().write_all(line);
        return;
    };
    let text = String::from_utf8_lossy(line.trim_ascii());
    dispatcher::with_default(journal, || match level {
        tracing::Level::ERROR => tracing::error!("{text}"),
        tracing::Level::WARN => tracing::warn!("{text}"),
        tracing::Level::INFO => tracing::info!("{text}"),
        _ => tracing::debug!("{text}"),
    });
}

struct Poster;

impl MakeWriter<'_> for Poster {
    type Writer = LinePoster;

    fn make_writer(&self) -> LinePoster {
        LinePoster(tracing::Level::INFO)
    }

    fn make_writer_for(&self, event: &Metadata<'_>) -> LinePoster {
        LinePoster(*event.level())
    }
}

/// Is given each line in one piece.
struct LinePoster(tracing::Level);

impl Write for LinePoster {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        if !LINES.get().is_some_and(|it| it.post((self.0, line.into()))) {
            LOST_LINES.fetch_add(1, Ordering::Relaxed);
        }
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Children inherit `JOURNAL_STREAM`, so it counts only if it names our own standard error.
fn stderr_is_journal() -> bool {
    let (Ok(named), Ok(own)) = (
        std::env::var("JOURNAL_STREAM"),
        nix::sys::stat::fstat(io::stderr()),
    ) else {
        return false;
    };
    named == format!("{}:{}", own.st_dev, own.st_ino)
}
