//! Vehicles that follow SUMO's floating-car data (`sumo --fcd-output`).

mod coordinates;
mod format;
mod playback;
mod spool;
mod step;
mod table;
mod xml;

use std::collections::HashMap;
use std::io;
use std::path::PathBuf;
use std::sync::Arc;

pub use self::coordinates::Coordinates;
use self::coordinates::Evidence;
use self::playback::Interpretation;
pub use self::playback::Playback;
use self::spool::{Spool, SpoolWriter, SpooledStep, Waypoint};
use self::step::{StepReader, TimeStep};
use crate::config::excerpt;
use crate::sim::globe::TangentPlane;
use crate::sim::limits::MAX_VEHICLES;
use crate::sim::space::Point;

/// SUMO teleports a vehicle after minutes in a jam. More than this is a fault of the trace.
const MOST_TELEPORTS_PER_MOVE: f64 = 0.01;

/// What is wrong with a trace, and where.
#[derive(Debug, thiserror::Error)]
#[error("{}{}: {cause}", path.display(), line.map(|line| format!(", line {line}")).unwrap_or_default())]
pub struct TraceError {
    pub path: PathBuf,
    pub line: Option<usize>,
    pub cause: String,
}

impl From<io::Error> for TraceError {
    fn from(cause: io::Error) -> Self {
        Self {
            path: std::env::temp_dir(),
            line: None,
            cause: format!("cannot keep the trace here: {cause}; name another directory in TMPDIR"),
        }
    }
}

/// The part of a file that a scenario asks for.
#[derive(Clone, Debug, PartialEq)]
pub struct Excerpt {
    pub path: PathBuf,
    /// The trace's time at the scenario's time 0. Unset, it is that of the first step.
    pub start_s: Option<f64>,
    pub duration_s: f64,
    /// Unset, the numbers tell.
    pub coordinates: Option<Coordinates>,
}

impl Excerpt {
    fn error(&self, line: Option<usize>, cause: String) -> TraceError {
        TraceError {
            path: self.path.clone(),
            line,
            cause,
        }
    }
}

/// An excerpt that has been read and checked. Clones share its data.
#[derive(Clone, Debug)]
pub struct Trace {
    /// The vehicles' ids in order of appearance.
    pub ids: Arc<[String]>,
    /// What the user may not expect of it, each with the remedy.
    pub doubts: Vec<String>,
    spool: Spool,
    reading: Interpretation,
}

impl Trace {
    pub fn read(excerpt: &Excerpt) -> Result<Self, TraceError> {
        let mut scan = Scan::open(excerpt)?;
        let spool = scan.copy()?;
        let evidence = &mut scan.evidence;
        (spool.clone()).for_each_move(|from, to, step_s| evidence.add_move(from, to, step_s))?;
        let mut doubts = scan.gaps();
        let reading = scan.interpret(&mut doubts)?;

        let (mut moves, mut teleports) = (0.0, 0.0);
        spool.clone().for_each_move(|from, to, step_s| {
            moves += 1.0;
            teleports += f64::from(reading.velocity_mps(from, to, step_s).is_none());
        })?;
        if teleports > (MOST_TELEPORTS_PER_MOVE * moves).max(1.0) {
            doubts.push(format!(
                "{teleports} of the trace's {moves} moves are too long to be driven, and count as \
                 teleports; check that it has seconds, m/s, and metres or degrees to 6 decimals"
            ));
        }
        Ok(Self {
            ids: scan.ids.into(),
            doubts,
            spool,
            reading,
        })
    }

    /// The plane on which a trace in degrees is laid. Those of one scenario must share theirs.
    pub fn plane(&mut self) -> Option<&mut TangentPlane> {
        self.reading.plane.as_mut()
    }

    pub fn play(&self) -> Result<Playback, TraceError> {
        Ok(Playback::new(self.spool.clone(), self.reading)?)
    }
}

/// The one pass over the file.
struct Scan<'a> {
    excerpt: &'a Excerpt,
    reader: Box<dyn StepReader>,
    ids: Vec<String>,
    numbers: HashMap<String, usize>,
    evidence: Evidence,
    first_position: Option<Point>,
    /// These are in the trace's time.
    start_s: f64,
    first_step_s: Option<f64>,
    last_step_s: Option<f64>,
    last_vehicle_s: f64,
    shortest_step_s: Option<f64>,
}

impl<'a> Scan<'a> {
    fn open(excerpt: &'a Excerpt) -> Result<Self, TraceError> {
        Ok(Self {
            excerpt,
            reader: format::open(&excerpt.path).map_err(|cause| excerpt.error(None, cause))?,
            ids: Vec::new(),
            numbers: HashMap::new(),
            evidence: Evidence::default(),
            first_position: None,
            start_s: 0.0,
            first_step_s: None,
            last_step_s: None,
            last_vehicle_s: 0.0,
            shortest_step_s: None,
        })
    }

    fn end_s(&self) -> f64 {
        self.start_s + self.excerpt.duration_s
    }

