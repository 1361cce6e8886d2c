use std::collections::HashSet;

use super::*;
use crate::sim::scenario::Scenario;

/// Shows the poses of all stations every 100 ms.
fn drive(duration_s: u32, group: &str, mut watch: impl FnMut(f64, &[Option<Pose>])) {
    let text = format!("duration_s = {duration_s}\n[[group]]\n{group}");
    let scenario = Scenario::parse("road.toml", &text).unwrap();
    let mut road = Road::new(scenario.groups.iter().map(|group| &group.mobility), 1).unwrap();
    let mut positions = vec![None; road.stations.len()];
    for time_s in (0..=10 * duration_s).map(|tick| f64::from(tick) / 10.0) {
        road.place(time_s, &mut positions).unwrap();
        let poses: Vec<_> = (0..positions.len())
            .map(|at| road.pose(at, time_s))
            .collect();
        watch(time_s, &poses);
    }
}

#[test]
fn a_steady_road_stays_full_of_ever_new_vehicles() {
    for placement in [
        "count = 20",
        "spacing_m = 25",
        "count = 20\nplacement = 'uniform'",
    ] {
        for velocity in ["[18, 24]", "[-18, -24]"] {
            let group = format!(
                "line_m = [[0, 0], [300, 400]]\nsteady = true\n{placement}\nvelocity_mps = {velocity}"
            );
            let (mut seen, mut gone) = (HashSet::new(), HashSet::new());
            drive(101, &group, |time_s, poses| {
                assert_eq!(poses.iter().flatten().count(), 20, "{group} at {time_s} s");
                for (number, pose) in poses.iter().enumerate() {
                    let Some(pose) = pose else {
                        gone.extend(seen.get(&number).copied());
                        continue;
                    };
                    assert!(
                        (-1e-9..=300.0 + 1e-9).contains(&pose.position.x)
                            && !gone.contains(&number)
                    );
                    seen.insert(number);
                }
            });
            // 30 m/s for 101 s is 6.06 lengths of the road.
            assert!((140..=145).contains(&seen.len()), "{group}: {}", seen.len());
        }
    }
}

#[test]
fn a_vehicle_that_halts_keeps_its_heading() {
    let group = "positions_m = [[0, 0]]\nvelocity_mps = [-3, 3]\nstop_s = 1";
    drive(2, group, |time_s, poses| {
        let pose = poses[0].unwrap();
        let speed_mps = if time_s < 1.0 { 18f64.sqrt() } else { 0.0 };
        assert_eq!((pose.speed_mps(), pose.heading_deg()), (speed_mps, 315.0));
    });
}
