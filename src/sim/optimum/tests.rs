use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::*;
use crate::sim::space::Point;

const RANGE_M: f64 = 531.5;
const ALPHAS: [f64; 9] = [0.1, 0.5, 0.999, 1.0, 1.02, 2.0, 6.0, 10.0, 16.0];

fn fleet(positions: impl Iterator<Item = (f64, f64)>, alpha: f64) -> Vec<Bidder> {
    let demand = |(vehicle, (x, y))| Bidder {
        vehicle,
        position: Point { x, y },
        alpha,
        weight: 1.0,
        min_rate_hz: 1.0,
        max_rate_hz: 10.0,
        size: 1.0,
        capacity_hz: 781.25,
    };
    positions.enumerate().map(demand).collect()
}

/// Random roads, with `(name, vehicles)`.
fn roads(seed: u64, alpha: f64) -> Vec<(&'static str, Vec<Bidder>)> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut line = |count: usize, from: f64, to: f64| -> Vec<f64> {
        (0..count).map(|_| random.random_range(from..to)).collect()
    };
    let eastward = |xs: Vec<f64>| xs.into_iter().map(|x| (x, 0.0));
    let northward = |ys: Vec<f64>| ys.into_iter().map(|y| (0.0, y));
    let road = fleet(eastward(line(210, 0.0, 1500.0)), alpha);
    let crossing = eastward(line(150, -750.0, 750.0)).chain(northward(line(150, -750.0, 750.0)));
    let jam = eastward(line(500, 1300.0, 1700.0)).chain(eastward(line(400, 0.0, 4500.0)));
    let town = line(300, 0.0, 1600.0)
        .into_iter()
        .zip(line(300, 0.0, 1600.0));
    let mut mixed = road.clone();
    for demand in &mut mixed {
        demand.weight = random.random_range(0.25..4.0);
        demand.size = random.random_range(0.4..2.0);
        demand.min_rate_hz = random.random_range(0.2..3.0);
        demand.max_rate_hz = random.random_range(3.0..100.0);
        demand.capacity_hz = random.random_range(600.0..800.0);
    }
    let mut mixed_alphas = mixed.clone();
    mixed_alphas
        .iter_mut()
        .step_by(2)
        .for_each(|demand| demand.alpha = 1.0);
    // Evenly spaced, many constraints are tight without a price.
    let even = (0..500 + seed as u32).map(|at| (f64::from(at) * 5.5, 0.0));
    let grid = (0..400).map(|at| (f64::from(at / 20) * 90.0, f64::from(at % 20) * 90.0));
    vec![
        ("road", road),
        ("even", fleet(even, alpha)),
        ("grid", fleet(grid, alpha)),
        ("crossing", fleet(crossing, alpha)),
        ("jam", fleet(jam, alpha)),
        ("town", fleet(town, alpha)),
        ("mixed", mixed),
        ("mixed alphas", mixed_alphas),
    ]
}