    /// From the last step at or before the start, to the first after the end.
    fn copy(&mut self) -> Result<Spool, TraceError> {
        let mut writer = SpoolWriter::new()?;
        let mut next = self.next_step()?;
        self.start_s = self.excerpt.start_s.or(self.first_step_s).unwrap_or(0.0);
        while let Some(step) = next.take() {
            if step.time_s <= self.end_s() {
                next = self.next_step()?;
            }
            let is_past = match &next {
                Some(next) => next.time_s <= self.start_s,
                None => step.time_s < self.start_s,
            };
            if !is_past {
                writer.add(&self.number_vehicles(step)?)?;
            }
        }
        if self.ids.is_empty() {
            let span = self.first_step_s.zip(self.last_step_s);
            let span = span.map_or("it has no time step".into(), |(first_s, last_s)| {
                let remedy = self.reader.remedy_for_no_vehicles();
                format!("it was read from time {first_s} to {last_s}; {remedy}")
            });
            let cause = format!(
                "no vehicle between times {} and {}: {span}",
                self.start_s,
                self.end_s()
            );
            return Err(self.excerpt.error(None, cause));
        }
        Ok(writer.finish()?)
    }

    fn next_step(&mut self) -> Result<Option<TimeStep>, TraceError> {
        let step = self.reader.next_step();
        let step = step.map_err(|cause| self.excerpt.error(Some(self.reader.line()), cause))?;
        let Some(TimeStep { time_s, line, .. }) = step else {
            return Ok(None);
        };
        self.first_step_s.get_or_insert(time_s);
        if let Some(last_s) = self.last_step_s.replace(time_s) {
            let step_s = time_s - last_s;
            if step_s < 1e-6 {
                let cause = format!("time {time_s} follows time {last_s}; steps must ascend");
                return Err(self.excerpt.error(Some(line), cause));
            }
            self.shortest_step_s = Some(step_s.min(self.shortest_step_s.unwrap_or(step_s)));
        }
        Ok(step)
    }

    fn number_vehicles(&mut self, step: TimeStep) -> Result<SpooledStep, TraceError> {
        let mut spooled = SpooledStep {
            time_s: step.time_s - self.start_s,
            vehicles: HashMap::default(),
        };
        for sighting in step.vehicles {
            let refuse = |cause| Err(self.excerpt.error(Some(sighting.line), cause));
            let number = match self.numbers.get(&sighting.id) {
                Some(&number) => number,
                None if step.time_s > self.end_s() => continue,
                None if self.ids.len() == MAX_VEHICLES => {
                    return refuse(format!(
                        "more than the limit of {MAX_VEHICLES} vehicles; shorten duration_s"
                    ));
                }
                None => {
                    self.numbers.insert(sighting.id.clone(), self.ids.len());
                    self.ids.push(sighting.id.clone());
                    self.ids.len() - 1
                }
            };
            let waypoint = Waypoint {
                position: sighting.position,
                speed_mps: sighting.speed_mps,
            };
            if spooled.vehicles.insert(number, waypoint).is_some() {
                let id = excerpt(&sighting.id);
                return refuse(format!("vehicle \"{id}\" appears twice in one time step"));
            }
            self.first_position.get_or_insert(sighting.position);
            self.evidence.add_position(sighting.position);
            self.last_vehicle_s = step.time_s;
        }
        Ok(spooled)
    }

    /// Where the scenario reaches beyond the trace.
    fn gaps(&self) -> Vec<String> {
        let mut gaps = Vec::new();
        if let Some(first_s) = self.first_step_s.filter(|&first_s| first_s > self.start_s) {
            gaps.push(format!(
                "the trace begins at its time {first_s}, after `fcd_start_s`, so its vehicles are \
                 missing until then; raise `fcd_start_s`"
            ));
        }
        let empty_s = self.last_vehicle_s + self.shortest_step_s.unwrap_or(0.0);
        if empty_s + 1e-6 < self.end_s() {
            gaps.push(format!(
                "the trace has no vehicle after {:.1} s of the scenario's {} s; shorten \
                 `duration_s`, or make a longer trace",
                empty_s - self.start_s,
                self.excerpt.duration_s
            ));
        }
        gaps
    }

    fn interpret(&self, doubts: &mut Vec<String>) -> Result<Interpretation, TraceError> {
        let (found, is_guess) = self.evidence.verdict(self.reader.declares_degrees());
        let is_degrees = self.excerpt.coordinates.unwrap_or(found) == Coordinates::Degrees;
        if is_degrees && !self.evidence.fits_the_globe() {
            let cause = "x and y go beyond ±180 and ±90, so are no degrees; remove `fcd_units`";
            return Err(self.excerpt.error(None, cause.into()));
        } else if is_guess && self.excerpt.coordinates.is_none() {
            let unit = if is_degrees { "degrees" } else { "metres" };
            doubts.push(format!(
                "no speeds tell the trace's unit, and by its size it is taken as {unit}; say which \
                 with `fcd_units = \"degrees\"` or `\"metres\"`"
            ));
        }
        let origin = self.first_position.filter(|_| is_degrees);
        Ok(Interpretation {
            plane: origin.map(|origin| TangentPlane { origin }),
            has_speeds: self.evidence.has_speeds(),
            stay_s: self.shortest_step_s.unwrap_or(0.0),
        })
    }
}
