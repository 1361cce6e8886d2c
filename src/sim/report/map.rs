//! The road from above and over time, coloured by CBR and by rate. Style rules alone switch
//! between the moments, so the page needs no script.

use std::collections::BTreeMap;
use std::fmt::Write;

use super::plot::Colour;
use crate::sim::output::rounded;
use crate::sim::period::Period;
use crate::sim::scenario::Scenario;
use crate::sim::space::{Axis, Point};

/// The moments that are kept, and those among them that can be seen from above.
const MOMENTS: u64 = 40;
const VIEWS: usize = 6;
/// In the drawing's units, which are about a phone's pixels.
const WIDTH: f64 = 360.0;
const LEFT: f64 = 48.0;
const TALLEST: f64 = 300.0;
/// A straight road is stretched to this, so that its lanes can be told apart.
const FLATTEST: f64 = 40.0;
const HISTORY_HEIGHT: f64 = 160.0;
const STRETCHES: f64 = 64.0;
/// Viridis, which keeps its order in grey and with colour blindness.
#[rustfmt::skip]
const RAMP: [Colour; 10] = [
    Colour(253, 231, 37), Colour(181, 222, 43), Colour(110, 206, 88), Colour(53, 183, 121), Colour(31, 158, 137),
    Colour(38, 130, 142), Colour(49, 104, 142), Colour(62, 73, 137), Colour(72, 40, 120), Colour(68, 1, 84),
];

/// A vehicle's position, its CBR in percent, and its rate.
type Dot = (Point, [f64; 2]);

pub struct RoadMap {
    periods_per_moment: u64,
    periods_left: u64,
    moments: Vec<(f64, Vec<Dot>)>,
}

impl RoadMap {
    pub fn new(scenario: &Scenario) -> Self {
        Self {
            periods_per_moment: scenario.periods().div_ceil(MOMENTS),
            periods_left: scenario.periods(),
            moments: Vec::new(),
        }
    }

    pub fn offer(&mut self, period: &Period) {
        self.periods_left = self.periods_left.saturating_sub(1);
        if self.periods_left.is_multiple_of(self.periods_per_moment) {
            let dots = period.samples.iter();
            let dots = dots.map(|at| (at.position, [100.0 * at.busy_ratio, at.status.rate_hz]));
            self.moments.push((period.time_s, dots.collect()));
        }
    }

    /// `None` if the road was always empty.
    pub(super) fn html(&self) -> Option<String> {
        let frame = MapFrame::around(self.dots().map(|(position, _)| *position))?;
        let filled: Vec<_> = self
            .moments
            .iter()
            .filter(|(_, dots)| !dots.is_empty())
            .collect();
        let count = filled.len().min(VIEWS);
        let pick = |view: usize| filled[view * (filled.len() - 1) / (count - 1).max(1)];
        let views: Vec<_> = (0..count).map(pick).collect();

        let mut html = String::from("<div class=\"map\">\n");
        for (view, (time_s, _)) in views.iter().enumerate() {
            let checked = if view + 1 == count { " checked" } else { "" };
            let _ = writeln!(
                html,
                "<input type=\"radio\" name=\"moment\" id=\"at{view}\"{checked}><label for=\"at{view}\">{} s</label>",
                rounded(*time_s, 1)
            );
        }
        html += "<div class=\"plots\">\n";
        let fastest_hz = self.dots().map(|(_, values)| values[1]).fold(1.0, f64::max);
        let scales = [
            ("CBR (%)", 100.0),
            ("Rate (beacons/s)", (fastest_hz / 5.0).ceil() * 5.0),
        ];
        for (which, (title, top)) in scales.into_iter().enumerate() {
            let shade =
                |value: f64| ((value / top * RAMP.len() as f64) as usize).min(RAMP.len() - 1);
            let mut svg = legend(top);
            let _ = write!(svg, "<g transform=\"translate(0 40)\">{}", frame.ground());
            for (view, (_, dots)) in views.iter().enumerate() {
                let _ = writeln!(
                    svg,
                    "<g class=\"moment at{view}\">{}</g>",
                    frame.above(dots, which, shade)
                );
            }
            let history_y = frame.height + 26.0;
            let _ = write!(
                svg,
                "<g transform=\"translate(0 {history_y:.0})\">{}</g></g>",
                self.history(&frame, which, shade)
            );
            let _ = writeln!(
                html,
                "<figure><figcaption>{title}</figcaption>\n<svg viewBox=\"0 0 {WIDTH} {:.0}\" \
                 font-size=\"11\" role=\"img\" aria-label=\"{title} along the road\">\n{svg}</svg></figure>",
                history_y + HISTORY_HEIGHT + 78.0
            );
        }
        Some(html + "</div>\n</div>\n")
    }

    fn dots(&self) -> impl Iterator<Item = &Dot> + Clone {
        self.moments.iter().flat_map(|(_, dots)| dots)
    }

