//! The Prometheus rules.

use crate::compose::{Author, Denm};
use crate::stack::Vehicle;
use crate::support::*;

const DIRECTORY: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/prometheus");

#[test]
fn promtool_accepts_the_rules_and_they_fire_for_the_sick_alone() {
    isolated(|| {
        std::env::set_current_dir(DIRECTORY).unwrap();
        run("promtool check rules alerts.yml");
        run("promtool test rules alerts.test.yml");
    });
}

#[test]
fn the_rules_name_only_what_a_daemon_exports() {
    isolated(|| {
        let car = Vehicle::start(
            &Channel::open(),
            &Config::default().with("api.metrics", METRICS),
        );
        let denm = Denm {
            sequence: 1,
            traffic_class: 1,
        };
        let _stack = car.offer(5.0, move |_| Author::new(1).denm(denm));
        let metrics = wait_for("the stack's metrics", || {
            let text = http(&car.station, "GET /metrics");
            text.contains("service=").then(|| text.clone()).ok_or(text)
        });
        let rules = include_str!("../../../prometheus/alerts.yml");
        let words = |text: &'static str| text.split(|c: char| !c.is_alphanumeric() && c != '_');
        for name in words(rules).filter(|word| word.starts_with("fabricd_")) {
            let starts = [format!("\n{name} "), format!("\n{name}{{")];
            assert!(starts.iter().any(|it| metrics.contains(it)), "{name}");
        }
        for label in ["reason", "kind", "service"] {
            let matchers = ["=\"", "=~\"", "!~\""].map(|operator| format!("{label}{operator}"));
            let patterns = matchers.iter().flat_map(|it| rules.split(it).skip(1));
            for value in patterns.flat_map(|rest| words(rest.split('"').next().unwrap())) {
                assert_mentions(&metrics, &[&format!("{label}=\"{value}\"")]);
            }
        }
    });
}
