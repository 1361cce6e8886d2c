//! What a run's pairs come to.

use super::distribution::Distribution;

/// The median, the 95th and the 99th, with their names in `summary.json`.
pub const PERCENTILES: [(&str, f64); 3] = [("p50", 0.5), ("p95", 0.95), ("p99", 0.99)];
/// The lengths at which the distribution of gaps is given.
pub const GAPS_S: [f64; 18] = [
    0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 1.25, 1.5, 2.0, 3.0, 5.0,
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shortfall {
    InformationAge,
    PositionError,
    TrackingError,
    InterPacketGap,
}

impl Shortfall {
    pub const ALL: [Self; 4] = [
        Self::InformationAge,
        Self::PositionError,
        Self::TrackingError,
        Self::InterPacketGap,
    ];

    /// Its name in `summary.json`, its label for people, and its unit.
    pub fn names(self) -> (&'static str, &'static str, &'static str) {
        match self {
            Self::InformationAge => ("information_age_s", "Information age", "s"),
            Self::PositionError => ("position_error_m", "Position error", "m"),
            Self::TrackingError => ("tracking_error_m", "Tracking error", "m"),
            Self::InterPacketGap => ("inter_packet_gap_s", "Inter-packet gap", "s"),
        }
    }
}

/// The samples of some class of pairs.
#[derive(Clone, Default)]
pub(super) struct PairSamples {
    /// By [`Shortfall`].
    pub values: [Distribution; 4],
    pub never_heard: u64,
    pub aware: u64,
}

impl PairSamples {
    pub fn sum<'a>(parts: impl IntoIterator<Item = &'a Self>) -> Self {
        let mut sum = Self::default();
        for part in parts {
            let pairs = sum.values.iter_mut().zip(&part.values);
            pairs.for_each(|(sum, part)| sum.merge(part));
            sum.never_heard += part.never_heard;
            sum.aware += part.aware;
        }
        sum
    }

    pub fn score(&self) -> PairScore {
        let pairs = self.values[Shortfall::InformationAge as usize].count() + self.never_heard;
        let share = |count: u64| (pairs > 0).then(|| count as f64 / pairs as f64);
        let percentiles = |what: Shortfall| {
            let is_gap = what == Shortfall::InterPacketGap;
            let unbounded = if is_gap { 0 } else { self.never_heard };
            PERCENTILES.map(|(_, share)| self.values[what as usize].percentile(share, unbounded))
        };
        PairScore {
            pairs,
            awareness_ratio: share(self.aware),
            never_heard_share: share(self.never_heard),
            percentiles: Shortfall::ALL.map(percentiles),
        }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct PairScore {
    /// The number of samples: ordered pairs times moments.
    pub pairs: u64,
    pub awareness_ratio: Option<f64>,
    pub never_heard_share: Option<f64>,
    /// By [`Shortfall`] and [`PERCENTILES`]. Infinite among the pairs that have never been heard.
    pub percentiles: [[Option<f64>; 3]; 4],
}

impl PairScore {
    pub fn p95(&self, what: Shortfall) -> Option<f64> {
        self.percentiles[what as usize][1]
    }
}

/// How well some class of senders is known.
#[derive(Clone, Debug, Default)]
pub struct Breakdown {
    pub near: PairScore,
    pub by_distance: Vec<PairScore>,
    /// Of the near pairs' gaps, the share that is longer than each of [`GAPS_S`].
    pub gaps_longer: [Option<f64>; GAPS_S.len()],
}

/// Whose messages are scored. The receivers are always all vehicles.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HeardOf {
    All,
    Moving,
    Group(usize),
}

#[derive(Clone, Debug, Default)]
pub struct AwarenessScores {
    pub(super) classes: Vec<(HeardOf, Breakdown)>,
}

impl AwarenessScores {
    /// `None` with the measures off, and for a group past those that are told apart.
    pub fn of(&self, senders: HeardOf) -> Option<&Breakdown> {
        let mut classes = self.classes.iter();
        Some(&classes.find(|(class, _)| *class == senders)?.1)
    }
}
