//! What is wrong with a setting, and where it stands.

use std::fmt;
use std::sync::Arc;

/// The most characters of a user's text that a message repeats.
const LONGEST_QUOTE: usize = 60;

/// A line of a file, a whole file, an environment variable or a flag.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Origin {
    pub name: Arc<str>,
    pub line: Option<usize>,
}

impl Origin {
    pub fn named(name: &str) -> Self {
        Self {
            name: name.into(),
            line: None,
        }
    }

    pub fn error(&self, message: impl Into<String>) -> Error {
        Error {
            origin: self.clone(),
            message: message.into(),
        }
    }

    pub fn warning(&self, message: impl Into<String>) -> Warning {
        Warning(self.error(message))
    }
}

impl fmt::Display for Origin {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(out, "{}, line {line}", self.name),
            None => out.write_str(&self.name),
        }
    }
}

/// One line that names the place, the cause and the remedy.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{origin}: {message}")]
pub struct Error {
    origin: Origin,
    message: String,
}

/// A setting that is accepted, but does not do what its author may think. One line, like an error.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning(Error);

impl fmt::Display for Warning {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(out)
    }
}

/// A user's text, made short and safe for a terminal.
pub fn excerpt(text: &str) -> String {
    let printable = |c: char| {
        if c.is_control() {
            char::REPLACEMENT_CHARACTER
        } else {
            c
        }
    };
    let mut chars = text.chars().map(printable);
    let mut short: String = chars.by_ref().take(LONGEST_QUOTE).collect();
    if chars.next().is_some() {
        short.push('…');
    }
    short
}

/// The candidate that `typed` is most likely a slip for.
pub(super) fn nearest<'a>(
    typed: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let typed = excerpt(typed).trim().to_lowercase();
    // A name without its unit, such as `frequency`, is a near miss however long the unit is.
    let distance = |name: &str| match name.strip_prefix(&typed) {
        Some(unit) if unit.starts_with('_') => 1,
        _ => strsim::osa_distance(&typed, &name.to_lowercase()),
    };
    candidates
        .into_iter()
        .map(|name| (distance(name), name))
        .filter(|(distance, name)| *distance <= name.len().div_ceil(3))
        .min_by_key(|(distance, _)| *distance)
        .map(|(_, name)| name)
}
