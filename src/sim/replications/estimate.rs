//! A mean over seeds, with its confidence interval.

use std::fmt;

use serde::Serialize;
use statrs::distribution::{ContinuousCDF, StudentsT};

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Estimate {
    pub mean: f64,
    /// Half the width of the mean's 95% confidence interval; absent for a single run.
    pub ci95: Option<f64>,
    pub min: f64,
    pub max: f64,
    pub runs: usize,
}

impl Estimate {
    pub fn of(values: impl IntoIterator<Item = f64>) -> Option<Self> {
        let values: Vec<_> = values.into_iter().collect();
        let (min, max) = (
            values.iter().copied().reduce(f64::min)?,
            values.iter().copied().reduce(f64::max)?,
        );
        let runs = values.len();
        let mean = (values.iter().sum::<f64>() / runs as f64).clamp(min, max);
        let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
        let ci95 =
            (runs > 1).then(|| student_t(runs - 1) * (squares / (runs * (runs - 1)) as f64).sqrt());
        Some(Self {
            mean,
            ci95,
            min,
            max,
            runs,
        })
    }

    /// The same in another unit.
    pub fn times(self, factor: f64) -> Self {
        let ci95 = self.ci95.map(|ci95| ci95 * factor);
        Self {
            mean: self.mean * factor,
            ci95,
            min: self.min * factor,
            max: self.max * factor,
            ..self
        }
    }
}

/// `7.81 ± 0.02`, with the formatter's precision.
impl fmt::Display for Estimate {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let decimals = out.precision().unwrap_or(2);
        write!(out, "{:.decimals$}", self.mean)?;
        self.ci95
            .map_or(Ok(()), |ci95| write!(out, " ± {ci95:.decimals$}"))
    }
}

/// The 97.5% quantile of Student's t distribution.
fn student_t(degrees: usize) -> f64 {
    let distribution = StudentsT::new(0.0, 1.0, degrees as f64);
    // To the three decimals of the printed tables.
    distribution.map_or(f64::NAN, |it| (it.inverse_cdf(0.975) * 1e3).round() / 1e3)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_match_the_printed_tables() {
        for (degrees, quantile) in [
            (1, 12.706),
            (6, 2.447),
            (9, 2.262),
            (29, 2.045),
            (120, 1.980),
        ] {
            assert!(
                (student_t(degrees) - quantile).abs() < 1e-3,
                "{degrees} degrees"
            );
        }
    }

    #[test]
    fn an_interval_needs_two_runs() {
        assert_eq!(Estimate::of([]), None);
        assert_eq!(Estimate::of([3.0]).unwrap().to_string(), "3.00");
        // The standard deviation is 1, so the half-width is 4.303 / √3.
        assert_eq!(
            Estimate::of([1.0, 2.0, 3.0]).unwrap().to_string(),
            "2.00 ± 2.48"
        );
    }
}
