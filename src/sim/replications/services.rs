//! What became of each service that the vehicles' stacks offered.

use serde::Serialize;

use super::estimate::Estimate;
use super::run::Run;
use crate::sim::stack::{OfferTally, ServiceTotals};
use crate::wire::Service;

/// From the warm-up on, over the seeds. Rates are per vehicle with a stack.
#[derive(Serialize)]
pub struct ServiceFigures {
    pub service: &'static str,
    pub offered_hz: Option<Estimate>,
    pub sent_hz: Option<Estimate>,
    pub mean_bytes: Option<Estimate>,
    /// Of all that the stacks sent.
    pub airtime_share: Option<Estimate>,
    pub mean_wait_s: Option<Estimate>,
    pub longest_wait_s: Option<Estimate>,
}

/// Of each service that was offered at all.
pub fn service_figures(runs: &[Run]) -> Vec<ServiceFigures> {
    let is_offered = |service: &Service| {
        (runs.iter()).any(|run| run.services.tallies[*service as usize].offered > 0)
    };
    let figures = |service: Service| {
        let ratio = |parts: fn(&OfferTally, &ServiceTotals) -> (u64, f64)| {
            Estimate::of(runs.iter().filter_map(|run| {
                let (amount, per) = parts(&run.services.tallies[service as usize], &run.services);
                (per > 0.0).then(|| amount as f64 / per)
            }))
        };
        ServiceFigures {
            service: service.name(),
            offered_hz: ratio(|it, all| (it.offered, all.vehicle_s)),
            sent_hz: ratio(|it, all| (it.sent, all.vehicle_s)),
            mean_bytes: ratio(|it, _| (it.bytes, it.sent as f64)),
            airtime_share: ratio(|it, all| {
                (
                    it.airtime_us,
                    all.tallies.iter().map(|it| it.airtime_us as f64).sum(),
                )
            }),
            mean_wait_s: ratio(|it, _| (it.wait_ns, it.sent as f64 * 1e9)),
            longest_wait_s: ratio(|it, _| (it.longest_wait_ns, it.sent.min(1) as f64 * 1e9)),
        }
    };
    Service::ALL
        .into_iter()
        .filter(is_offered)
        .map(figures)
        .collect()
}
