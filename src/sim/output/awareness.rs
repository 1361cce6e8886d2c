//! The `awareness` member of `summary.json`.

use serde_json::{Map, Value, json};

use crate::sim::awareness::{
    Breakdown, GAPS_S, HeardOf, PERCENTILES, PairScore, SCORED_GROUPS, Sampling, Shortfall,
};
use crate::sim::replications::Replications;
use crate::sim::scenario::Group;

pub(super) fn awareness_json(replications: &Replications) -> Option<Value> {
    let sampling = replications.scenario.measures?;
    let groups = replications.scenario.groups.iter().take(SCORED_GROUPS);
    let group = |(number, group): (usize, &Group)| {
        let mut scores = senders(replications, &sampling, HeardOf::Group(number));
        scores["name"] = json!(group.name);
        scores
    };
    Some(json!({
        "near_m": sampling.near_m,
        "moving_mps": sampling.moving_mps,
        "all": senders(replications, &sampling, HeardOf::All),
        "moving": senders(replications, &sampling, HeardOf::Moving),
        "groups": groups.enumerate().map(group).collect::<Value>(),
    }))
}

fn senders(replications: &Replications, sampling: &Sampling, who: HeardOf) -> Value {
    let bin = |(at, (from_m, to_m))| {
        let mut scores = pairs(replications, who, |all| &all.by_distance[at]);
        (scores["from_m"], scores["to_m"]) = (json!(from_m), json!(to_m));
        scores
    };
    let gap = |(at, gap_s)| {
        let longer = replications.awareness(who, |all| all.gaps_longer[at]);
        json!({ "gap_s": gap_s, "share_longer": longer })
    };
    json!({
        "near": pairs(replications, who, |all| &all.near),
        "by_distance": sampling.bins().enumerate().map(bin).collect::<Value>(),
        "gap_distribution": GAPS_S.into_iter().enumerate().map(gap).collect::<Value>(),
    })
}

fn pairs(
    replications: &Replications,
    who: HeardOf,
    part: impl Fn(&Breakdown) -> &PairScore,
) -> Value {
    let estimate = |value: &dyn Fn(&PairScore) -> Option<f64>| {
        json!(replications.awareness(who, |all| value(part(all))))
    };
    let mut scores = json!({
        "samples": estimate(&|score| Some(score.pairs as f64)),
        "awareness_ratio": estimate(&|score| score.awareness_ratio),
        "never_heard_share": estimate(&|score| score.never_heard_share),
    });
    for what in Shortfall::ALL {
        let percentile = |(at, (name, _)): (usize, (&str, f64))| {
            (
                name.to_owned(),
                estimate(&|score| score.percentiles[what as usize][at]),
            )
        };
        let all: Map<_, _> = PERCENTILES
            .into_iter()
            .enumerate()
            .map(percentile)
            .collect();
        scores[what.names().0] = all.into();
    }
    scores
}
