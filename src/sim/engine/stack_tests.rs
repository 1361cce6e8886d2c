//! Stacks behind their stations, on the road.

use super::Simulation;
use crate::sim::scenario::Scenario;
use crate::sim::stack::ServiceTotals;
use crate::wire::Service;

/// What the stacks did from 10 to 30 s, and the highest load at the end.
fn run(tables: &str, group: &str) -> (ServiceTotals, f64) {
    let text = format!(
        "duration_s = 30\nwarm_up_s = 10\nbeacon.source = 'stack'\n{tables}\n\
         [[group]]\nline_m = [[0, 0], [100, 0]]\n{group}"
    );
    let scenario = Scenario::parse("test.toml", &text).unwrap();
    let mut simulation = Simulation::new(&scenario, 1).unwrap();
    let last = simulation.by_ref().last().unwrap().unwrap();
    (*simulation.services(), last.highest_load())
}

#[test]
fn on_a_channel_with_room_every_cam_of_the_generation_rules_goes_out_at_once() {
    let (totals, _) = run("", "count = 20\nvelocity_mps = [30, 0]");
    let cams = totals.tallies[Service::Cam as usize];
    assert_eq!((totals.vehicle_s.round(), cams.offered), (400.0, 2000));
    assert_eq!((cams.sent, cams.longest_wait_ns), (2000, 0));
}

#[test]
fn a_full_channel_thins_the_cams_and_no_denm() {
    let tables = "control.max_channel_load = 0.3\n\
                  stack = { cam_rate_hz = 10, cam_size = 400, denm_rate_hz = 0.05 }";
    let (totals, load) = run(tables, "count = 100");
    let [cams, denms] = [Service::Cam, Service::Denm].map(|it| totals.tallies[it as usize]);
    assert!(cams.offered.abs_diff(20_000) < 10, "{cams:?}");
    assert!(
        denms.offered > 50 && denms.sent == denms.offered,
        "{denms:?}"
    );
    let busy_ratio = (cams.airtime_us + denms.airtime_us) as f64 / 20e6;
    assert!((0.27..0.309).contains(&busy_ratio), "{busy_ratio}");
    assert!((load * 0.3 / busy_ratio - 1.0).abs() < 0.05, "{load}");
}

#[test]
fn a_change_starts_a_service_or_stops_the_stack() {
    let changes = "[[change]]\nat_s = 15\nstack.cpm_rate_hz = 2\n\
                   [[change]]\nat_s = 25\nbeacon.source = 'native'";
    let (totals, _) = run(changes, "count = 10");
    let offered = totals.tallies[Service::Cpm as usize].offered;
    assert!((190..=200).contains(&offered), "{offered}");
    assert!((totals.vehicle_s - 150.0).abs() < 2.1);
}

#[test]
fn a_stack_that_follows_the_gate_sends_as_many_cams_with_no_wait() {
    for (follows, offered, longest_wait_ms) in [(false, 2000.0, 100..435), (true, 460.0, 0..1)] {
        let tables = format!(
            "control.max_rate = 2.3\nstack = {{ cam_rate_hz = 10, follows_rate = {follows} }}"
        );
        let cams = run(&tables, "count = 10").0.tallies[Service::Cam as usize];
        assert!(
            (cams.offered as f64 / offered - 1.0).abs() < 0.03,
            "{cams:?}"
        );
        assert!((cams.sent as f64 / 460.0 - 1.0).abs() < 0.03, "{cams:?}");
        assert!(
            longest_wait_ms.contains(&(cams.longest_wait_ns / 1_000_000)),
            "{cams:?}"
        );
    }
}

#[test]
fn the_access_rules_hold_a_greedy_stack_to_three_percent() {
    for (rules, duty_cycle) in [("auto", 0.1..0.2), ("etsi", 0.025..0.0301)] {
        let tables = format!("radio.access_rules = '{rules}'\nstack.cpm_rate_hz = 100");
        let (totals, _) = run(&tables, "count = 1");
        let airtime_us: u64 = totals.tallies.iter().map(|it| it.airtime_us).sum();
        assert!(
            duty_cycle.contains(&(airtime_us as f64 / 20e6)),
            "{rules}: {airtime_us}"
        );
    }
}
