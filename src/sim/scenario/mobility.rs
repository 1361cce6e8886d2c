//! The keys that place and move the stations of a `[[group]]` or `[[foreign]]`.

use std::path::Path;

use crate::config::{self, Field, Table, Warning};
use crate::sim::Error;
use crate::sim::globe::TangentPlane;
use crate::sim::limits::{
    MAX_COORDINATE_M, MAX_DURATION_S, MAX_ENTRANTS, MAX_SPEED_MPS, MAX_VEHICLES,
};
use crate::sim::road::{
    Batches, Coordinates, Excerpt, Mobility, Motion, Placement, Plan, SteadyFlow, Trace,
};
use crate::sim::space::Point;

const PLACES: [&str; 3] = ["positions_m", "line_m", "fcd_file"];
const COUNTS: [&str; 3] = ["count", "spacing_m", "density_per_m"];
const MOTIONS: [&str; 8] = [
    "velocity_mps",
    "steady",
    "arrive_s",
    "stop_s",
    "leave_s",
    "batches",
    "batch_every_s",
    "batch_gap_m",
];
/// Keys that mean nothing without another.
const NEEDS: [(&str, &str); 11] = [
    ("count", "line_m"),
    ("spacing_m", "line_m"),
    ("density_per_m", "line_m"),
    ("placement", "count"),
    ("fcd_start_s", "fcd_file"),
    ("fcd_units", "fcd_file"),
    ("stop_s", "velocity_mps"),
    ("batches", "batch_every_s"),
    ("batch_every_s", "batches"),
    ("batch_gap_m", "batches"),
    ("batch_gap_m", "stop_s"),
];

const UNITS: [(&str, Coordinates); 3] = [
    ("metres", Coordinates::Metres),
    ("meters", Coordinates::Metres),
    ("degrees", Coordinates::Degrees),
];
/// The sine of the angle, 1°, by which a steady flow may miss its line.
const ASKEW: f64 = 0.0175;

/// The traces that have been read, so that the variants of a scenario share them.
pub(super) type Shelf = Vec<(Excerpt, Trace)>;

/// Reads one table after another, and keeps count of their stations.
pub(super) struct Reader<'a> {
    /// The scenario's, against which a trace's path is resolved.
    directory: &'a Path,
    duration_s: f64,
    shelf: &'a mut Shelf,
    stations: f64,
    entrants: f64,
    /// That of the first trace in degrees.
    plane: Option<TangentPlane>,
    /// About the first table in metres, which is due only beside a trace in degrees.
    in_metres: Option<config::Origin>,
    warnings: Vec<Warning>,
}

impl<'a> Reader<'a> {
    pub fn new(directory: &'a Path, duration_s: f64, shelf: &'a mut Shelf) -> Self {
        Self {
            directory,
            duration_s,
            shelf,
            stations: 0.0,
            entrants: 0.0,
            plane: None,
            in_metres: None,
            warnings: Vec::new(),
        }
    }

    /// Refuses any key of `table` that has not been read by now.
    pub fn read_last(&mut self, table: &Table) -> Result<Mobility, Error> {
        check_keys(table)?;
        let mobility = match table.get("fcd_file") {
            Some(file) => Mobility::Traced(self.read_trace(table, &file)?),
            None => Mobility::Planned(self.read_plan(table)?),
        };
        // Even a line that may come out empty costs memory.
        self.stations += mobility.expected_count().max(1.0);
        if self.stations > MAX_VEHICLES as f64 {
            let stations = self.stations;
            return Err(table.error(format!("this brings the scenario to {stations:.0} vehicles, past the limit of {MAX_VEHICLES}")).into());
        }
        Ok(mobility)
    }

    /// That of the traces in degrees, if there are any.
    pub fn plane(&self) -> Option<TangentPlane> {
        self.plane
    }

    pub fn into_warnings(mut self) -> Vec<Warning> {
        if let (Some(TangentPlane { origin }), Some(place)) = (self.plane, self.in_metres) {
            self.warnings.push(place.warning(format!(
                "beside a trace in degrees, these metres count east and north from its first \
                 vehicle, at longitude {} and latitude {}, and not from the network's corner",
                origin.x, origin.y
            )));
        }
        self.warnings
    }

