use super::*;
use crate::sim::space::Point;
use crate::wire::{Content, ETHERNET_HEADER_LEN, Message};

/// The time in seconds, the length and the content of each frame that a stack makes in a minute.
fn frames(
    plan: StackPlan,
    is_live: bool,
    pose_at: impl Fn(f64) -> Pose,
) -> Vec<(f64, usize, Message)> {
    let world = World {
        is_live,
        ..World::default()
    };
    let mut stack = Stack::new(plan, world, Address([2, 0, 0, 0, 0, 1]), 1, 0);
    let mut frames = Vec::new();
    while let now_ns @ ..60_000_000_000 = stack.next_ns() {
        let time_s = now_ns as f64 / 1e9;
        stack.generate(now_ns, pose_at(time_s), 0, |frame| {
            let payload = &frame[ETHERNET_HEADER_LEN..];
            let message = Message::read(ETHERTYPE_GEONET, payload).unwrap();
            frames.push((time_s, payload.len(), message));
        });
    }
    frames
}

fn eastwards(speed_mps: f64) -> impl Fn(f64) -> Pose {
    let velocity = Point {
        x: speed_mps,
        y: 0.0,
    };
    move |time_s| Pose::default().moving(velocity * time_s, velocity)
}

/// In tenths of a second.
fn gaps<'a>(frames: impl IntoIterator<Item = &'a (f64, usize, Message)>) -> Vec<u32> {
    let times_s: Vec<_> = frames.into_iter().map(|frame| frame.0).collect();
    let gap = |pair: &[f64]| ((pair[1] - pair[0]) * 10.0).round() as u32;
    times_s.windows(2).map(gap).collect()
}

#[test]
fn a_cam_comes_at_the_first_check_after_four_metres_and_at_least_once_a_second() {
    for (speed_mps, gap, container_gap, certificate_gap) in [
        (0.0, 10, 10, 10),
        (3.0, 10, 10, 10),
        (9.0, 5, 5, 10),
        (14.0, 3, 6, 12),
        (30.0, 2, 6, 10),
        (45.0, 1, 5, 10),
    ] {
        let frames = frames(StackPlan::default(), false, eastwards(speed_mps));
        let with = |content| gaps(frames.iter().filter(|it| it.2.carries.has(content)));
        for (mut gaps, expected) in [
            (gaps(&frames), gap),
            (with(Content::LowFrequency), container_gap),
            (with(Content::Certificate), certificate_gap),
        ] {
            gaps.dedup();
            assert_eq!(gaps, [expected], "at {speed_mps} m/s");
        }
    }
}

#[test]
fn a_turn_or_a_change_of_speed_brings_a_cam_and_three_more_at_that_interval() {
    let creeping = |x, y| Pose::default().moving(Point::default(), Point { x, y });
    let first_s = frames(StackPlan::default(), false, |_| creeping(0.0, 1.0))[0].0;
    for (changed, expected) in [
        (creeping(0.0, 1.6), [3, 3, 3, 3, 10]),
        (creeping(-0.08, 1.0), [3, 3, 3, 3, 10]),
        (creeping(-0.06, 1.4), [10; 5]),
    ] {
        let pose_at = |time_s| match time_s < first_s + 0.25 {
            true => creeping(0.0, 1.0),
            false => changed,
        };
        assert_eq!(
            gaps(&frames(StackPlan::default(), false, pose_at))[..5],
            expected
        );
    }
}

#[test]
fn a_live_run_has_the_same_sizes_without_signatures() {
    let plan = StackPlan {
        cpm_rate_hz: 5.0,
        denm_rate_hz: 2.0,
        ..StackPlan::default()
    };
    let [signed, live] = [false, true].map(|is_live| frames(plan, is_live, eastwards(10.5)));
    let sizes = |frames: &[(f64, usize, Message)], service| -> Vec<_> {
        let chosen = frames.iter().filter(|it| it.2.service == service);
        chosen.map(|it| it.1).collect()
    };
    let cams = sizes(&signed, Service::Cam);
    // Real cars average 312 to 420 bytes.
    assert!((280..450).contains(&(cams.iter().sum::<usize>() / cams.len())));
    assert_eq!(sizes(&live, Service::Cam), cams);
    assert_eq!(sizes(&live, Service::Cpm), [1000; 300]);
    assert!((90..150).contains(&sizes(&live, Service::Denm).len()));
    assert!(signed.iter().all(|it| it.2.carries.has(Content::Signature)));
    assert!(!live.iter().any(|it| it.2.carries.has(Content::Signature)));
}
