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
