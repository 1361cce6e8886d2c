//! Finds the measures on which another controller beats the default.

use super::contest::{Better, Contest, Score};
use crate::sim::report::TextTable;

struct Loss<'a> {
    contest: &'a Contest,
    score: &'a Score,
    winner: usize,
    margin: f64,
}

/// A row for each measure with a loss: how often, and the case with the widest margin.
pub fn table(contests: &[&Contest]) -> TextTable {
    let mut table = TextTable::new([
        "Measure",
        "Cases lost",
        "Widest gap",
        "Default",
        "Best",
        "By",
    ]);
    let cases = || {
        let scores = contests.iter().map(|&contest| (contest, &contest.scores));
        scores.flat_map(|(contest, scores)| scores.iter().map(move |score| (contest, score)))
    };
    let mut seen = Vec::new();
    for (_, Score { measure, .. }) in cases() {
        if seen.contains(&measure) {
            continue;
        }
        seen.push(measure);
        let cases: Vec<_> = cases()
            .filter(|(_, score)| score.measure == *measure)
            .collect();
        let losses: Vec<_> = cases
            .iter()
            .filter_map(|&(contest, score)| loss(contest, score))
            .collect();
        if let Some(worst) = losses.iter().max_by(|a, b| a.margin.total_cmp(&b.margin)) {
            let show = |controller: usize| worst.score.unit.show(worst.score.values[controller]);
            table.row([
                measure.clone(),
                format!("{} of {}", losses.len(), cases.len()),
                worst.contest.title.clone(),
                show(0),
                show(worst.winner),
                worst.contest.controllers[worst.winner].label.to_owned(),
            ]);
        }
    }
    table
}

/// A margin too small to show in a table is a tie.
fn loss<'a>(contest: &'a Contest, score: &'a Score) -> Option<Loss<'a>> {
    let ours = score.values[0]?.mean;
    let margins = score
        .values
        .iter()
        .enumerate()
        .filter_map(|(controller, value)| {
            let theirs = value.as_ref()?.mean;
            Some(match score.better {
                Better::Lower => (controller, ours - theirs),
                Better::Higher => (controller, theirs - ours),
            })
        });
    let (winner, margin) = margins.max_by(|a, b| a.1.total_cmp(&b.1))?;
    score.unit.can_show(margin).then_some(Loss {
        contest,
        score,
        winner,
        margin,
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sim::compare::contest::CONTROLLERS;
    use crate::sim::experiment::Unit;
    use crate::sim::replications::Estimate;

    #[test]
    fn the_widest_loss_is_named_and_wins_and_ties_are_not() {
        let contest = |title: &str, errors: [f64; 5], rates: [f64; 5]| {
            let score = |measure: &str, better, values: [f64; 5]| Score {
                measure: measure.into(),
                unit: Unit::Hertz,
                better,
                values: values.map(|value| Estimate::of([value])).into(),
            };
            Contest {
                scenario: String::new(),
                controllers: &CONTROLLERS,
                title: title.into(),
                scores: vec![
                    score("Error", Better::Lower, errors),
                    score("Rate", Better::Higher, rates),
                ],
            }
        };
        let contests = [
            &contest("a", [1.0, 0.9, 2.0, 2.0, 2.0], [5.0, 4.0, 4.0, 4.0, 4.0]),
            &contest("b", [1.0, 0.9, 2.0, 0.5, 2.0], [5.0, 5.001, 4.0, 4.0, 4.0]),
            &contest("c", [0.1, 0.9, 2.0, 2.0, 2.0], [5.0, 5.0, 5.0, 5.0, 5.0]),
        ];
        let markdown = table(&contests).markdown();
        let rows: Vec<_> = markdown.lines().skip(2).collect();
        assert_eq!(
            rows,
            ["| Error | 2 of 3 | b | 1.00 | 0.50 | ETSI adaptive |"]
        );
    }
}
