//! What every format of trace comes down to, and the values that they share.

use std::io;

use crate::config::excerpt;
use crate::sim::limits::{MAX_COORDINATE_M, MAX_VEHICLES};
use crate::sim::space::Point;

/// One vehicle in one time step, in the trace's own coordinates.
pub struct Sighting {
    pub id: String,
    pub position: Point,
    pub speed_mps: Option<f64>,
    pub line: usize,
}

pub struct TimeStep {
    pub time_s: f64,
    pub line: usize,
    pub vehicles: Vec<Sighting>,
}

impl TimeStep {
    pub fn new(time_s: f64, line: usize) -> Self {
        Self {
            time_s,
            line,
            vehicles: Vec::new(),
        }
    }

    pub fn push(&mut self, sighting: Sighting) -> Result<(), String> {
        if self.vehicles.len() == MAX_VEHICLES {
            return Err(format!(
                "more than the limit of {MAX_VEHICLES} vehicles in one step"
            ));
        }
        self.vehicles.push(sighting);
        Ok(())
    }
}

pub trait StepReader {
    /// The next time step, or `None` after the last. Persons and containers are skipped.
    fn next_step(&mut self) -> Result<Option<TimeStep>, String>;

    /// The line that was read last.
    fn line(&self) -> usize;

    fn remedy_for_no_vehicles(&self) -> &'static str {
        "check fcd_start_s"
    }

    /// Whether SUMO was asked for degrees. On a network with no projection it writes metres anyway.
    fn declares_degrees(&self) -> bool {
        false
    }
}

pub fn number(key: &str, text: &str) -> Result<f64, String> {
    let problem = match text.trim().parse::<f64>() {
        Ok(value) if value.abs() <= MAX_COORDINATE_M => return Ok(value),
        Ok(value) if value.is_finite() => format!("is beyond ±{MAX_COORDINATE_M}"),
        _ => "is not a plain number such as 12.5".into(),
    };
    Err(format!("{key}=\"{}\" {problem}", excerpt(text)))
}

/// Seconds, or a clock time as `sumo -H` writes it: `[days:]hours:minutes:seconds`.
pub fn time_s(text: &str) -> Result<f64, String> {
    const UNITS_S: [f64; 4] = [1.0, 60.0, 3600.0, 86_400.0];
    let clock = || {
        let parts: Vec<_> = text.trim().rsplit(':').collect();
        let part_s = |(part, unit_s): (&&str, f64)| {
            let is_plain = part.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'.'));
            Some(part.parse::<f64>().ok().filter(|_| is_plain)? * unit_s)
        };
        let total_s: Option<f64> = parts.iter().zip(UNITS_S).map(part_s).sum();
        total_s.filter(|_| matches!(parts.len(), 3 | 4))
    };
    let time_s = text.trim().parse().ok().or_else(clock);
    time_s.filter(|time_s| time_s.abs() < 1e15).ok_or_else(|| {
        format!(
            "time=\"{}\" is neither seconds, such as 90.5, nor a clock time, such as 00:01:30.5",
            excerpt(text)
        )
    })
}

pub fn unreadable(cause: &io::Error) -> String {
    match cause.kind() {
        io::ErrorKind::UnexpectedEof => {
            "the compressed trace ends too soon; was sumo or the copy interrupted?".into()
        }
        _ => format!("cannot read the trace: {cause}"),
    }
}

pub fn utf8_or_latin1(bytes: &[u8]) -> String {
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().copied().map(char::from));
    }
    text
}
