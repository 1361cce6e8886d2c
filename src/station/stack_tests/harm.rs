//! Nothing waits on a channel with room, and what a frame alone carries is not lost on a full one.

use super::*;
use crate::schedule::DropReason;
use crate::wire::ETHERTYPE_WSMP;
use crate::wire::compose::Bsm;

#[track_caller]
fn assert_all_leave_at_once(road: Road, offered: &[Offered]) {
    let drive = road.drive(offered, 32e3);
    assert_eq!(drive.frames().count(), offered.len());
    assert!(drive.frames().all(|(_, it)| it.wait_ms < 0.001));
}

#[test]
fn no_late_cam_and_no_fast_clock_delays_another() {
    for late_ms in [1.0, 20.0, 80.0, 99.0, 250.0] {
        let mut offered = every(100.0, 0.0, cam_of_400);
        offered[100].0 += late_ms;
        assert_all_leave_at_once(EMPTY, &offered);
    }
    for rate_hz in [9.5, 10.0, 10.001, 10.05, 10.4] {
        assert_all_leave_at_once(EMPTY, &every(1e3 / rate_hz, 37.0, cam_of_400));
    }
}

#[test]
fn a_stack_that_speeds_up_or_starts_a_service_is_not_held_while_the_channel_has_room() {
    for pressure_milli in [100, 500, 800] {
        let mut offered = every(100.0, 0.0, cam_of_400);
        offered.retain(|(ms, _)| *ms >= 10e3 || ms % 1e3 == 0.0);
        offered.extend(every(100.0, 30.0, cpm_of_1000(2)).split_off(200));
        assert_all_leave_at_once(
            Road {
                pressure_milli,
                ..EMPTY
            },
            &offered,
        );
    }
}

#[test]
fn a_stack_within_its_grant_is_not_held_for_its_jitter() {
    for (interval_ms, max_rate) in [(500.0, 2.0), (500.0, 10.0), (1000.0, 1.0)] {
        let mut offered = every(interval_ms, 0.0, cam_of_400);
        (0..offered.len()).for_each(|at| offered[at].0 += (at * at % 13) as f64 * 8.0);
        let road = Road::granting(4.17 * 656e-6);
        assert_all_leave_at_once(Road { max_rate, ..road }, &offered);
    }
}

#[test]
fn any_number_of_stations_behind_one_stack_all_get_through() {
    for (stations, interval_ms, shares_an_address) in
        [(3, 1000.0, false), (10, 100.0, true), (300, 1000.0, false)]
    {
        let of_station = |id: u32| {
            every(interval_ms, f64::from(id) * 5.0 % interval_ms, |serial| {
                let author = author(id, serial);
                let sender = if shares_an_address {
                    Author::new(0)
                } else {
                    author
                };
                framed(sender, author.cam(PLAIN))
            })
        };
        assert_all_leave_at_once(
            EMPTY,
            &(1..=stations).flat_map(of_station).collect::<Vec<_>>(),
        );
    }
}

#[test]
fn the_long_run_rate_is_the_granted_rate_whatever_the_stacks_grid() {
    let offered = every(100.0, 0.0, cam_of_400);
    for rate_hz in [1.0, 2.6, 3.4, 4.17, 5.0, 6.0, 9.0] {
        let by_config = Road {
            max_rate: rate_hz,
            ..EMPTY
        };
        for road in [by_config, Road::granting(rate_hz * 656e-6)] {
            let drive = road.drive(&offered, 30e3);
            assert!(
                (drive.share(0..300) / 656e-6 - rate_hz).abs() <= 0.051,
                "{road:?}"
            );
            assert!(
                drive.frames().all(|(_, it)| it.wait_ms <= 100.001),
                "a newer one existed"
            );
        }
    }
}

fn longest_gap_ms(drive: &Drive, is_wanted: impl Fn(usize) -> bool) -> f64 {
    let times = drive
        .frames()
        .filter(|(index, _)| is_wanted(*index))
        .map(|(_, it)| it.ms);
    let times: Vec<_> = [0.0].into_iter().chain(times).chain([30e3]).collect();
    times
        .windows(2)
        .map(|pair| pair[1] - pair[0])
        .fold(0.0, f64::max)
}

