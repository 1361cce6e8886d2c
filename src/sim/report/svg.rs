//! Draws a plot as SVG.

use std::collections::HashSet;
use std::ops::Range;

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::plot::{Plot, Series, Shape};

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn<T> = Result<T, DrawingAreaErrorKind<std::io::Error>>;

/// About twice the size at which a plot is shown, since plotters rounds to whole units.
const SIZE: (u32, u32) = (920, 660);
const TEXT: i32 = 26;
const ROW: i32 = 36;
const MARGIN: i32 = 16;
const KEY_WIDTH: i32 = 44;
const STROKE: u32 = 3;
const DOT: i32 = 4;

pub fn svg(plot: &Plot) -> String {
    let mut text = String::new();
    let area = SVGBackend::with_string(&mut text, SIZE).into_drawing_area();
    area.fill(&WHITE)
        .and_then(|()| draw(&area, plot))
        .and_then(|()| area.present())
        .expect("drawing into memory cannot fail");
    drop(area);
    text
}

fn font(size: i32) -> TextStyle<'static> {
    // plotters shrinks a font by this factor when it writes SVG.
    let size = f64::from(size) * 1.24;
    TextStyle::from(("sans-serif", size)).pos(Pos::new(HPos::Left, VPos::Center))
}

fn style(series: &Series) -> ShapeStyle {
    let colour = RGBColor(series.colour.0, series.colour.1, series.colour.2);
    match series.shape {
        Shape::Line(_) | Shape::Level(_) => colour.stroke_width(STROKE),
        Shape::Dots(_) => colour.filled(),
        Shape::Band(_) => colour.mix(0.2).filled(),
    }
}

fn draw(area: &Area, plot: &Plot) -> Drawn<()> {
    let title = ("sans-serif", 36, FontStyle::Bold).into_text_style(area);
    area.draw_text(&plot.title, &title, (MARGIN, MARGIN))?;
    if !plot.has_points() {
        let middle = (SIZE.0 as i32 / 3, SIZE.1 as i32 / 2);
        return area.draw_text("Nothing to show in this run", &font(TEXT), middle);
    }
    let legend_end = draw_legend(area, &plot.series)?;
    let (xs, ys) = ranges(plot);
    let mut chart = ChartBuilder::on(area)
        .margin(MARGIN)
        .margin_top(legend_end)
        .margin_right(3 * MARGIN)
        .x_label_area_size(84)
        .y_label_area_size(116)
        .build_cartesian_2d(xs.clone(), ys.clone())?;
    chart
        .configure_mesh()
        .x_labels(8)
        .y_labels(if plot.is_logarithmic { 0 } else { 8 })
        .x_label_formatter(&tick)
        .y_label_formatter(&tick)
        .max_light_lines(0)
        .bold_line_style(BLACK.mix(0.12).stroke_width(2))
        .axis_style(BLACK.mix(0.6).stroke_width(2))
        .label_style(font(TEXT))
        .x_desc(&plot.x_label)
        .y_desc(&plot.y_label)
        .draw()?;
    for value in logarithmic_ticks(&ys).filter(|_| plot.is_logarithmic) {
        let [left, right] = [xs.start, xs.end].map(|x| chart.backend_coord(&(x, value.log10())));
        area.draw(&PathElement::new(
            [left, right],
            BLACK.mix(0.12).stroke_width(2),
        ))?;
        let style = font(TEXT).pos(Pos::new(HPos::Right, VPos::Center));
        area.draw_text(&tick(&value), &style, (left.0 - 10, left.1))?;
    }
    for series in &plot.series {
        let style = style(series);
        match &series.shape {
            Shape::Line(points) => chart.draw_series(LineSeries::new(points.clone(), style))?,
            Shape::Band(points) => chart.draw_series([Polygon::new(points.clone(), style)])?,
            &Shape::Level(y) => {
                let ends = [(xs.start, y), (xs.end, y)];
                chart.draw_series(DashedLineSeries::new(ends, 14, 10, style))?
            }
            Shape::Dots(points) => {
                // Dots that hide each other are drawn once, which bounds the size of the page.
                let mut taken = HashSet::new();
                let visible: Vec<_> = points
                    .iter()
                    .filter(|point| {
                        let (x, y) = chart.backend_coord(point);
                        taken.insert((x / DOT, y / DOT))
                    })
                    .map(|&point| Circle::new(point, DOT, style))
                    .collect();
                chart.draw_series(visible)?
            }
        };
    }
    Ok(())
}

