//! An active-set Newton method on the dual, which no scale of prices troubles.
//!
//! Rates always follow exactly from the prices, so the optimum is reached when no
//! constraint is exceeded and every constraint with a price is tight.

use super::NoOptimum;
use super::problem::Problem;
use super::skyline::Skyline;

/// How far from its limit a tight load may be, as a share of the limit.
const TOLERANCE: f64 = 1e-10;
/// Keeps the Newton system solvable when constraints are linearly dependent.
const DAMPING: f64 = 1e-11;
const BISECTIONS: usize = 32;

/// Prices, and what follows from them.
struct State<'a> {
    problem: &'a Problem<'a>,
    prices: Vec<f64>,
    price_sums: Vec<f64>,
    rates_hz: Vec<f64>,
}

pub fn polish(problem: &Problem, prices: Vec<f64>) -> Result<Vec<f64>, NoOptimum> {
    let mut state = State::new(problem, prices);
    let rows = 0..problem.constraints.len();
    // Each step may take only one price to zero, so the budget grows with their number.
    for _ in 0..1000 + 20 * rows.len() {
        let priced: Vec<_> = rows
            .clone()
            .filter(|&row| state.prices[row] > 0.0)
            .collect();
        if priced.iter().any(|&row| state.residual(row) > TOLERANCE) {
            state.newton_step(&priced);
        } else if !state.price_overloads() {
            return Ok(state.prices);
        }
        state = State::new(problem, state.prices);
    }
    Err(NoOptimum::Unsolved {
        residual: rows.map(|row| state.residual(row)).fold(0.0, f64::max),
    })
}

impl<'a> State<'a> {
    fn new(problem: &'a Problem<'a>, prices: Vec<f64>) -> Self {
        let price_sums = problem.price_sums(&prices);
        let rates_hz = problem.rates(&price_sums);
        Self {
            problem,
            prices,
            price_sums,
            rates_hz,
        }
    }

    fn excess_hz(&self, row: usize) -> f64 {
        let constraint = &self.problem.constraints[row];
        self.problem
            .load_hz(constraint, |member| self.rates_hz[member])
            - constraint.capacity_hz
    }

    /// How far a constraint is from its optimality condition.
    fn residual(&self, row: usize) -> f64 {
        let excess = self.excess_hz(row) / self.problem.constraints[row].capacity_hz;
        if self.prices[row] > 0.0 {
            excess.abs()
        } else {
            excess.max(0.0)
        }
    }

    /// Gives each overloaded constraint, worst first, the price that just
    /// relieves it. Returns whether there was any.
    ///
    /// One that overlaps another of this round must wait. On an evenly spaced road nearly all would
    /// otherwise get a price, which the Newton steps take away again one at a time.
    fn price_overloads(&mut self) -> bool {
        let residuals = (0..self.prices.len()).map(|row| (row, self.residual(row)));
        let mut overloaded: Vec<_> = residuals.filter(|&(_, by)| by > TOLERANCE).collect();
        overloaded.sort_by(|a, b| b.1.total_cmp(&a.1));
        let mut is_slowed = vec![false; self.rates_hz.len()];
        for &(row, _) in &overloaded {
            let members = self.problem.constraints[row].members();
            if self.prices[row] == 0.0 && !members.clone().any(|member| is_slowed[member]) {
                self.relieve(row);
                members.for_each(|member| is_slowed[member] = true);
            }
        }
        !overloaded.is_empty()
    }

    fn relieve(&mut self, row: usize) {
        let (problem, constraint) = (self.problem, &self.problem.constraints[row]);
        let enough = constraint
            .members()
            .map(|member| problem.demands[member].price_for(problem.demands[member].min_rate_hz))
            .fold(0.0, f64::max);
        let ln_price = bisect(f64::MIN_POSITIVE.ln(), enough.ln(), |ln_price| {
            let price = ln_price.exp();
            let rate_hz = |at: usize| problem.demands[at].rate_at(self.price_sums[at] + price);
            problem.load_hz(constraint, rate_hz) > constraint.capacity_hz
        });
        self.prices[row] = ln_price.exp();
        for member in constraint.members() {
            self.price_sums[member] += self.prices[row];
            self.rates_hz[member] = problem.demands[member].rate_at(self.price_sums[member]);
        }
    }

