//! One figure for several contenders, as bars whose labels stay legible on a phone.

use std::fmt::Write;

use quick_xml::escape::escape;

use super::plot::Colour;
use crate::sim::replications::{Estimate, Figure};

const WIDTH: f64 = 360.0;
const ROW: f64 = 36.0;
const HEAD: f64 = 8.0;

pub struct Bar {
    pub label: String,
    pub estimate: Option<Estimate>,
    /// Whether it stands out from the others.
    pub is_ours: bool,
    /// Drawn as a mark across the bar.
    pub limit: Option<f64>,
}

pub struct Bars {
    pub title: String,
    pub figure: Figure,
    pub bars: Vec<Bar>,
}

impl Bars {
    /// A whisker spans the seeds. An unbounded value runs to the edge.
    pub(super) fn html(&self) -> String {
        // A lone bar has nothing to be measured against.
        if let [
            Bar {
                estimate,
                limit: None,
                ..
            },
        ] = self.bars[..]
        {
            let (title, value) = (escape(&self.title), self.figure.show(estimate));
            return format!(
                "<figure><figcaption>{title}</figcaption><p class=\"value\">{value}</p></figure>\n"
            );
        }
        let values = self.bars.iter().flat_map(|bar| {
            let seeds = bar.estimate.into_iter().flat_map(|it| [it.min, it.max]);
            seeds.chain(bar.limit)
        });
        let top = values
            .filter(|value| value.is_finite())
            .fold(1e-9, f64::max)
            * 1.04;
        let x = |value: f64| (value / top).min(1.0) * WIDTH;
        let height = HEAD + ROW * self.bars.len() as f64;
        let mut svg = String::new();
        for (row, bar) in self.bars.iter().enumerate() {
            let y = HEAD + ROW * row as f64;
            let (label, value) = (escape(&bar.label), self.figure.show(bar.estimate));
            let (text_y, bar_y, middle_y) = (y + 10.0, y + 15.0, y + 21.0);
            let weight = if bar.is_ours { "bold" } else { "normal" };
            let _ = writeln!(
                svg,
                "<g font-weight=\"{weight}\"><text y=\"{text_y}\">{label}</text>\
                 <text x=\"{WIDTH}\" y=\"{text_y}\" text-anchor=\"end\">{value}</text></g>"
            );
            if let Some(seeds) = bar.estimate {
                let colour = if bar.is_ours {
                    Colour::BLUE
                } else {
                    Colour::GREY
                };
                let _ = writeln!(
                    svg,
                    "<rect y=\"{bar_y}\" width=\"{:.1}\" height=\"12\" fill=\"{colour}\"/>\
                     <path d=\"M{:.1} {middle_y}H{:.1}\" stroke=\"{}\" stroke-width=\"2\"/>",
                    x(seeds.mean),
                    x(seeds.min),
                    x(seeds.max),
                    Colour::INK
                );
            }
            if let Some(limit) = bar.limit {
                let (at, top_y, colour) = (x(limit), bar_y - 2.0, Colour::RED);
                let _ = writeln!(
                    svg,
                    "<path d=\"M{at:.1} {top_y}v16\" stroke=\"{colour}\" stroke-width=\"3\"/>"
                );
            }
        }
        format!(
            "<figure><figcaption>{}</figcaption>\n<svg viewBox=\"0 0 {WIDTH} {height}\" \
             font-size=\"13\">\n{svg}</svg></figure>\n",
            escape(&self.title)
        )
    }
}
