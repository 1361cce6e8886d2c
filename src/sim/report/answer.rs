//! The top of a run's report: a few figures against the limit and the peers.

use super::bars::{Bar, Bars};
use super::page::Page;
use crate::sim::replications::{Figure, Replications};

/// `contenders` starts with the scenario as it was given.
pub(super) fn write(page: &mut Page, contenders: &[&Replications]) {
    let ours = contenders[0];
    let figures = ours.headline();
    page.lead(&verdict(contenders));
    let chart = |&figure: &Figure| {
        let bar = |(at, contender): (usize, &&Replications)| Bar {
            label: contender.scenario.controller_name(),
            estimate: contender.figure(figure),
            is_ours: at == 0,
            limit: contender
                .scenario
                .limit()
                .filter(|_| figure == Figure::HighestBusyRatio),
        };
        Bars {
            title: figure.label().into(),
            figure,
            bars: contenders.iter().enumerate().map(bar).collect(),
        }
    };
    page.bars(&figures.iter().map(chart).collect::<Vec<_>>());
    let mut notes = vec!["The red mark is the CBR that a controller aims at.".to_owned()];
    if let Some(sampling) = ours.scenario.measures {
        notes.insert(
            0,
            format!(
                "Errors, ages and awareness are over all pairs within {} m.",
                sampling.near_m
            ),
        );
    }
    if ours.runs.len() > 1 {
        notes.push("A black line spans the seeds.".into());
    }
    notes.push(match contenders.len() {
        1 => "With --peers, ETSI's and SAE's controllers run on the same road, and stand here too."
            .into(),
        _ => "Each peer runs on the same road and seeds, as its standard sets it.".into(),
    });
    page.note(&notes.join(" "));
}

/// The answer in words.
fn verdict(contenders: &[&Replications]) -> String {
    let (ours, mut sentences) = (contenders[0], Vec::new());
    let figure = ours.headline()[0];
    let mean = |contender: &Replications, figure| Some(contender.figure(figure)?.mean);
    let near_m = ours.scenario.measures.map(|sampling| sampling.near_m);
    if let (Some(value), Some(near_m)) = (mean(ours, figure), near_m) {
        let known = match figure {
            _ if value.is_infinite() => {
                "over 5% of the time, a vehicle has never been heard".into()
            }
            Figure::MovingPositionError => {
                format!("a moving vehicle's position is known to {value:.1} m, 95% of the time")
            }
            _ => format!("the news of a vehicle is under {value:.2} s old, 95% of the time"),
        };
        sentences.push(format!("Within {near_m} m, {known}."));
        let peers = contenders[1..]
            .iter()
            .filter(|peer| !peer.scenario.runs_fabric());
        let peers = peers.filter_map(|peer| Some((mean(peer, figure)?, peer)));
        if let Some((best, peer)) = peers.min_by(|a, b| a.0.total_cmp(&b.0))
            && (value / best).is_normal()
        {
            sentences.push(format!(
                "That is {:.0}% {} the best peer, {}.",
                (value / best - 1.0).abs() * 100.0,
                if value <= best { "under" } else { "over" },
                peer.scenario.controller_name()
            ));
        }
    }
    if let Some(busiest) = mean(ours, Figure::HighestBusyRatio) {
        let against = ours
            .scenario
            .limit()
            .map(|limit| format!(", against a limit of {:.0}%", 100.0 * limit));
        sentences.push(format!(
            "The busiest vehicle's CBR is {:.1}%{}.",
            100.0 * busiest,
            against.unwrap_or_default()
        ));
    }
    sentences.join(" ")
}