    fn read_trace(&mut self, table: &Table, file: &Field) -> Result<Trace, Error> {
        let excerpt = Excerpt {
            path: self.directory.join(file.text()?),
            start_s: table.number("fcd_start_s", 0.0..=1e10)?,
            duration_s: self.duration_s,
            coordinates: table.choice("fcd_units", &UNITS)?,
        };
        let mut trace = match self.shelf.iter().find(|(known, _)| *known == excerpt) {
            Some((_, trace)) => trace.clone(),
            None => {
                let trace = Trace::read(&excerpt)?;
                self.shelf.push((excerpt, trace.clone()));
                trace
            }
        };
        match trace.plane() {
            Some(plane) => *plane = *self.plane.get_or_insert(*plane),
            None => _ = self.in_metres.get_or_insert(file.origin().clone()),
        }
        let doubts = trace.doubts.iter();
        self.warnings
            .extend(doubts.map(|doubt| file.origin().warning(doubt)));
        Ok(trace)
    }

    fn read_plan(&mut self, table: &Table) -> Result<Plan, config::Error> {
        let mut plan = Plan {
            placement: read_placement(table)?,
            motion: read_motion(table)?,
            batches: read_batches(table)?,
            steady: None,
        };
        if let Some(steady) = table.get("steady")
            && steady.boolean()?
        {
            make_steady(&mut plan, table, &steady, self.duration_s)?;
            self.entrants += plan.expected_entrants();
            if self.entrants > MAX_ENTRANTS as f64 {
                return Err(steady.origin().error(format!(
                    "{:.0} vehicles would enter in {} s, past the limit of {MAX_ENTRANTS}; \
                     shorten `duration_s`",
                    self.entrants, self.duration_s
                )));
            }
        }
        if let Some(place) = PLACES.iter().find_map(|key| table.get(key)) {
            self.in_metres.get_or_insert(place.origin().clone());
        }
        self.note_late_times(table, &plan);
        Ok(plan)
    }

    fn note_late_times(&mut self, table: &Table, plan: &Plan) {
        let (motion, end_s) = (&plan.motion, self.duration_s);
        if let Some(field) = table.get("arrive_s").filter(|_| motion.arrive_s >= end_s) {
            self.warnings.push(field.origin().warning(format!(
                "these arrive only when the run is over, at {end_s} s; lower `arrive_s`, or raise \
                 `duration_s`"
            )));
        } else if let Some(field) = table
            .get("leave_s")
            .filter(|_| motion.leave_s == motion.arrive_s)
        {
            self.warnings.push(
                field
                    .origin()
                    .warning("these leave as they arrive; raise `leave_s`"),
            );
        }
    }
}

fn make_steady(
    plan: &mut Plan,
    table: &Table,
    steady: &Field,
    until_s: f64,
) -> Result<(), config::Error> {
    let (Some(line), Some(velocity)) = (table.get("line_m"), table.get("velocity_mps")) else {
        return Err(steady
            .origin()
            .error("`steady` needs `line_m` and `velocity_mps` beside it"));
    };
    let [from, to] = read_line(&line)?;
    let (along, drive) = (to - from, plan.motion.velocity_mps);
    let scale = along.length() * drive.length();
    if scale == 0.0 || (along.x * drive.y - along.y * drive.x).abs() > ASKEW * scale {
        return Err(velocity.origin().error(
            "with `steady`, the vehicles must drive along `line_m`; point `velocity_mps` from one \
             of its ends to the other, or remove `steady`",
        ));
    }
    let is_forward = along.x * drive.x + along.y * drive.y > 0.0;
    let (entrance, exit) = if is_forward { (from, to) } else { (to, from) };
    plan.steady = Some(SteadyFlow {
        entrance,
        exit,
        until_s,
    });
    // The two ends are one place in the flow, so only the entrance gets a vehicle.
    if let Placement::Even { line, count } = &mut plan.placement {
        if let Some(spacing_m) = table.get("spacing_m").and_then(|field| field.as_number()) {
            *count = ((along.length() / spacing_m).round() as usize).max(1);
        }
        let gap = along * (*count as f64).recip();
        *line = if is_forward {
            [from, to - gap]
        } else {
            [from + gap, to]
        };
    }
    Ok(())
}

/// Whether a `[[group]]` and a `[[foreign]]` both have this key.
pub(super) fn has_key(name: &str) -> bool {
    let mut keys = PLACES
        .iter()
        .chain(&MOTIONS)
        .chain(NEEDS.iter().map(|(key, _)| key));
    keys.any(|key| *key == name)
}