/// Above the axes, where it hides no data. Returns where it ends.
fn draw_legend(area: &Area, all: &[Series]) -> Drawn<i32> {
    let (mut x, mut y) = (MARGIN, MARGIN + ROW * 7 / 4);
    for series in all.iter().filter(|series| !series.label.is_empty()) {
        let width = KEY_WIDTH + text_width(&series.label) + 2 * MARGIN;
        if x > MARGIN && x + width > SIZE.0 as i32 {
            (x, y) = (MARGIN, y + ROW);
        }
        let style = style(series);
        let stroke = |from, to| area.draw(&PathElement::new([(x + from, y), (x + to, y)], style));
        match series.shape {
            Shape::Line(_) => stroke(0, 36)?,
            Shape::Level(_) => stroke(0, 14).and_then(|()| stroke(22, 36))?,
            Shape::Dots(_) => area.draw(&Circle::new((x + 24, y), 2 * DOT, style))?,
            Shape::Band(_) => area.draw(&Rectangle::new([(x, y - 10), (x + 36, y + 10)], style))?,
        }
        area.draw_text(&series.label, &font(TEXT), (x + KEY_WIDTH, y))?;
        x += width;
    }
    Ok(y + ROW)
}

/// An estimate for a wide font, since none is at hand to measure.
fn text_width(text: &str) -> i32 {
    let percent = |letter: char| match letter {
        ' ' | '.' | ',' | '\'' | 'i' | 'l' => 32,
        'A'..='Z' | '+' | '=' => 70,
        _ => 60,
    };
    text.chars().map(percent).sum::<i32>() * TEXT / 100
}

fn ranges(plot: &Plot) -> (Range<f64>, Range<f64>) {
    let points = || plot.series.iter().flat_map(Series::points);
    let first = points().map(|point| point.0).fold(f64::MAX, f64::min);
    let last = points().map(|point| point.0).fold(f64::MIN, f64::max);
    let levels = plot.series.iter().filter_map(|series| match series.shape {
        Shape::Level(y) => Some(y),
        _ => None,
    });
    let highest = points().map(|point| point.1).chain(levels);
    let (bottom, top) = match plot.y_range {
        Some(range) => range,
        None if plot.is_logarithmic => (
            highest.clone().fold(f64::MAX, f64::min) - 0.25,
            highest.fold(f64::MIN, f64::max) + 0.25,
        ),
        None => (0.0, highest.fold(0.01, f64::max) * 1.08),
    };
    let slack = if last - first <= 1e-9 * last.abs() {
        1.0
    } else {
        (last - first) * 0.015
    };
    (first - slack..last + slack, bottom..top)
}

/// At 1, 2 and 5 in each decade, or only at 1 where there are many decades.
fn logarithmic_ticks(logarithms: &Range<f64>) -> impl Iterator<Item = f64> {
    let steps: &[f64] = if logarithms.end - logarithms.start > 3.5 {
        &[1.0]
    } else {
        &[1.0, 2.0, 5.0]
    };
    let decades = logarithms.start.floor() as i32..=logarithms.end as i32;
    let values =
        decades.flat_map(move |decade| steps.iter().map(move |step| step * 10f64.powi(decade)));
    values.filter(|value| logarithms.contains(&value.log10()))
}

fn tick(value: &f64) -> String {
    crate::sim::output::rounded(*value, 9).to_string()
}
