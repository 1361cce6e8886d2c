//! Floating-car data as CSV: from SUMO itself, from its `xml2csv.py`, or saved again by a spreadsheet.

use std::io::{BufRead, Read, Take};

use csv::ByteRecord;

use super::step::{self, Sighting, StepReader, TimeStep, utf8_or_latin1};
use crate::config::excerpt;
use crate::sim::space::Point;

const SEPARATORS: [u8; 5] = *b";,\t| ";
/// No real row comes near this, and it bounds the reader's memory.
const MAX_ROW_BYTES: u64 = 1 << 20;

/// Where each value stands in a row.
struct Columns {
    count: usize,
    time: usize,
    id: usize,
    x: usize,
    y: usize,
    speed: Option<usize>,
    /// SUMO writes persons in the vehicles' columns. They are on an edge, and vehicles on a lane.
    lane_and_edge: Option<(usize, usize)>,
}

impl Columns {
    /// The error is the column that is missing.
    fn of(header: &ByteRecord) -> Result<Self, &'static str> {
        let find = |prefix: &str, name: &str| {
            let wanted = format!("{prefix}{name}");
            let is_wanted = |cell: &[u8]| cell.eq_ignore_ascii_case(wanted.as_bytes());
            header.iter().position(is_wanted)
        };
        // SUMO names the columns after whatever departs first, or with a plain header after nothing.
        let mut prefixes = ["vehicle_", "", "person_", "container_"].into_iter();
        let prefix = prefixes.find(|prefix| find(prefix, "id").is_some());
        let optional = |name| find(prefix?, name);
        let columns = Self {
            count: header.len(),
            time: (find("timestep_", "time").or(find("", "time"))).ok_or("timestep_time")?,
            id: optional("id").ok_or("vehicle_id")?,
            x: optional("x").ok_or("vehicle_x")?,
            y: optional("y").ok_or("vehicle_y")?,
            speed: optional("speed"),
            lane_and_edge: optional("lane").zip(optional("edge")),
        };
        match (prefix, columns.lane_and_edge) {
            (Some("person_" | "container_"), None) => Err("vehicle_id"),
            _ => Ok(columns),
        }
    }
}

pub struct TableReader {
    csv: csv::Reader<Take<Box<dyn BufRead>>>,
    columns: Columns,
    row: ByteRecord,
    /// The first that a number had. A file with both has thousands separators.
    decimal_mark: Option<char>,
    /// The step whose rows are being read.
    step: Option<TimeStep>,
}

fn csv_reader<R: Read>(separator: u8, file: R) -> csv::Reader<R> {
    csv::ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .trim(csv::Trim::All)
        .from_reader(file)
}

/// The separator, the number of rows up to the header, and its columns.
fn find_header(head: &[u8]) -> Result<(u8, usize, Columns), String> {
    let mut missing = None;
    for separator in SEPARATORS {
        let rows = csv_reader(separator, head).into_byte_records();
        for (row, count) in rows.map_while(Result::ok).zip(1..) {
            match Columns::of(&row) {
                Ok(columns) => return Ok((separator, count, columns)),
                Err("timestep_time") => {}
                Err(name) => missing = missing.or(Some(name)),
            }
        }
    }
    Err(match missing {
        Some(name) => {
            format!("the table has no column `{name}`; make a trace with sumo --fcd-output")
        }
        None => "this is neither XML nor CSV with a header such as \
                 timestep_time;vehicle_id;vehicle_x;vehicle_y; make a trace with sumo --fcd-output"
            .into(),
    })
}

impl TableReader {
    /// `head` is a copy of the file's start.
    pub fn new(head: &[u8], file: Box<dyn BufRead>) -> Result<Self, String> {
        let (separator, header_rows, columns) = find_header(head)?;
        let mut reader = Self {
            csv: csv_reader(separator, file.take(0)),
            columns,
            row: ByteRecord::new(),
            decimal_mark: None,
            step: None,
        };
        for _ in 0..header_rows {
            reader.next_row()?;
        }
        Ok(reader)
    }

