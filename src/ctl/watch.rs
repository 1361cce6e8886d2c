//! `fabricctl watch`.
//!
//! The view draws over itself and changes no terminal mode, so any signal may end it.

use std::collections::VecDeque;
use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::time::{Duration, Instant};

use serde::de::IgnoredAny;
use serde_json::{Map, Value};
use terminal_size::{Height, Width, terminal_size_of};

use super::{Error, tables};
use crate::api::{Client, Neighbor, Request, Status, Topic};

const CLEAR_SCREEN: &str = "\x1b[2J";
const HOME: &str = "\x1b[H";
const CLEAR_LINE_END: &str = "\x1b[K";
const CLEAR_BELOW: &str = "\x1b[J";
const GRAPH_COLUMNS: usize = 60;
/// Faster than this, nobody can read the list.
const LISTING_INTERVAL: Duration = Duration::from_millis(500);

pub(super) fn run(socket: &Path, json: bool) -> Result<(), Error> {
    let mut events = Client::connect(socket)?;
    let topic = Topic::Status;
    events.call::<IgnoredAny>(&Request::Subscribe { topic })?;
    let mut out = io::stdout();
    if json {
        loop {
            let mut status: Map<String, Value> = events.next_event()?;
            status.remove("event");
            writeln!(out, "{}", Value::Object(status))?;
        }
    }
    if !out.is_terminal() {
        loop {
            writeln!(out, "{}", one_line(&events.next_event()?))?;
        }
    }
    let mut view = View::default();
    let mut next_listing = Instant::now();
    write!(out, "{CLEAR_SCREEN}")?;
    loop {
        let status = events.next_event()?;
        if Instant::now() >= next_listing {
            view.neighbors = Client::connect(socket)?.call(&Request::Neighbors {})?;
            next_listing = Instant::now() + LISTING_INTERVAL;
        }
        let (Width(columns), Height(rows)) =
            terminal_size_of(&out).unwrap_or((Width(80), Height(24)));
        let screen = fit(&view.draw(&status), columns.into(), rows.into());
        write!(out, "{HOME}{screen}{CLEAR_BELOW}")?;
        out.flush()?;
    }
}

fn one_line(status: &Status) -> String {
    match &status.waiting_reason {
        Some(reason) => format!("waiting: {reason}"),
        None => format!(
            "rate {:.2}/s  price {:.3e}  load {:.3} of {:.3}  neighbours {}  limited by {}",
            status.rate_hz,
            status.price,
            status.channel_load,
            status.max_channel_load,
            status.neighbors,
            status.limited_by
        ),
    }
}

#[derive(Default)]
struct View {
    recent_rates_hz: VecDeque<f64>,
    neighbors: Vec<Neighbor>,
}

impl View {
    fn draw(&mut self, status: &Status) -> String {
        if self.recent_rates_hz.len() == GRAPH_COLUMNS {
            self.recent_rates_hz.pop_front();
        }
        self.recent_rates_hz.push_back(status.rate_hz);
        let mut rows = Vec::new();
        for row in tables::overview(status) {
            let graph = match row.0 {
                "Rate" => Some(self.history(status.limits.max_rate)),
                "Load" => Some(gauge(status.channel_load, status.max_channel_load)),
                _ => None,
            };
            rows.push(row);
            rows.extend(graph.map(|graph| ("", graph)));
        }
        tables::labelled(&rows) + "\n" + &tables::neighbors(&self.neighbors)
    }

    fn history(&self, max_rate: f64) -> String {
        const LEVELS: [char; 8] = ['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
        let level = |rate_hz: &f64| LEVELS[((rate_hz / max_rate * 8.0) as usize).min(7)];
        self.recent_rates_hz.iter().map(level).collect()
    }
}

/// All of the airtime as a bar, with a mark at the limit.
fn gauge(load: f64, limit: f64) -> String {
    let columns = |share: f64| (share * GRAPH_COLUMNS as f64).round() as usize;
    let cell = |column| match column {
        _ if column == columns(limit) => '|',
        _ if column < columns(load) => '█',
        _ => '·',
    };
    (0..=GRAPH_COLUMNS).map(cell).collect()
}

/// Cuts the text to the terminal, because a screen that wraps or scrolls cannot be drawn over.
fn fit(text: &str, columns: usize, rows: usize) -> String {
    let mut lines: Vec<_> = text.lines().map(str::to_owned).collect();
    if lines.len() >= rows {
        let shown = rows.saturating_sub(2);
        let rest = format!("and {} more", lines.len() - shown);
        lines.splice(shown.., [rest]);
    }
    let width = columns.saturating_sub(1);
    let cut = |line: &String| format!("{line:.width$}{CLEAR_LINE_END}\n");
    lines.iter().map(cut).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_small_terminal_neither_wraps_nor_scrolls() {
        let screen = fit("███████████████\nb\nc\nd\ne\n", 11, 4).replace(CLEAR_LINE_END, "");
        assert_eq!(screen, "██████████\nb\nand 3 more\n");
    }

    #[test]
    fn an_overload_reaches_past_the_limits_mark() {
        assert!(gauge(0.7, 0.6).contains("█|█"));
        assert!(gauge(0.5, 0.6).contains("·|·"));
    }
}
