//! The exact α-fair allocation: the rates that maximise the sum of utilities
//! while every neighbourhood stays within its limit.
//!
//! Newton steps on the prices drive the optimality conditions to rounding error. Should they fail
//! from zero prices, Clarabel solves the conic form, and they set out again from its answer. That
//! alone is accurate only relative to the largest marginal utility, which at α = 16 can be 10¹⁵
//! times the smallest.

mod conic;
mod polish;
mod problem;
mod skyline;
mod terms;
#[cfg(test)]
mod tests;

use self::problem::Problem;
pub use self::terms::{Bidder, NoOptimum};

/// The prices from which the Newton steps set out. Both lead to the same rates.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Start {
    Clarabel,
    /// Many times faster.
    Zero,
}

impl Start {
    fn prices(self, problem: &Problem) -> Result<Vec<f64>, NoOptimum> {
        let first = match self {
            Self::Clarabel => conic::prices(problem),
            Self::Zero => vec![0.0; problem.constraints.len()],
        };
        polish::polish(problem, first)
    }
}

/// The optimal rate for each of `demands`, in their order. A neighbourhood is a
/// disc of `range_m` around a vehicle.
pub fn solve(demands: &[Bidder], range_m: f64) -> Result<Vec<f64>, NoOptimum> {
    let problem = Problem::new(demands, range_m)?;
    let prices = (Start::Zero.prices(&problem)).or_else(|_| Start::Clarabel.prices(&problem))?;
    Ok(problem.rates(&problem.price_sums(&prices)))
}
