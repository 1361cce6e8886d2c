//! The part of a trace that a scenario uses, in a nameless temporary file. A trace is so parsed
//! once for all seeds, and only two of its time steps are ever in memory.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::os::unix::fs::FileExt;
use std::sync::Arc;

use crate::sim::space::Point;

/// A step is a record of its time and its count, then a record for each vehicle.
type SpoolRecord = [[u8; 8]; 4];

#[derive(Clone, Copy)]
pub struct Waypoint {
    pub position: Point,
    pub speed_mps: Option<f64>,
}

pub struct SpooledStep {
    /// In the scenario's time.
    pub time_s: f64,
    /// By their numbers. The order is the same in every run.
    pub vehicles: HashMap<usize, Waypoint, foldhash::fast::FixedState>,
}

pub struct SpoolWriter {
    file: BufWriter<File>,
    length: u64,
}

impl SpoolWriter {
    pub fn new() -> io::Result<Self> {
        Ok(Self {
            file: BufWriter::new(tempfile::tempfile()?),
            length: 0,
        })
    }

    pub fn add(&mut self, step: &SpooledStep) -> io::Result<()> {
        self.write([step.time_s, step.vehicles.len() as f64, 0.0, 0.0])?;
        step.vehicles.iter().try_for_each(|(&number, at)| {
            let speed_mps = at.speed_mps.unwrap_or(f64::NAN);
            self.write([number as f64, at.position.x, at.position.y, speed_mps])
        })
    }

    pub fn finish(self) -> io::Result<Spool> {
        Ok(Spool {
            file: Arc::new(self.file.into_inner()?),
            offset: 0,
            length: self.length,
        })
    }

    fn write(&mut self, values: [f64; 4]) -> io::Result<()> {
        self.length += size_of::<SpoolRecord>() as u64;
        self.file
            .write_all(values.map(f64::to_ne_bytes).as_flattened())
    }
}

/// Each clone reads on by itself.
#[derive(Clone, Debug)]
pub struct Spool {
    file: Arc<File>,
    offset: u64,
    length: u64,
}

impl Spool {
    pub fn next_step(&mut self) -> io::Result<Option<SpooledStep>> {
        if self.offset == self.length {
            return Ok(None);
        }
        let [time_s, count, ..] = self.read(1)?[0].map(f64::from_ne_bytes);
        let vehicle = |record: SpoolRecord| {
            let [number, x, y, speed_mps] = record.map(f64::from_ne_bytes);
            let waypoint = Waypoint {
                position: Point { x, y },
                speed_mps: Some(speed_mps).filter(|speed_mps| !speed_mps.is_nan()),
            };
            (number as usize, waypoint)
        };
        let vehicles = self
            .read(count as usize)?
            .into_iter()
            .map(vehicle)
            .collect();
        Ok(Some(SpooledStep { time_s, vehicles }))
    }

    /// Shows every move of a vehicle from one step to the next, with the time that it took.
    pub fn for_each_move(
        mut self,
        mut visit: impl FnMut(&Waypoint, &Waypoint, f64),
    ) -> io::Result<()> {
        let mut last = self.next_step()?;
        while let (Some(before), Some(after)) = (last, self.next_step()?) {
            for (number, from) in &before.vehicles {
                if let Some(to) = after.vehicles.get(number) {
                    visit(from, to, after.time_s - before.time_s);
                }
            }
            last = Some(after);
        }
        Ok(())
    }

    fn read(&mut self, count: usize) -> io::Result<Vec<SpoolRecord>> {
        let mut records = vec![SpoolRecord::default(); count];
        let bytes = records.as_flattened_mut().as_flattened_mut();
        self.file.read_exact_at(bytes, self.offset)?;
        self.offset += bytes.len() as u64;
        Ok(records)
    }
}