/// Misspelt keys come first, since they would otherwise pass for missing ones.
fn check_keys(table: &Table) -> Result<(), config::Error> {
    let set = |keys: &[&'static str]| -> Vec<_> {
        keys.iter()
            .filter_map(|&key| Some((key, table.get(key)?)))
            .collect()
    };
    let (places, counts, motions) = (set(&PLACES), set(&COUNTS), set(&MOTIONS));
    set(&NEEDS.map(|(key, _)| key));
    table.finish()?;
    for alternatives in [&places, &counts] {
        if let [(first, _), (second, field), ..] = &alternatives[..] {
            return Err(field.origin().error(format!(
                "`{first}` and `{second}` exclude each other; keep one"
            )));
        }
    }
    if let (Some(_), Some((key, field))) = (table.get("fcd_file"), motions.first()) {
        return Err(field
            .origin()
            .error(format!("`{key}` does not apply to a trace; remove it")));
    }
    for (key, needed) in NEEDS {
        if let (Some(field), None) = (table.get(key), table.get(needed)) {
            return Err(field
                .origin()
                .error(format!("`{key}` needs `{needed}` beside it")));
        }
    }
    Ok(())
}

fn pair(field: &Field, largest: f64) -> Result<Point, config::Error> {
    const PAIR: &str = "two numbers in brackets, such as [12.5, 0.0]";
    match &field.list(PAIR)?[..] {
        [x, y] => Ok(Point {
            x: x.number(-largest..=largest)?,
            y: y.number(-largest..=largest)?,
        }),
        _ => Err(field.must_be(&format!("{PAIR}, with points and no decimal commas"))),
    }
}

fn points(field: &Field, allowed: &str) -> Result<Vec<Point>, config::Error> {
    let items = field.list(allowed)?;
    if items
        .first()
        .is_none_or(|first| first.as_number().is_some())
    {
        return Err(field.must_be(allowed));
    }
    items
        .iter()
        .map(|item| pair(item, MAX_COORDINATE_M))
        .collect()
}

fn read_line(field: &Field) -> Result<[Point; 2], config::Error> {
    const ENDS: &str = "a line's two ends, such as [[0, 0], [1500, 0]]";
    let ends = points(field, ENDS)?.try_into();
    ends.map_err(|_| field.must_be(ENDS))
}

fn read_placement(table: &Table) -> Result<Placement, config::Error> {
    if let Some(field) = table.get("positions_m") {
        return Ok(Placement::Listed(points(
            &field,
            "one or more points, such as [[0, 0], [12.5, 0]]",
        )?));
    }
    let field = table.get("line_m").ok_or_else(|| {
        table.error("nothing places these vehicles; add `positions_m`, `line_m` or `fcd_file`")
    })?;
    let line @ [from, to] = read_line(&field)?;
    let length_m = (to - from).length();
    if let Some(count) = table.integer("count", 1..=MAX_VEHICLES)? {
        let at_random = table
            .choice("placement", &[("even", false), ("uniform", true)])?
            .unwrap_or(false);
        Ok(if at_random {
            Placement::Uniform { line, count }
        } else {
            Placement::Even { line, count }
        })
    } else if let Some(spacing_m) = table.number("spacing_m", 0.01..=MAX_COORDINATE_M)? {
        // A spacing that divides the length must reach the far end despite rounding.
        let gaps = (length_m / spacing_m + 1e-9).floor();
        let last = if gaps == 0.0 {
            from
        } else {
            from + (to - from) * (gaps * spacing_m / length_m)
        };
        Ok(Placement::Even {
            line: [from, last],
            count: gaps as usize + 1,
        })
    } else if let Some(density) = table.number("density_per_m", 1e-6..=100.0)? {
        Ok(Placement::Poisson {
            line,
            mean_count: density * length_m,
        })
    } else {
        Err(field
            .origin()
            .error("`line_m` needs `count`, `spacing_m` or `density_per_m` beside it"))
    }
}

fn read_motion(table: &Table) -> Result<Motion, config::Error> {
    let arrive_s = table
        .number("arrive_s", 0.0..=MAX_DURATION_S)?
        .unwrap_or(0.0);
    let later = |key| {
        Ok(table
            .number(key, arrive_s..=MAX_DURATION_S)?
            .unwrap_or(f64::INFINITY))
    };
    Ok(Motion {
        velocity_mps: table
            .read("velocity_mps", |field| pair(field, MAX_SPEED_MPS))?
            .unwrap_or_default(),
        arrive_s,
        stop_s: later("stop_s")?,
        leave_s: later("leave_s")?,
    })
}

fn read_batches(table: &Table) -> Result<Batches, config::Error> {
    Ok(Batches {
        count: table.integer("batches", 1..=MAX_VEHICLES)?.unwrap_or(1),
        every_s: table
            .number("batch_every_s", 0.0..=MAX_DURATION_S)?
            .unwrap_or(0.0),
        stop_gap_m: table
            .number("batch_gap_m", 0.0..=MAX_COORDINATE_M)?
            .unwrap_or(0.0),
    })
}