    fn next_row(&mut self) -> Result<bool, String> {
        self.csv.get_mut().set_limit(MAX_ROW_BYTES);
        let read = self.csv.read_byte_record(&mut self.row);
        match read.as_ref().map_err(csv::Error::kind) {
            _ if self.csv.get_ref().limit() == 0 => {
                Err("a row is longer than 1 MiB; is a quote left open?".into())
            }
            Ok(&more) => Ok(more),
            Err(csv::ErrorKind::Io(cause)) => Err(step::unreadable(cause)),
            Err(other) => Err(format!("not valid CSV: {other:?}")),
        }
    }

    fn cell(&self, column: usize) -> &[u8] {
        self.row.get(column).unwrap_or_default()
    }

    /// A number's text, with a decimal point.
    fn numeral(&mut self, column: usize) -> Result<String, String> {
        let text = utf8_or_latin1(self.cell(column));
        for mark in text.chars().filter(|mark| matches!(mark, '.' | ',')) {
            if *self.decimal_mark.get_or_insert(mark) != mark {
                return Err(format!(
                    "with \"{}\", the numbers have both points and commas; save them with a \
                     decimal point and no thousands separator",
                    excerpt(&text)
                ));
            }
        }
        Ok(text.replacen(',', ".", 1))
    }

    fn is_header(&self) -> bool {
        self.cell(self.columns.time).ends_with(b"time") && Columns::of(&self.row).is_ok()
    }

    fn is_vehicle(&self) -> bool {
        let is_set = |column| !self.cell(column).is_empty();
        match self.columns.lane_and_edge {
            Some((lane, edge)) if is_set(edge) && !is_set(lane) => false,
            _ => is_set(self.columns.id) || is_set(self.columns.x),
        }
    }

    fn sighting(&mut self) -> Result<Sighting, String> {
        let Columns {
            count,
            id,
            x,
            y,
            speed,
            ..
        } = self.columns;
        let is_beyond_header = |cell: &[u8]| !cell.is_empty();
        if self.row.len() < count || self.row.iter().skip(count).any(is_beyond_header) {
            return Err(format!(
                "the row has {} cells and the header {count}; was sumo interrupted, or does a \
                 cell hold the separator?",
                self.row.len()
            ));
        } else if self.cell(id).is_empty() {
            return Err("the vehicle has no id".into());
        }
        Ok(Sighting {
            id: utf8_or_latin1(self.cell(id)),
            position: Point {
                x: step::number("x", &self.numeral(x)?)?,
                y: step::number("y", &self.numeral(y)?)?,
            },
            speed_mps: speed
                .filter(|&column| !self.cell(column).is_empty())
                .map(|column| step::number("speed", &self.numeral(column)?))
                .transpose()?,
            line: self.line(),
        })
    }
}

impl StepReader for TableReader {
    fn next_step(&mut self) -> Result<Option<TimeStep>, String> {
        while self.next_row()? {
            // Files that were joined repeat their header.
            if self.row.as_slice().is_empty() || self.is_header() {
                continue;
            }
            let (time_s, line) = (
                step::time_s(&self.numeral(self.columns.time)?)?,
                self.line(),
            );
            let sighting = self.is_vehicle().then(|| self.sighting()).transpose()?;
            let complete = self.step.take_if(|step| step.time_s != time_s);
            let step = self.step.get_or_insert(TimeStep::new(time_s, line));
            sighting.map_or(Ok(()), |sighting| step.push(sighting))?;
            if complete.is_some() {
                return Ok(complete);
            }
        }
        Ok(self.step.take())
    }

    fn line(&self) -> usize {
        self.row.position().map_or(1, |at| at.line() as usize)
    }

    fn remedy_for_no_vehicles(&self) -> &'static str {
        "check fcd_start_s; rows without a lane count as persons, so --mesosim needs XML"
    }
}
