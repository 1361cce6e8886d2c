//! What the daemon costs, each figure beside a bare baseline from the same run.
//!
//! `cargo bench --bench cost` measures all; names after `--` choose among them.

#[path = "../../src/wire/its/samples.rs"]
pub mod geonet;
#[path = "../../tests/support/mod.rs"]
pub mod support;

mod baseline;
mod bridge;
mod receiving;
mod relaying;
mod report;
mod sending;

use std::{env, fs};

use report::Report;
use support::{Channel, isolated};

type Benchmark = fn(&Channel, &mut Report);

const BENCHMARKS: [(&str, Benchmark); 9] = [
    ("cpu", receiving::cpu),
    ("memory", receiving::memory),
    ("allocations", receiving::allocations),
    ("rate", sending::rate),
    ("lateness", sending::lateness),
    ("bridge", bridge::delay),
    ("stack", relaying::cost),
    ("client-flood", sending::client_flood),
    ("address-flood", sending::address_flood),
];

fn main() {
    baseline::play_if_asked();
    let arguments: Vec<_> = env::args().skip(1).collect();
    // `cargo test --all-targets` runs this too, but without the flag.
    if !arguments.iter().any(|argument| argument == "--bench") {
        return;
    }
    let chosen: Vec<_> = arguments.iter().filter(|it| !it.starts_with('-')).collect();
    let names = BENCHMARKS.map(|(name, _)| name);
    if let Some(unknown) = chosen.iter().find(|it| !names.contains(&it.as_str())) {
        eprintln!(
            "there is no benchmark '{unknown}'; choose from: {}",
            names.join(" ")
        );
        std::process::exit(2);
    }
    isolated(|| {
        let load = fs::read_to_string("/proc/loadavg").unwrap();
        println!(
            "Load average at the start: {}",
            load.split(' ').next().unwrap()
        );
        let channel = Channel::open();
        let mut report = Report::default();
        for (name, benchmark) in BENCHMARKS {
            if chosen.is_empty() || chosen.iter().any(|it| *it == name) {
                benchmark(&channel, &mut report);
            }
        }
        report.finish();
    });
}
