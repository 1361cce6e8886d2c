//! The figures that sum up a run.

use super::tracker::Mean;
use super::{Estimate, Run};
use crate::sim::awareness::{HeardOf, Shortfall};
use crate::sim::channel::Tally;

/// Unless its comment says otherwise, a figure covers the time from the warm-up on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Figure {
    MeanRate,
    LowestRate,
    RateVariation,
    JainIndex,
    RmsError,
    /// At the last time that has an optimum.
    FinalRmsError,
    /// From time 0 until the error is within the tolerance for good.
    ConvergenceTime,
    /// From time 0 until no vehicle is overloaded for good.
    SafeTime,
    HighestLoad,
    BusiestLoad,
    OverloadShare,
    MeanBusyRatio,
    HighestBusyRatio,
    DeliveryRatio,
    NearLossRatio,
    InterReceptionTime,
    /// These are over the near pairs, and but for the ratio are 95th percentiles.
    MovingPositionError,
    MovingTrackingError,
    PositionError,
    TrackingError,
    InformationAge,
    InterPacketGap,
    AwarenessRatio,
}

impl Figure {
    /// Each figure with its name in `summary.json`, its label for people, and the unit shown to them.
    const TABLE: [(Self, &str, &str, &str); 23] = [
        (Self::MeanRate, "mean_rate_hz", "Mean rate", "beacons/s"),
        (
            Self::LowestRate,
            "lowest_rate_hz",
            "Slowest vehicle's rate",
            "beacons/s",
        ),
        (
            Self::RateVariation,
            "rate_variation",
            "Variation of a vehicle's rate",
            "%",
        ),
        (Self::JainIndex, "jain_index", "Jain's index", ""),
        (
            Self::RmsError,
            "rms_error_hz",
            "RMS error against the optimum",
            "beacons/s",
        ),
        (
            Self::FinalRmsError,
            "final_rms_error_hz",
            "RMS error at the end",
            "beacons/s",
        ),
        (
            Self::ConvergenceTime,
            "convergence_time_s",
            "Time to converge",
            "s",
        ),
        (
            Self::SafeTime,
            "safe_time_s",
            "Time until no load is over 103%",
            "s",
        ),
        (
            Self::HighestLoad,
            "highest_load",
            "Highest load, of the limit",
            "%",
        ),
        (
            Self::BusiestLoad,
            "busiest_load",
            "Busiest neighbourhood's mean load",
            "%",
        ),
        (
            Self::OverloadShare,
            "overload_share",
            "Vehicle-time over 103%",
            "%",
        ),
        (
            Self::MeanBusyRatio,
            "mean_busy_ratio",
            "Mean busy ratio",
            "%",
        ),
        (
            Self::HighestBusyRatio,
            "highest_busy_ratio",
            "Busiest vehicle's busy ratio",
            "%",
        ),
        (
            Self::DeliveryRatio,
            "delivery_ratio",
            "Delivery ratio within range",
            "%",
        ),
        (
            Self::NearLossRatio,
            "near_loss_ratio",
            "Audible beacons lost within 250 m",
            "%",
        ),
        (
            Self::InterReceptionTime,
            "inter_reception_time_s",
            "Inter-reception time",
            "s",
        ),
        (
            Self::MovingPositionError,
            "moving_position_error_p95_m",
            "Position error, moving, p95",
            "m",
        ),
        (
            Self::MovingTrackingError,
            "moving_tracking_error_p95_m",
            "Tracking error, moving, p95",
            "m",
        ),
        (
            Self::PositionError,
            "position_error_p95_m",
            "Position error, p95",
            "m",
        ),
        (
            Self::TrackingError,
            "tracking_error_p95_m",
            "Tracking error, p95",
            "m",
        ),
        (
            Self::InformationAge,
            "information_age_p95_s",
            "Information age, p95",
            "s",
        ),
        (
            Self::InterPacketGap,
            "inter_packet_gap_p95_s",
            "Inter-packet gap, p95",
            "s",
        ),
        (
            Self::AwarenessRatio,
            "awareness_ratio",
            "Awareness ratio",
            "%",
        ),
    ];

    pub fn all() -> impl Iterator<Item = Self> {
        Self::TABLE.into_iter().map(|(figure, ..)| figure)
    }

    pub fn key(self) -> &'static str {
        Self::TABLE[self as usize].1
    }

    pub fn label(self) -> &'static str {
        Self::TABLE[self as usize].2
    }

    /// The factor that gives the unit shown to people, and that unit.
    pub fn scale(self) -> (f64, &'static str) {
        let unit = Self::TABLE[self as usize].3;
        (if unit == "%" { 100.0 } else { 1.0 }, unit)
    }

    /// The value with its unit, for people.
    pub fn show(self, estimate: Option<Estimate>) -> String {
        match (estimate, Self::TABLE[self as usize].3) {
            (None, _) if matches!(self, Self::ConvergenceTime | Self::SafeTime) => {
                "not reached".into()
            }
            (None, _) => "none".into(),
            (Some(estimate), _) if estimate.mean.is_infinite() => "unbounded".into(),
            (Some(estimate), "%") => format!("{:.1} %", estimate.times(100.0)),
            (Some(estimate), "") => format!("{estimate:.3}"),
            (Some(estimate), unit) => format!("{estimate:.2} {unit}"),
        }
    }

    pub fn of(self, run: &Run) -> Option<f64> {
        if run.is_empty() {
            return None;
        }
        let p95 = |who, what| run.awareness.of(who)?.near.p95(what);
        let (totals, vehicles) = (&run.totals, run.vehicles.iter());
        let in_range = || {
            let bins = run
                .delivery
                .by_distance()
                .filter(|&(middle_m, _)| middle_m < run.range_m);
            Tally::sum(bins.map(|(_, tally)| tally))
        };
        match self {
            Self::MeanRate => totals.rate_hz.get(),
            Self::LowestRate => vehicles
                .filter_map(|means| means.rate_hz.get())
                .reduce(f64::min),
            Self::RateVariation => Mean::of(vehicles.filter_map(|means| means.rate_hz.variation())),
            Self::JainIndex => totals.jain_index.get(),
            Self::RmsError => totals.squared_error.get().map(f64::sqrt),
            Self::FinalRmsError => totals.final_rms_error_hz,
            Self::ConvergenceTime => totals.converged_since_s,
            Self::SafeTime => totals.safe_since_s,
            Self::HighestLoad => totals.highest_load,
            Self::BusiestLoad => totals.busiest_load.get(),
            Self::OverloadShare => totals.overloaded.get(),
            Self::MeanBusyRatio => totals.busy_ratio.get(),
            Self::HighestBusyRatio => vehicles
                .filter_map(|means| means.busy_ratio.get())
                .reduce(f64::max),
            Self::DeliveryRatio => in_range().delivery_ratio(),
            Self::NearLossRatio => Tally::sum(&run.delivery.near_by_sender).lost_share_of_audible(),
            Self::InterReceptionTime => in_range().inter_reception_time_s(),
            Self::MovingPositionError => p95(HeardOf::Moving, Shortfall::PositionError),
            Self::MovingTrackingError => p95(HeardOf::Moving, Shortfall::TrackingError),
            Self::PositionError => p95(HeardOf::All, Shortfall::PositionError),
            Self::TrackingError => p95(HeardOf::All, Shortfall::TrackingError),
            Self::InformationAge => p95(HeardOf::All, Shortfall::InformationAge),
            Self::InterPacketGap => p95(HeardOf::All, Shortfall::InterPacketGap),
            Self::AwarenessRatio => run.awareness.of(HeardOf::All)?.near.awareness_ratio,
        }
    }
}