    /// The mean over each stretch of the road, with time running down.
    fn history(&self, frame: &MapFrame, which: usize, shade: impl Fn(f64) -> usize) -> String {
        let cell_width = (WIDTH - LEFT) / STRETCHES;
        let cell_height = HISTORY_HEIGHT / self.moments.len() as f64;
        let mut paths = vec![String::new(); RAMP.len()];
        for (row, (_, dots)) in self.moments.iter().enumerate() {
            let stretch = |at: &Dot| ((frame.place(at.0).x - LEFT) / cell_width) as u32;
            for (column, mean) in means(dots.iter().map(|dot| (stretch(dot), dot.1[which]))) {
                let _ = write!(paths[shade(mean)], "M{column} {row}h1v1h-1z");
            }
        }
        let (first_s, last_s) = (self.moments[0].0, self.moments[self.moments.len() - 1].0);
        let (name, [from_m, to_m]) = (frame.along_name(), frame.along_m);
        let (label_y, name_y, middle_x) = (
            HISTORY_HEIGHT + 14.0,
            HISTORY_HEIGHT + 30.0,
            LEFT.midpoint(WIDTH),
        );
        format!(
            "<text x=\"{LEFT}\" y=\"-6\">Over time</text>\
             <g transform=\"translate({LEFT} 0) scale({cell_width} {cell_height})\" shape-rendering=\"crispEdges\">\
             <path d=\"M0 0h{STRETCHES}v{}H0z\" fill=\"#f2f4f6\"/>{}</g>\
             <text y=\"10\">{first_s:.0} s</text><text y=\"{HISTORY_HEIGHT}\">{last_s:.0} s</text>\
             <text x=\"{LEFT}\" y=\"{label_y}\">{from_m:.0}</text>\
             <text x=\"{middle_x}\" y=\"{label_y}\" text-anchor=\"middle\">{:.0}</text>\
             <text x=\"{WIDTH}\" y=\"{label_y}\" text-anchor=\"end\">{to_m:.0}</text>\
             <text x=\"{middle_x}\" y=\"{name_y}\" text-anchor=\"middle\">Position {name} (m)</text>",
            self.moments.len(),
            shaded("fill", &paths),
            from_m.midpoint(to_m),
        )
    }
}

/// From the road to the drawing, with the road's longer side across the page.
struct MapFrame {
    along: Axis,
    along_m: [f64; 2],
    across_m: [f64; 2],
    height: f64,
}

impl MapFrame {
    fn around(points: impl Iterator<Item = Point> + Clone) -> Option<Self> {
        let along = Axis::longest(points.clone());
        let span = |value: &dyn Fn(Point) -> f64| {
            let values = points.clone().map(value);
            let (low, high) = (values.clone().reduce(f64::min)?, values.reduce(f64::max)?);
            let margin = (0.02 * (high - low)).max(4.0);
            Some([low - margin, high + margin])
        };
        let (along_m, across_m) = (span(&|at| along.of(at))?, span(&|at| across(along, at))?);
        let true_height = (WIDTH - LEFT) * (across_m[1] - across_m[0]) / (along_m[1] - along_m[0]);
        Some(Self {
            along,
            along_m,
            across_m,
            height: true_height.clamp(FLATTEST, TALLEST),
        })
    }

    fn along_name(&self) -> &'static str {
        if self.along == Axis::X { "x" } else { "y" }
    }

    fn place(&self, at: Point) -> Point {
        let share = |value: f64, [low, high]: [f64; 2]| (value - low) / (high - low);
        Point {
            x: LEFT + (WIDTH - LEFT) * share(self.along.of(at), self.along_m),
            y: self.height * (1.0 - share(across(self.along, at), self.across_m)),
        }
    }

    fn ground(&self) -> String {
        format!(
            "<rect x=\"{LEFT}\" width=\"{}\" height=\"{:.0}\" fill=\"#f2f4f6\"/><text y=\"{:.0}\">{:.0} m</text>",
            WIDTH - LEFT,
            self.height,
            self.height / 2.0 + 4.0,
            self.across_m[1] - self.across_m[0]
        )
    }

    /// Dots that would hide each other are drawn as one, which bounds the size of the page.
    fn above(&self, dots: &[Dot], which: usize, shade: impl Fn(f64) -> usize) -> String {
        let spot = |(at, values): &Dot| {
            let Point { x, y } = self.place(*at);
            ((x.round() as u32, y.round() as u32), values[which])
        };
        let mut paths = vec![String::new(); RAMP.len()];
        for ((x, y), mean) in means(dots.iter().map(spot)) {
            let _ = write!(paths[shade(mean)], "M{x} {y}h0");
        }
        shaded("stroke", &paths)
    }
}

/// A road that runs north is turned, and not mirrored.
fn across(along: Axis, at: Point) -> f64 {
    if along == Axis::X { at.y } else { -at.x }
}

fn means<K: Ord>(values: impl Iterator<Item = (K, f64)>) -> impl Iterator<Item = (K, f64)> {
    let mut sums = BTreeMap::new();
    for (key, value) in values {
        let (sum, count) = sums.entry(key).or_insert((0.0, 0.0));
        (*sum, *count) = (*sum + value, *count + 1.0);
    }
    sums.into_iter()
        .map(|(key, (sum, count))| (key, sum / count))
}

fn shaded(paint: &str, paths: &[String]) -> String {
    let drawn = paths.iter().zip(RAMP).filter(|(path, _)| !path.is_empty());
    drawn
        .map(|(path, colour)| format!("<path {paint}=\"{colour}\" d=\"{path}\"/>"))
        .collect()
}

fn legend(top: f64) -> String {
    let width = (WIDTH - LEFT) / RAMP.len() as f64;
    let swatch = |(step, colour): (usize, &Colour)| {
        let (x, value) = (
            LEFT + step as f64 * width,
            top * step as f64 / RAMP.len() as f64,
        );
        format!(
            "<rect x=\"{x:.1}\" y=\"4\" width=\"{width:.1}\" height=\"10\" fill=\"{colour}\"/>\
             <text x=\"{x:.1}\" y=\"27\" text-anchor=\"middle\">{}</text>",
            if step % 2 == 0 {
                rounded(value, 1).to_string()
            } else {
                String::new()
            }
        )
    };
    let swatches: String = RAMP.iter().enumerate().map(swatch).collect();
    swatches + &format!("<text x=\"{WIDTH}\" y=\"27\" text-anchor=\"end\">{top}</text>")
}