    /// Moves `prices` along the Newton direction as far as helps, and leaves the rest stale.
    fn newton_step(&mut self, priced: &[usize]) {
        // Rounding noise in a load with a large price would drown out the small prices.
        let excess_hz = |&row: &usize| {
            if self.residual(row) > TOLERANCE / 100.0 {
                self.excess_hz(row)
            } else {
                0.0
            }
        };
        let excesses_hz: Vec<_> = priced.iter().map(excess_hz).collect();
        let mut steps = excesses_hz.clone();
        self.hessian(priced).solve(&mut steps);

        let mut direction = vec![0.0; self.prices.len()];
        for (&row, &step) in priced.iter().zip(&steps) {
            direction[row] = step;
        }
        let length_to_zero = |row: usize| self.prices[row] / -direction[row];
        let falling = priced.iter().filter(|&&row| direction[row] < 0.0);
        let longest = falling.map(|&row| length_to_zero(row)).fold(1.0, f64::min);

        let first_descent: f64 = steps.iter().zip(&excesses_hz).map(|(a, b)| a * b).sum();
        let sum_steps = self.problem.price_sums(&direction);
        let descends = |length: f64| {
            let change = |(at, demand): (usize, &super::Bidder)| {
                let rate_hz = demand.rate_at(self.price_sums[at] + length * sum_steps[at]);
                sum_steps[at] * demand.size * (rate_hz - self.rates_hz[at])
            };
            let moving = self
                .problem
                .demands
                .iter()
                .enumerate()
                .filter(|&(at, _)| sum_steps[at] != 0.0);
            let changes: f64 = moving.map(change).sum();
            first_descent + changes >= 0.0
        };
        let length = if descends(longest) {
            longest
        } else {
            bisect(longest.ln() + f64::EPSILON.ln() * 2.0, longest.ln(), |ln| {
                descends(ln.exp())
            })
            .exp()
        };
        for &row in priced {
            let reaches_zero = direction[row] < 0.0 && length >= self.prices[row] / -direction[row];
            let moved = self.prices[row] + length * direction[row];
            self.prices[row] = if reaches_zero { 0.0 } else { moved.max(0.0) };
        }
    }

    /// How fast each priced load falls as each price rises.
    fn hessian(&self, priced: &[usize]) -> Skyline {
        let mut rows_of = vec![Vec::new(); self.rates_hz.len()];
        for (at, &row) in priced.iter().enumerate() {
            self.problem.constraints[row]
                .members()
                .for_each(|member| rows_of[member].push(at));
        }
        let first_column = |&row: &usize| {
            let firsts = self.problem.constraints[row]
                .members()
                .map(|member| rows_of[member][0]);
            firsts.min().expect("a neighbourhood holds its centre")
        };
        let mut hessian = Skyline::new(&priced.iter().map(first_column).collect::<Vec<_>>());
        for ((demand, &rate_hz), rows) in self
            .problem
            .demands
            .iter()
            .zip(&self.rates_hz)
            .zip(&rows_of)
        {
            let slope = demand.size * rate_hz / (demand.alpha * demand.price_for(rate_hz));
            let free = demand.min_rate_hz < rate_hz && rate_hz < demand.max_rate_hz;
            for (at, &row) in rows.iter().enumerate() {
                if free {
                    rows[..=at]
                        .iter()
                        .for_each(|&column| hessian.add(row, column, slope));
                    hessian.add(row, row, DAMPING * slope);
                }
            }
        }
        for (at, &row) in priced.iter().enumerate() {
            // Where every member is at a bound, this alone sets the length of the step.
            let constraint = &self.problem.constraints[row];
            let scale = constraint
                .members()
                .map(|member| self.price_sums[member])
                .fold(0.0, f64::max);
            hessian.add(at, at, DAMPING * constraint.capacity_hz / scale);
        }
        hessian
    }
}

/// The point, approached from above, where `below` stops holding.
fn bisect(mut low: f64, mut high: f64, below: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..BISECTIONS {
        let middle = (low + high) / 2.0;
        if below(middle) {
            low = middle
        } else {
            high = middle
        }
    }
    high
}