#[test]
fn containers_and_certificates_keep_coming_in_every_phase() {
    for (container, certificate) in (0..5).flat_map(|a| (0..10).map(move |b| (a, b))) {
        let offered = every(100.0, 0.0, |index| {
            let signing = if index % 10 == certificate {
                Signing::Certificate
            } else {
                Signing::Digest
            };
            let kind = if index % 5 == container {
                WITH_CONTAINER
            } else {
                PLAIN
            };
            cam(
                Author {
                    signing,
                    ..author(1, index)
                },
                kind,
            )
        });
        for (max_rate, most_ms) in [(4.17, 1300.0), (2.0, 1300.0), (1.0, 2900.0)] {
            let drive = Road { max_rate, ..EMPTY }.drive(&offered, 30e3);
            let case = format!("phases {container} and {certificate} at {max_rate}/s");
            assert!(
                longest_gap_ms(&drive, |it| it % 5 == container) <= most_ms,
                "{case}"
            );
            assert!(
                longest_gap_ms(&drive, |it| it % 10 == certificate) <= most_ms.max(2000.0),
                "{case}"
            );
        }
    }
}

/// A road that grants nothing beyond `min_rate`.
fn jam(min_rate: f64) -> Road {
    Road {
        min_rate,
        ..Road::granting(1e-5)
    }
}

#[test]
fn min_rate_holds_for_each_interval_while_the_cams_grow_or_vary() {
    let growing = |index| if index < 100 { 200 } else { 700 };
    let varying = |index| [200, 700, 300][index / 10 % 3];
    let sizes: [fn(usize) -> usize; 2] = [growing, varying];
    for (min_rate, size) in [1.0, 2.0, 3.3]
        .into_iter()
        .flat_map(|a| sizes.map(|b| (a, b)))
    {
        let offered = every(100.0, 0.0, |index| {
            let author = Author {
                bytes: size(index),
                ..author(1, index)
            };
            cam(author, PLAIN)
        });
        let drive = jam(min_rate).drive(&offered, 30e3);
        let gap_ms = longest_gap_ms(&drive, |_| true);
        assert!(gap_ms <= 1001.0 / min_rate, "{gap_ms} ms at {min_rate}/s");
        let opens_ms = drive.station.gate_opens_at().seconds_since(Time::ZERO) * 1e3;
        assert!(opens_ms - drive.sent.last().unwrap().ms <= 1001.0 / min_rate);
        let late = drive.frames().filter(|(_, it)| it.ms >= 10e3);
        assert_near(late.count() as f64, 20.0 * min_rate, 0.1);
    }
}

/// A CAM that is much longer from 10 s on.
fn growing_cam(id: u32, index: usize) -> Vec<u8> {
    let author = Author {
        bytes: if index < 100 { 200 } else { 700 },
        ..author(id, index)
    };
    cam(author, PLAIN)
}

#[test]
fn a_new_pseudonym_does_not_wait_for_the_old_ones_debt() {
    for change in 200..210 {
        let offered = every(100.0, 0.0, |index| {
            growing_cam(1 + u32::from(index >= change), index)
        });
        let gap_ms = longest_gap_ms(&jam(1.0).drive(&offered, 30e3), |_| true);
        assert!(gap_ms <= 1101.0, "{gap_ms} ms at CAM {change}");
    }
}

#[test]
fn a_new_address_for_each_cam_gains_no_airtime() {
    for min_rate in [1.0, 2.0] {
        let offered = every(100.0, 0.0, |index| growing_cam(index as u32, index));
        let drive = jam(min_rate).drive(&offered, 30e3);
        let late = drive.frames().filter(|(_, it)| it.ms >= 10e3).count();
        assert!(
            late as f64 <= 20.0 * min_rate + 3.0,
            "{late} at {min_rate}/s"
        );
    }
}

#[test]
fn each_of_several_stations_gets_min_rate_and_no_more() {
    let of_station = |id: u32| every(100.0, f64::from(id) * 7.0, |index| growing_cam(id, index));
    let offered: Vec<_> = (0..5).flat_map(of_station).collect();
    let drive = jam(1.0).drive(&offered, 30e3);
    for id in 0..5 {
        let gap_ms = longest_gap_ms(&drive, |it| it / 300 == id);
        assert!(gap_ms <= 1001.0, "{gap_ms} ms for station {id}");
    }
    let late = drive.frames().filter(|(_, it)| it.ms >= 10e3);
    assert_near(late.count() as f64, 100.0, 0.05);
}

