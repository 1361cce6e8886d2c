//! A plot as plain data.

pub type Points = Vec<(f64, f64)>;

/// Okabe and Ito's palette, which stays distinct with colour blindness.
#[derive(Clone, Copy)]
pub struct Colour(pub u8, pub u8, pub u8);

impl Colour {
    pub const BLUE: Self = Self(0, 114, 178);
    pub const RED: Self = Self(213, 94, 0);
    pub const GREEN: Self = Self(0, 158, 115);
    pub const PINK: Self = Self(204, 121, 167);
    pub const AMBER: Self = Self(230, 159, 0);
    pub const SKY: Self = Self(86, 180, 233);
    /// For what is aimed at: the optimum and the limit.
    pub const INK: Self = Self(30, 30, 30);
    pub const GREY: Self = Self(160, 168, 176);
    pub const SERIES: [Self; 6] = [
        Self::BLUE,
        Self::RED,
        Self::GREEN,
        Self::PINK,
        Self::AMBER,
        Self::SKY,
    ];
}

impl std::fmt::Display for Colour {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "#{:02x}{:02x}{:02x}", self.0, self.1, self.2)
    }
}

pub(super) enum Shape {
    Line(Points),
    Dots(Points),
    /// The outline of a shaded area.
    Band(Points),
    /// A dashed line across the plot.
    Level(f64),
}

pub(super) struct Series {
    pub label: String,
    pub colour: Colour,
    pub shape: Shape,
}

impl Series {
    pub fn points(&self) -> &[(f64, f64)] {
        match &self.shape {
            Shape::Line(points) | Shape::Dots(points) | Shape::Band(points) => points,
            Shape::Level(_) => &[],
        }
    }
}

/// The label of an axis, with its unit.
pub mod axis {
    pub const TIME: &str = "Time (s)";
    pub const POSITION: &str = "Position along the road (m)";
    pub const DISTANCE: &str = "Distance from the sender (m)";
    pub const RATE: &str = "Rate (beacons/s)";
    pub const ERROR: &str = "RMS error (beacons/s)";
    pub const LOAD: &str = "Load (% of the limit)";
    pub const BUSY: &str = "Busy ratio";
    pub const DELIVERY: &str = "Beacons received (%)";
    pub const GAP: &str = "Inter-reception time (s)";
}

/// Later series are drawn over earlier ones. A series without points is left out, and one
/// without a label has no place in the legend.
pub struct Plot {
    pub(super) title: String,
    pub(super) x_label: String,
    pub(super) y_label: String,
    pub(super) series: Vec<Series>,
    /// Unset, the axis runs from 0 to just above the highest value.
    pub(super) y_range: Option<(f64, f64)>,
    /// If so, the series hold the decimal logarithm of each y.
    pub(super) is_logarithmic: bool,
}

impl Plot {
    pub fn new(
        title: impl Into<String>,
        x_label: impl Into<String>,
        y_label: impl Into<String>,
    ) -> Self {
        Self {
            title: title.into(),
            x_label: x_label.into(),
            y_label: y_label.into(),
            series: Vec::new(),
            y_range: None,
            is_logarithmic: false,
        }
    }

    pub(super) fn has_points(&self) -> bool {
        self.series.iter().any(|series| !series.points().is_empty())
    }

    /// Values beyond the range are drawn at its edge.
    pub fn y_range(self, lowest: f64, highest: f64) -> Self {
        Self {
            y_range: Some((lowest, highest)),
            ..self
        }
    }

    /// For the lines that are added from now on. They leave out a y of 0.
    pub fn logarithmic(self) -> Self {
        Self {
            is_logarithmic: true,
            ..self
        }
    }

    pub fn line(
        self,
        label: &str,
        colour: Colour,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        let scaled = |(x, y): (f64, f64)| (x, if self.is_logarithmic { y.log10() } else { y });
        let points = finite(points.into_iter().map(scaled));
        let shape = match points.len() {
            1 => Shape::Dots(points),
            _ => Shape::Line(points),
        };
        self.with(label, colour, shape)
    }

    pub fn dots(
        self,
        label: &str,
        colour: Colour,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        self.with(label, colour, Shape::Dots(finite(points)))
    }

    /// Each span is an x with its lowest and highest y.
    pub fn band(
        self,
        label: &str,
        colour: Colour,
        spans: impl IntoIterator<Item = (f64, f64, f64)>,
    ) -> Self {
        let spans: Vec<_> = spans.into_iter().collect();
        let lower = spans.iter().map(|&(x, low, _)| (x, low));
        let upper = spans.iter().rev().map(|&(x, _, high)| (x, high));
        self.with(label, colour, Shape::Band(finite(lower.chain(upper))))
    }

    pub fn level(self, label: &str, y: f64) -> Self {
        self.with(label, Colour::INK, Shape::Level(y))
    }

    fn with(mut self, label: &str, colour: Colour, shape: Shape) -> Self {
        let series = Series {
            label: label.to_owned(),
            colour,
            shape,
        };
        if matches!(series.shape, Shape::Level(_)) || !series.points().is_empty() {
            self.series.push(series);
        }
        self
    }
}

fn finite(points: impl IntoIterator<Item = (f64, f64)>) -> Points {
    let is_finite = |(x, y): &(f64, f64)| x.is_finite() && y.is_finite();
    points.into_iter().filter(is_finite).collect()
}