/// The Karush-Kuhn-Tucker conditions, which are sufficient as the problem is convex.
/// Feasibility is checked on every neighbourhood, not only on those that the solver kept.
fn assert_optimal(case: &str, demands: &[Bidder], start: Start) {
    let problem = Problem::new(demands, RANGE_M).unwrap();
    let prices = start
        .prices(&problem)
        .unwrap_or_else(|error| panic!("{case}: {error}"));
    let rates_hz = problem.rates(&problem.price_sums(&prices));

    let near = |centre: &Bidder| -> Vec<usize> {
        let within = |&at: &usize| (demands[at].position - centre.position).length() <= RANGE_M;
        (0..demands.len()).filter(within).collect()
    };
    let load_hz = |members: &[usize]| -> f64 {
        members
            .iter()
            .map(|&at| demands[at].size * rates_hz[at])
            .sum()
    };
    let neighbourhoods: Vec<_> = demands
        .iter()
        .map(|at| (near(at), at.capacity_hz))
        .collect();
    for (members, capacity_hz) in &neighbourhoods {
        assert!(load_hz(members) <= capacity_hz + 1e-6, "{case}: overloaded");
    }
    let mut paid = vec![0.0; demands.len()];
    for (constraint, &price) in problem.constraints.iter().zip(&prices) {
        let priced = (
            constraint.members().collect::<Vec<_>>(),
            constraint.capacity_hz,
        );
        assert!(
            neighbourhoods.contains(&priced),
            "{case}: not a neighbourhood"
        );
        assert!(
            price == 0.0 || price > 0.0 && load_hz(&priced.0) >= priced.1 - 1e-6,
            "{case}: slack"
        );
        priced
            .0
            .iter()
            .for_each(|&at| paid[at] += price * demands[at].size);
    }
    for ((demand, &rate_hz), paid) in demands.iter().zip(&rates_hz).zip(paid) {
        let gain = demand.weight / rate_hz.powf(demand.alpha);
        assert!(
            (demand.min_rate_hz..=demand.max_rate_hz).contains(&rate_hz),
            "{case}: bounds"
        );
        assert!(
            gain <= paid * (1.0 + 1e-9) || rate_hz == demand.max_rate_hz,
            "{case}: too slow"
        );
        assert!(
            gain >= paid * (1.0 - 1e-9) || rate_hz == demand.min_rate_hz,
            "{case}: too fast"
        );
    }
}

#[test]
fn random_roads_meet_the_optimality_conditions_at_every_alpha() {
    let starts = [Start::Clarabel, Start::Zero, Start::Zero];
    let cases = starts
        .into_iter()
        .flat_map(|start| ALPHAS.map(|alpha| (start, alpha)));
    for (seed, (start, alpha)) in (0..).zip(cases) {
        for (road, demands) in roads(seed, alpha) {
            assert_optimal(
                &format!("{road}, α = {alpha}, seed {seed}"),
                &demands,
                start,
            );
        }
    }
}

#[test]
fn clarabel_alone_agrees_with_newton_alone_at_moderate_alphas() {
    for alpha in [1.0, 2.0, 6.0] {
        let (_, demands) = &roads(1, alpha)[0];
        let problem = Problem::new(demands, RANGE_M).unwrap();
        let unpolished = problem.rates(&problem.price_sums(&conic::prices(&problem)));
        for (rough, exact) in unpolished.iter().zip(solve(demands, RANGE_M).unwrap()) {
            assert!(
                (rough - exact).abs() < 0.01,
                "α = {alpha}: {rough} against {exact}"
            );
        }
    }
}

#[test]
fn four_groups_in_a_row_match_the_closed_form() {
    for alpha in ALPHAS {
        let mut demands = fleet((0..240).map(|at| (f64::from(at / 60) * 500.0, 0.0)), alpha);
        demands
            .iter_mut()
            .for_each(|demand| (demand.min_rate_hz, demand.max_rate_hz) = (0.01, 100.0));
        let ratio = 2f64.powf(1.0 / alpha);
        let inner_hz = 781.25 / 60.0 / (ratio + 2.0);
        let rates_hz = solve(&demands, RANGE_M).unwrap();
        assert!((rates_hz[60] - inner_hz).abs() < 1e-6, "α = {alpha}");
        assert!((rates_hz[0] - ratio * inner_hz).abs() < 1e-6, "α = {alpha}");
    }
}

#[test]
fn minimum_rates_may_fill_the_limit_but_not_exceed_it() {
    let mut demands = fleet((0..125).map(|at| (f64::from(at), 0.0)), 2.0);
    demands
        .iter_mut()
        .for_each(|demand| demand.min_rate_hz = 6.25);
    assert!(
        solve(&demands, RANGE_M)
            .unwrap()
            .iter()
            .all(|rate_hz| (rate_hz - 6.25).abs() < 1e-6)
    );
    demands[0].min_rate_hz = 6.3;
    assert!(matches!(
        solve(&demands, RANGE_M),
        Err(NoOptimum::Infeasible { members: 125, .. })
    ));
}