#[test]
fn at_min_rate_every_request_for_a_certificate_goes_out_and_is_paid_for() {
    for one_in in [23, 31, 47] {
        let offered = every(100.0, 0.0, |index| {
            let author = Author {
                requests_certificate: index % one_in == 3,
                bytes: if index < 50 { 250 } else { 700 },
                ..author(1, index)
            };
            cam(author, [PLAIN, WITH_CONTAINER][usize::from(index % 5 == 0)])
        });
        let drive = jam(1.0).drive(&offered, 31e3);
        let requests = drive.frames().filter(|(index, _)| index % one_in == 3);
        assert_eq!(requests.count(), (3..300).step_by(one_in).count());
        assert!(drive.frames().filter(|(_, it)| it.ms >= 5e3).count() <= 26 + 3);
    }
}

#[test]
fn every_request_for_a_certificate_goes_out_within_the_rate() {
    for (max_rate, one_in) in [(2.0, 17), (1.0, 23), (0.5, 47)] {
        let offered = every(100.0, 0.0, |index| {
            let requests_certificate = index % one_in == 3;
            let kind = if index % 5 == 0 {
                WITH_CONTAINER
            } else {
                PLAIN
            };
            cam(
                Author {
                    requests_certificate,
                    ..author(1, index)
                },
                kind,
            )
        });
        let drive = Road {
            min_rate: 0.1,
            max_rate,
            ..EMPTY
        }
        .drive(&offered, 31e3);
        let requests = drive.frames().filter(|(index, _)| index % one_in == 3);
        assert_eq!(requests.count(), (3..300).step_by(one_in).count());
        assert!(drive.frames().count() as f64 <= 31.0 * max_rate + 4.0);
    }
}

#[test]
fn a_cam_past_its_lifetime_is_dropped() {
    let offered = &every(100.0, 0.0, cam_of_400)[..3];
    let drive = Road {
        min_rate: 0.5,
        max_rate: 0.5,
        ..EMPTY
    }
    .drive(offered, 5e3);
    assert_eq!(drive.frames().count(), 2);
    assert_eq!(
        drive
            .station
            .bridge()
            .unwrap()
            .gate
            .tallies
            .dropped(DropReason::Stale),
        1
    );
}

#[test]
fn bsms_are_paced_and_keep_their_certificates() {
    for phase in 0..5 {
        let offered = every(100.0, 0.0, |index| {
            let signing = if index % 5 == phase {
                Signing::Certificate
            } else {
                Signing::Digest
            };
            let author = Author {
                signing,
                ..author(1, index)
            };
            [
                &broadcast_header(Address(author.address), ETHERTYPE_WSMP)[..],
                &author.bsm(Bsm::default()),
            ]
            .concat()
        });
        let drive = Road {
            max_rate: 2.0,
            ..EMPTY
        }
        .drive(&offered, 30e3);
        assert!((60..=62).contains(&drive.frames().count()));
        assert!(drive.frames().all(|(_, it)| it.trailer.is_some()));
        assert!(longest_gap_ms(&drive, |it| it % 5 == phase) <= 1300.0);
    }
}

#[test]
fn a_cam_that_is_made_for_the_opening_does_not_wait() {
    for road in [
        Road {
            max_rate: 2.0,
            ..LAWFUL
        },
        Road::granting(2.0 * 656e-6),
    ] {
        let mut offered = vec![(0.0, cam_of_400(0))];
        for serial in 1..40 {
            let last_ms = offered[serial - 1].0;
            let opens = road.drive(&offered, last_ms + 99.0).station.gate_opens_at();
            offered.push((
                (opens.seconds_since(Time::ZERO) * 1e3).max(last_ms + 100.0),
                cam_of_400(serial),
            ));
        }
        let drive = road.drive(&offered, 30e3);
        assert!(drive.frames().skip(10).all(|(_, it)| it.wait_ms < 1.0));
        assert_near(offered[39].0 - offered[19].0, 20.0 * 500.0, 0.01);
    }
}
