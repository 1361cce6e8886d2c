//! A stack's services, and those on the air, in the words of the control socket.

use std::collections::BTreeMap;

use super::clock;
use super::driver::Driver;
use crate::api::{self, HeardService, ServiceCounts};
use crate::schedule::{DropReason, kind_name, kinds};

impl Driver {
    pub(super) fn stack_status(&self) -> Option<api::Stack> {
        let (bridge, port) = self.station.bridge().zip(self.port.as_ref())?;
        let service = |kind| {
            let tally = bridge.gate.tallies.of(kind);
            let dropped = DropReason::ALL.map(|it| (it.name().into(), tally.dropped[it as usize]));
            let counts = ServiceCounts {
                offered: tally.offered,
                sent: tally.sent,
                waiting: tally.waiting(),
                dropped: dropped.into(),
                airtime_s: tally.sent_airtime_us as f64 * 1e-6,
                mean_wait_ms: tally.total_wait.as_secs_f64() * 1e3 / tally.sent.max(1) as f64,
                longest_wait_ms: tally.longest_wait.as_secs_f64() * 1e3,
            };
            (tally.offered > 0).then(|| (kind_name(kind).into(), counts))
        };
        Some(api::Stack {
            interface: self.config.beacon.stack_interface.clone(),
            offered_rate_hz: bridge.gate.roster.offered_rate_hz(clock::now()),
            paced: bridge.counts.paced,
            without_trailer: bridge.counts.without_trailer,
            passed: bridge.counts.passed,
            price_beacons: bridge.counts.price_beacons,
            delivered: port.deliveries().0,
            offered_load: bridge.wanted_airtime(),
            granted_load: if self.can_send() {
                self.station.sending_airtime()
            } else {
                0.0
            },
            problem: self.stack_problem(),
            services: kinds().filter_map(service).collect(),
        })
    }

    /// A frame that the radio refused is among the radio's own drops.
    pub(super) fn stack_drops(&self) -> Vec<(String, u64)> {
        let Some((bridge, port)) = self.station.bridge().zip(self.port.as_ref()) else {
            return Vec::new();
        };
        let reasons = DropReason::ALL.into_iter();
        reasons
            .filter(|reason| *reason != DropReason::SendFailed)
            .map(|reason| (reason.name(), bridge.gate.tallies.dropped(reason)))
            .chain([
                ("overflow", port.overflowed),
                ("undelivered", port.deliveries().1),
            ])
            .map(|(reason, count)| (format!("stack_{reason}"), count))
            .collect()
    }

    pub(super) fn heard_services(&self) -> Option<BTreeMap<String, HeardService>> {
        let heard = self.station.heard()?;
        let all = kinds().map(|kind| (kind_name(kind), heard.of(kind)));
        let some = all
            .chain([("native", heard.native)])
            .filter(|(_, it)| it.frames > 0);
        let services = some.map(|(name, it)| {
            let (frames, airtime_s) = (it.frames, it.airtime_us as f64 * 1e-6);
            (name.into(), HeardService { frames, airtime_s })
        });
        Some(services.collect())
    }
}
