//! The cost of standing between a stack and a full channel.

use std::process::Command;
use std::thread::sleep;
use std::time::{Duration, Instant};

use crate::baseline::Baseline;
use crate::geonet::{Security, cam};
use crate::receiving::{cpu_time, megabytes};
use crate::report::Report;
use crate::support::{
    Address, Channel, Config, Crowd, Daemon, ETHERTYPE_GEONETWORKING, FABRICD, INTERFACE, Probe,
    Station, Trailer, broadcast,
};

const NEIGHBORS: u32 = 200;
const FRAMES_PER_S: f64 = 800.0;

pub fn cost(channel: &Channel, report: &mut Report) {
    report.heading("With a stack at 10 CAMs/s, hearing 800 CAMs/s from 200 neighbours");
    let [crowd, car, probed, bare] = [(); 4].map(|()| channel.station());
    let config = Config::default().with("beacon.source", "stack");
    let daemon = car.start(&config);
    let mut command = Command::new(FABRICD);
    let probe = Probe::attach(&mut command);
    let mut counted = probed.enter(|| Daemon::spawn_with(command, &config));
    counted.wait_until_ready();
    bare.run("ip link add name fabric0 up type veth peer name far");
    bare.run("ip link set far up");
    let relay = Baseline::relay(&bare);

    // The thread that watches the stack's interface asks the kernel twice a second, frames or none.
    sleep(Duration::from_secs(2));
    let started = probe.allocations();
    sleep(Duration::from_secs(10));
    let in_silence = 3 * (probe.allocations() - started);

    let _crowd = Crowd::sending(crowd.link(INTERFACE), FRAMES_PER_S, |index| {
        let trailer = Trailer {
            sequence: (index / NEIGHBORS) as u16,
            ..Trailer::priced(0.5 / NEIGHBORS as f32, 4.0)
        };
        let packet = [cam(index, Security::Certificate), trailer.encode()].concat();
        broadcast(
            Address::made_up(9, index % NEIGHBORS),
            ETHERTYPE_GEONETWORKING,
            &packet,
        )
    });
    let _stacks = [&car, &probed, &bare].map(stack);
    sleep(Duration::from_secs(5));

    let pids = [daemon.pid(), relay.pid()];
    let (before, allocated, start) = (pids.map(cpu_time), probe.allocations(), Instant::now());
    sleep(Duration::from_secs(30));
    let (after, allocations) = (pids.map(cpu_time), probe.allocations() - allocated);
    let shares = [0, 1].map(|it| (after[it] - before[it]).div_duration_f64(start.elapsed()));
    for (name, share) in ["fabricd", "bare copying loop"].into_iter().zip(shares) {
        report.line(name, format!("{:.3}% of a core", share * 100.0));
    }
    report.at_most("fabricd over the loop", shares[0] / shares[1], 1.3, "×");
    report.line(
        "allocations in 30 s",
        format!("{allocations}, and {in_silence} in silence"),
    );
    let per_frame = (allocations as f64 - in_silence as f64) / (30.0 * FRAMES_PER_S);
    // One more look at the interface in either span moves that by 0.015.
    report.at_most("more for each frame", per_frame, 0.02, "");
    assert!(daemon.status()["stack"]["delivered"].as_f64() > Some(30.0 * FRAMES_PER_S));
    report.at_most("resident", megabytes(daemon.pid(), "Rss:"), 5.0, " MB");
}

fn stack(station: &Station) -> Crowd {
    let source = station.address();
    Crowd::sending(station.link("fabric0"), 10.0, move |id| {
        broadcast(source, ETHERTYPE_GEONETWORKING, &cam(id, Security::Digest))
    })
}
