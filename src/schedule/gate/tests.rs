use std::time::Duration;

use proptest::{collection::vec, prelude::*, sample::select, test_runner::RngSeed};

use super::{Gate, Time, Turn};
use crate::wire::geonet::Periodic::{self, Beacon, Cam, CamWithCertificate};

/// What a gate made of a stack's frames. Times are in milliseconds.
struct Run {
    /// When each frame left, and its index among those offered.
    frames: Vec<(f64, usize)>,
    price_beacons: Vec<f64>,
    gate: Gate,
}

impl Run {
    fn indices(&self) -> Vec<usize> {
        self.frames.iter().map(|&(_, index)| index).collect()
    }
}

fn at(milliseconds: u64) -> Time {
    Time::default() + Duration::from_millis(milliseconds)
}

/// Jumps from one wake-up to the next, until `end_ms`.
fn run(rate_hz: f64, offered: &[(u64, Periodic)], end_ms: u64) -> Run {
    let mut gate = Gate::new(at(0));
    let (mut frames, mut price_beacons) = (Vec::new(), Vec::new());
    let mut offered = offered.iter().enumerate().peekable();
    let mut now = at(0);
    loop {
        let deadline = gate.deadline(rate_hz).max(now);
        now = deadline;
        if let Some((index, &(ms, kind))) = offered.next_if(|(_, (ms, _))| at(*ms) <= deadline) {
            now = at(ms);
            gate.submit(now, kind, &index.to_be_bytes());
        }
        if now > at(end_ms) {
            return Run {
                frames,
                price_beacons,
                gate,
            };
        }
        let ms = (now - at(0)).as_micros() as f64 / 1e3;
        match gate.poll(now, rate_hz) {
            Some(Turn::Frame(frame)) => {
                frames.push((ms, usize::from_be_bytes(frame[..].try_into().unwrap())));
            }
            Some(Turn::PriceBeacon) => price_beacons.push(ms),
            Some(Turn::Bare(_)) | None => {}
        }
    }
}

/// CAMs on a grid, each late by up to 6 ms.
fn cams(interval_ms: u64, count: u64) -> Vec<(u64, Periodic)> {
    let arrival = |index: u64| index * interval_ms + index * index % 13 / 2;
    (0..count).map(|index| (arrival(index), Cam)).collect()
}

#[test]
fn the_long_run_rate_is_the_sending_rate_whatever_the_stacks_grid() {
    let offered = cams(100, 1000);
    for rate_hz in [1.0, 2.6, 3.4, 4.17, 5.0, 6.0, 9.5, 9.99] {
        let frames = run(rate_hz, &offered, 100_000).frames;
        assert!(
            (frames.len() as f64 - 100.0 * rate_hz).abs() <= 1.5,
            "{} frames at {rate_hz}",
            frames.len()
        );
        for (ms, index) in frames {
            assert!(ms - offered[index].0 as f64 <= 106.0, "a newer one existed");
        }
    }
}

#[test]
fn a_stack_at_or_below_the_rate_is_never_held() {
    for (interval_ms, rate_hz) in [(100, 10.0), (500, 2.0), (500, 4.17), (1000, 1.0)] {
        let offered = cams(interval_ms, 200);
        let run = run(rate_hz, &offered, 200 * interval_ms);
        let arrivals: Vec<_> = offered.iter().map(|&(ms, _)| ms as f64).zip(0..).collect();
        assert_eq!(run.frames, arrivals);
        assert!(run.price_beacons.is_empty());
    }
}

#[test]
fn every_certificate_goes_out_at_any_rate() {
    let mut offered = cams(100, 600);
    for (_, kind) in offered.iter_mut().skip(3).step_by(10) {
        *kind = CamWithCertificate;
    }
    for rate_hz in [1.0, 1.3, 4.17] {
        let sent = run(rate_hz, &offered, 61_000).indices();
        assert_eq!(sent.iter().filter(|&index| index % 10 == 3).count(), 60);
    }
}

