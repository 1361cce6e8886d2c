//! A line each second for each real station, while the run lasts.

use std::io::{self, Write};
use std::sync::mpsc::{self, SyncSender};
use std::thread::{self, JoinHandle};

use super::lag::SPOILING_LAG_MS;
use super::real_station::RealStation;
use crate::sim::period::Period;

/// Lines beyond these are dropped while nobody reads the output.
const MOST_UNREAD: usize = 1000;
const BAR_CELLS: usize = 10;

/// A thread does the printing, so that a stopped terminal does not stop the road.
pub struct Screen {
    lines: SyncSender<String>,
    printer: JoinHandle<()>,
    /// The last thing that was wrong with each station.
    troubles: Vec<Option<String>>,
}

impl Screen {
    pub fn open(stations: &[RealStation]) -> Self {
        let (lines, unread) = mpsc::sync_channel::<String>(MOST_UNREAD);
        let screen = Self {
            lines,
            // A reader that has gone is no reason to lose the report.
            printer: thread::spawn(|| {
                unread
                    .into_iter()
                    .for_each(|line| _ = writeln!(io::stdout(), "{line}"))
            }),
            troubles: vec![None; stations.len()],
        };
        for station in stations {
            screen.say(format!(
                "{} is on {}, and its position is served as by gpsd at {}",
                station.name, station.plan.attachment, station.gpsd.address
            ));
        }
        if stations.is_empty() {
            screen.say("No vehicle is real; give a group of one vehicle an `interface`".into());
        }
        screen.say(format!(
            "{:>5} {:<8} {:>12} {:>6} {:>4} {:BAR_CELLS$} {:>10} {:<11} {:>7}",
            "time", "station", "position (m)", "rate", "CBR", "", "neighbours", "limited_by", "lag"
        ));
        screen
    }

    /// `lag_ms` is the longest since the last call.
    pub fn show(&mut self, period: &Period, stations: &[RealStation], lag_ms: f64) {
        let warning = if lag_ms > SPOILING_LAG_MS {
            " LATE"
        } else {
            ""
        };
        let line = |middle: String| {
            format!(
                "{:>3.0} s {middle:<67} {lag_ms:>4.0} ms{warning}",
                period.time_s
            )
        };
        if stations.is_empty() {
            self.say(line(String::new()));
        }
        for (number, station) in stations.iter().enumerate() {
            self.say(line(format!("{:<8.8} {}", station.name, state(station))));
            let trouble = trouble(station);
            if trouble != self.troubles[number] {
                let news = trouble.as_deref().unwrap_or("all is well again");
                self.say(format!("{}: {news}", station.name));
                self.troubles[number] = trouble;
            }
        }
    }

    /// Waits until all is printed.
    pub fn close(self) {
        drop(self.lines);
        let _ = self.printer.join();
    }

    fn say(&self, line: String) {
        let _ = self.lines.try_send(line);
    }
}

fn state(station: &RealStation) -> String {
    let Some(sample) = &station.latest else {
        return "off the road".into();
    };
    let view = (station.daemon.as_ref()).and_then(|daemon| daemon.latest.as_ref()?.as_ref().ok());
    let filled = ((sample.busy_ratio * BAR_CELLS as f64).round() as usize).min(BAR_CELLS);
    format!(
        "{:>12} {:>4.1}/s {:>3.0}% {:·<BAR_CELLS$} {:>10} {}",
        format!("{:.0}, {:.0}", sample.position.x, sample.position.y),
        sample.status.rate_hz,
        100.0 * sample.busy_ratio,
        "█".repeat(filled),
        view.map_or("-".into(), |view| view.neighbors.to_string()),
        view.map_or("-", |view| &view.limited_by),
    )
}

fn trouble(station: &RealStation) -> Option<String> {
    if !station.is_attached {
        let name = &station.plan.attachment;
        return Some(format!(
            "{name} is gone; the run goes on, and takes it back if it returns"
        ));
    }
    let why = station.daemon.as_ref()?.latest.as_ref()?.as_ref().err()?;
    Some(format!(
        "its daemon is not told the busy ratio: {}",
        why.replace("with --socket", "in `socket`")
    ))
}
