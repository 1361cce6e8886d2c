//! A scenario's road under other controllers.

use super::scenario::Scenario;
use crate::control::{self, Algorithm, Priority, Settings};

const STANDARD: [&str; 4] = [
    "etsi-adaptive",
    "etsi-dual-alpha",
    "etsi-reactive-a2",
    "j2945",
];
/// The CBR at which ETSI TS 102 687 aims.
const ETSI_TARGET: f64 = 0.68;

/// What `--peers` chooses from.
pub fn names() -> Vec<&'static str> {
    let controllers = control::algorithms().map(Algorithm::name);
    ["standard", "all"].into_iter().chain(controllers).collect()
}

/// One for each controller that `names` choose, and `fabric` with each priority, but for what
/// `ours` runs already.
pub fn scenarios(ours: &Scenario, names: &[String]) -> Vec<Scenario> {
    let is_chosen = |algorithm: &Algorithm| {
        names.iter().any(|name| match name.as_str() {
            "all" => true,
            "standard" => STANDARD.contains(&algorithm.name()),
            name => name == algorithm.name(),
        })
    };
    let mut peers = Vec::new();
    for algorithm in control::algorithms().filter(is_chosen) {
        let priorities = if algorithm.name() == "fabric" {
            &Priority::ALL[..]
        } else {
            &[Priority::Equal]
        };
        for &priority in priorities {
            let mut peer = Scenario {
                optimum_every_s: None,
                logs_receptions: false,
                ..ours.clone()
            };
            for stage in peer.groups.iter_mut().flat_map(|group| &mut group.stages) {
                stage.control = Settings {
                    priority,
                    ..as_its_standard_sets(algorithm, &stage.control)
                };
            }
            let controls =
                |it: &Scenario| -> Vec<_> { it.stages().map(|stage| stage.control).collect() };
            if controls(&peer) != controls(ours) && peer.periods() > 0 {
                peers.push(peer);
            }
        }
    }
    peers
}

/// The application's bounds on the rate stay, and so does the limit where no standard has one.
fn as_its_standard_sets(algorithm: Algorithm, ours: &Settings) -> Settings {
    let name = algorithm.name();
    Settings {
        algorithm,
        min_rate: ours.min_rate,
        max_rate: ours.max_rate,
        max_channel_load: if name.starts_with("etsi") {
            ETSI_TARGET
        } else {
            ours.max_channel_load
        },
        sample_period: control::usual_sample_period(algorithm),
        synchronous: name.contains("pulsar"),
        ..Settings::default()
    }
}
