//! A bar chart in block characters.

/// Of the scale and the axis, left of the bars.
pub(super) const MARGIN: usize = 5;

const EIGHTHS: [char; 9] = [' ', '▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];

pub(super) struct Chart {
    /// Oldest first.
    pub values: Vec<Option<f64>>,
    pub top: f64,
    /// Drawn as a dashed line behind the bars.
    pub limit: Option<f64>,
    pub unit: &'static str,
}

impl Chart {
    /// From the top down, all of one width.
    pub fn rows(&self, height: usize) -> Vec<String> {
        let eighths = |value: f64| (value / self.top * (8 * height) as f64).round() as usize;
        let limit_row = self.limit.map(|it| eighths(it).saturating_sub(1) / 8);
        let draw = |row: usize| {
            let label = match row {
                _ if row + 1 == height => format!("{:.0}{}", self.top, self.unit),
                0 => "0".to_owned(),
                _ => String::new(),
            };
            let cell = |value: &Option<f64>| {
                // The least that is not nothing still shows.
                let level = value.map_or(0, |it| eighths(it).max((it > 0.0).into()));
                match level.saturating_sub(8 * row).min(8) {
                    0 if limit_row == Some(row) => '╌',
                    0 if row == 0 && value.is_some() => '_',
                    filled => EIGHTHS[filled],
                }
            };
            let bars: String = self.values.iter().map(cell).collect();
            format!("{label:>4}|{bars}")
        };
        (0..height).rev().map(draw).collect()
    }
}

/// The next value up that makes a short label.
pub(super) fn round_up(value: f64) -> f64 {
    let tops = [1.0, 2.0, 5.0, 10.0, 20.0, 40.0, 60.0, 80.0, 100.0];
    let fitting = tops.into_iter().find(|top| value <= *top * 1.001);
    fitting.unwrap_or(value.ceil())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nothing_a_little_an_overload_and_an_outage_all_look_different() {
        let chart = Chart {
            values: vec![Some(0.0), Some(0.1), Some(50.0), Some(100.0), None],
            top: 100.0,
            limit: Some(60.0),
            unit: "%",
        };
        let expected = ["100%|   █ ", "    |╌╌╌█╌", "    |  ██ ", "   0|_▁██ "];
        assert_eq!(chart.rows(4), expected);
    }
}