#[test]
fn a_frame_gives_way_only_to_one_that_is_worth_as_much() {
    for (older, newer, sent) in [
        (Cam, Cam, &[0, 2][..]),
        (Cam, CamWithCertificate, &[0, 2]),
        (CamWithCertificate, CamWithCertificate, &[0, 2]),
        (Beacon, Cam, &[0, 2]),
        (CamWithCertificate, Cam, &[0, 1, 2]),
        (Cam, Beacon, &[0, 1, 2]),
    ] {
        let run = run(4.0, &[(0, Cam), (10, older), (20, newer)], 1000);
        assert_eq!(run.indices(), sent, "{older:?}, then {newer:?}");
        assert_eq!(run.gate.drops().superseded as usize, 3 - sent.len());
    }
}

#[test]
fn a_cam_past_its_lifetime_is_dropped() {
    let run = run(0.5, &[(0, Cam), (100, CamWithCertificate)], 5000);
    assert_eq!(run.indices(), [0]);
    assert_eq!(run.gate.drops().stale, 1);
}

#[test]
fn a_new_rate_applies_to_the_waiting_frame() {
    let mut gate = run(1.0, &[(0, Cam), (100, Cam)], 300).gate;
    assert_eq!(gate.poll(at(300), 1.0), None);
    assert!(matches!(gate.poll(at(300), 5.0), Some(Turn::Frame(_))));
}

#[test]
fn a_new_pseudonym_drops_what_waits_and_does_not_open_the_gate() {
    let mut gate = run(2.0, &[(0, Cam), (100, CamWithCertificate)], 200).gate;
    gate.change_pseudonym();
    gate.submit(at(200), Cam, b"new");
    assert_eq!(gate.poll(at(200), 2.0), None);
    assert_eq!(
        gate.poll(at(500), 2.0),
        Some(Turn::Frame(&mut b"new".to_vec()))
    );
    assert_eq!(gate.drops().old_pseudonym, 1);
}

#[test]
fn a_silent_stack_tells_its_price_and_its_next_cam_goes_at_once() {
    let run = run(1.0, &[(0, Cam), (3300, Cam)], 4000);
    assert_eq!(run.price_beacons, [1250.0, 2250.0, 3250.0]);
    assert_eq!(run.frames, [(0.0, 0), (3300.0, 1)]);
}

#[test]
fn the_offer_follows_the_stack_up_and_down() {
    let mut gate = Gate::new(at(0));
    let mut start_ms = 0;
    for (interval_ms, settled_ms) in [(500, 600), (100, 800), (500, 2100), (100, 800)] {
        let arrivals = cams(interval_ms, 5000 / interval_ms);
        for ms in 0..5000 {
            if arrivals.contains(&(ms, Cam)) {
                gate.submit(at(start_ms + ms), Cam, &[]);
            }
            let share = gate.offered_rate_hz(at(start_ms + ms)) * interval_ms as f64 / 1e3;
            assert!(
                ms < settled_ms || (share - 1.0).abs() < 0.02,
                "{ms} {share}"
            );
        }
        start_ms += 5000;
    }
    assert_eq!(gate.claimed_rate_hz(at(start_ms + 2000)), 1.0);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn frames_leave_in_order_fresh_within_the_rate_or_are_counted(
        rate_hz in 0.2..100.0,
        gaps in vec((0..400_u64, select(&[Beacon, Cam, CamWithCertificate])), 0..100),
    ) {
        let mut end_ms = 0;
        let offered: Vec<_> = gaps
            .into_iter()
            .map(|(gap_ms, kind)| {
                end_ms += gap_ms;
                (end_ms, kind)
            })
            .collect();
        let run = run(rate_hz, &offered, end_ms + 20_000);

        prop_assert!(run.indices().is_sorted_by(|earlier, later| earlier < later));
        for (position, &(first_ms, index)) in run.frames.iter().enumerate() {
            prop_assert!(first_ms - offered[index].0 as f64 <= 1000.0);
            for (intervals, &(ms, _)) in run.frames[position..].iter().enumerate() {
                prop_assert!(intervals as f64 <= (ms - first_ms) / 1e3 * rate_hz + 0.101);
            }
        }
        let drops = run.gate.drops();
        let dropped = (drops.superseded + drops.stale) as usize;
        prop_assert_eq!(run.frames.len() + dropped, offered.len());
    }
}
