//! What holds for any stream of frames, at any grant.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::law::assert_lawful;
use super::*;
use crate::schedule::{DropReason, kinds};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Made {
    Cam {
        container: bool,
        certificate: bool,
        request: bool,
    },
    Cpm(u8),
    Denm,
    Garbage,
}

impl Made {
    fn frame(self, id: u32, serial: usize) -> Vec<u8> {
        let mut author = author(id, serial);
        match self {
            Self::Cam {
                container,
                certificate,
                request,
            } => {
                author.requests_certificate = request;
                author.signing = if certificate {
                    Signing::Certificate
                } else {
                    Signing::Digest
                };
                cam(author, if container { WITH_CONTAINER } else { PLAIN })
            }
            Self::Cpm(traffic_class) => framed(
                author,
                author.cpm(Cpm {
                    objects: 20,
                    traffic_class,
                }),
            ),
            Self::Denm => framed(author, author.denm(Denm::default())),
            Self::Garbage => framed(author, [&[0xff; 60][..], &serial.to_be_bytes()].concat()),
        }
    }

    /// Worked out from what the test put into the frames, and not by the product's reader.
    fn stands_in_for(self, older: Self) -> bool {
        match (self, older) {
            (
                Self::Cam {
                    container,
                    certificate,
                    ..
                },
                Self::Cam {
                    container: had_container,
                    certificate: had_certificate,
                    request: false,
                },
            ) => container >= had_container && certificate >= had_certificate,
            _ => false,
        }
    }
}

fn any_cam() -> impl Strategy<Value = Made> {
    let chance = prop::bool::weighted;
    (chance(0.3), chance(0.15), chance(0.05)).prop_map(|(container, certificate, request)| {
        Made::Cam {
            container,
            certificate,
            request,
        }
    })
}

fn any_other() -> impl Strategy<Value = Made> {
    prop_oneof![
        (0u8..4).prop_map(Made::Cpm),
        Just(Made::Denm),
        Just(Made::Garbage)
    ]
}

prop_compose! {
    fn any_road()(
        max_rate in prop_oneof![Just(10.0), 1.0..40.0],
        price in prop_oneof![Just(0.0), 0f32..3.0],
        busy_ratio in prop::option::of(0.0..1.0),
    ) -> Road {
        let rules = if busy_ratio.is_some() { AccessRules::Etsi } else { AccessRules::None };
        Road { max_rate, price, rules, busy_ratio, ..EMPTY }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases: 400, ..Default::default() })]

    #[test]
    fn with_room_every_frame_leaves_at_once(
        stations in vec((0.0..100.0, 96.0..400.0f64, vec((0.0..95.0, any_cam()), 1..60)), 0..8),
        others in vec((0.0..6e3, 0u32..8, any_other()), 0..150),
    ) {
        let mut offered = Vec::new();
        for (id, (phase_ms, interval_ms, cams)) in (0..).zip(stations) {
            for (slot, (jitter_ms, made)) in cams.into_iter().enumerate() {
                offered.push((phase_ms + slot as f64 * interval_ms + jitter_ms, made.frame(id, offered.len())));
            }
        }
        for (ms, id, made) in others {
            offered.push((ms, made.frame(id, offered.len())));
        }
        let drive = EMPTY.drive(&offered, 30e3);
        prop_assert_eq!(drive.frames().count(), offered.len());
        prop_assert!(drive.frames().all(|(_, it)| it.wait_ms < 0.001));
    }

    #[test]
    fn at_any_grant_a_frame_gives_way_only_to_one_that_makes_it_needless(
        road in any_road(),
        script in vec((prop_oneof![0.01..3.0, 0.01..400.0], 0u32..3, prop_oneof![3 => any_cam(), 1 => any_other()]), 0..150),
    ) {
        let mut end_ms = 0.0;
        let offered: Vec<_> = script.iter().enumerate().map(|(serial, &(gap_ms, id, made))| {
            end_ms += gap_ms;
            (end_ms, made.frame(id, serial))
        }).collect();
        let drive = road.drive(&offered, end_ms + 80e3);
        if let Some(busy_ratio) = road.busy_ratio {
            assert_lawful(&drive.timing(), busy_ratio);
        }

        let mut was_sent = vec![false; script.len()];
        for (index, sent) in drive.frames() {
            prop_assert!(!std::mem::replace(&mut was_sent[index], true), "sent twice");
            prop_assert!(!matches!(script[index].2, Made::Cam { .. }) || sent.wait_ms <= 1000.001, "a stale CAM");
        }
        let tallies = &drive.station.bridge().unwrap().gate.tallies;
        prop_assert!(kinds().all(|kind| tallies.of(kind).waiting() == 0));
        prop_assert_eq!(kinds().map(|kind| tallies.of(kind).offered).sum::<u64>(), script.len() as u64);

        let lost = || (0..script.len()).filter(|&index| !was_sent[index]);
        prop_assert!(lost().all(|index| script[index].2 != Made::Denm));
        // Whatever no later frame stands in for is counted as lost, and not as superseded.
        let has_no_successor = |&index: &usize| {
            let (_, id, older) = script[index];
            !script[index + 1..].iter().any(|&(_, by, newer)| by == id && newer.stands_in_for(older))
        };
        let admitted = lost().count() as u64 - tallies.dropped(DropReason::Superseded);
        prop_assert!(lost().filter(has_no_successor).count() as u64 <= admitted);
        if admitted == 0 {
            for index in lost() {
                let (_, id, older) = script[index];
                let stands_in = |later: usize| was_sent[later] && script[later].1 == id && script[later].2.stands_in_for(older);
                prop_assert!((index + 1..script.len()).any(stands_in), "{index} left nothing behind");
            }
        }
    }
}
