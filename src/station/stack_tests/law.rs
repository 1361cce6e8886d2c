//! EN 302 571, counted on the frames that leave.

use super::*;
use crate::control::LimitedBy;
use crate::schedule::DropReason;

/// The least time from the end of a frame to the start of the next.
pub fn t_off_ms(t_on_us: f64, busy_ratio: f64) -> f64 {
    let by_load = t_on_us / 1e3 * (4000.0 * (busy_ratio - 0.62) / busy_ratio - 1.0);
    if busy_ratio < 0.62 {
        25.0
    } else {
        by_load.clamp(25.0, 1000.0)
    }
}

/// Each frame's start and airtime.
#[track_caller]
pub fn assert_lawful(frames: &[(f64, f64)], busy_ratio: f64) {
    for (at, &(ms, t_on_us)) in frames.iter().enumerate() {
        assert!(t_on_us <= 4000.0);
        let in_a_second = frames[at..]
            .iter()
            .take_while(|(later, _)| *later <= ms + 1e3);
        assert!(
            in_a_second.map(|(_, us)| us).sum::<f64>() <= 30_000.0,
            "from {ms} ms"
        );
        if let Some((next_ms, _)) = frames.get(at + 1) {
            let gap_ms = next_ms - ms - t_on_us / 1e3;
            assert!(
                gap_ms >= t_off_ms(t_on_us, busy_ratio) - 1e-3,
                "{gap_ms} at {ms} ms"
            );
        }
    }
}

impl Drive {
    pub fn timing(&self) -> Vec<(f64, f64)> {
        self.sent.iter().map(|it| (it.ms, it.airtime_us)).collect()
    }
}

#[test]
fn a_greedy_stack_gets_all_that_the_rules_allow_and_a_denm_waits_for_one_gap() {
    let series = [
        every(100.0, 0.0, cam_of_400),
        every(7.0, 1.0, cpm_of_1000(2)),
        every(2310.0, 0.025, denm),
    ];
    let (offered, denms) = (series.concat(), series[0].len() + series[1].len());
    for (busy_ratio, least_share) in [(0.3, 0.025), (0.65, 0.0051), (0.7, 0.0021), (0.8, 0.001)] {
        let road = Road {
            min_rate: 10.0,
            busy_ratio: Some(busy_ratio),
            ..LAWFUL
        };
        let drive = road.drive(&offered, 31e3);
        assert_lawful(&drive.timing(), busy_ratio);
        assert!(
            drive.share(0..offered.len()) >= least_share,
            "at {busy_ratio}"
        );
        assert_eq!(
            drive.frames().filter(|(index, _)| *index >= denms).count(),
            series[2].len()
        );
        for pair in drive
            .sent
            .windows(2)
            .filter(|pair| pair[1].index >= Some(denms))
        {
            let gap_ms = pair[0].airtime_us / 1e3 + t_off_ms(pair[0].airtime_us, busy_ratio);
            assert!(pair[1].wait_ms <= gap_ms + 1e-3, "{pair:?}");
        }
    }
}

#[test]
fn the_classes_keep_their_shares_of_what_the_rules_leave() {
    let series = [
        every(10.0, 0.0, cam_of_400),
        every(7.0, 1.0, cpm_of_1000(2)),
    ];
    for busy_ratio in [0.3, 0.65, 0.7] {
        let road = Road {
            max_rate: 100.0,
            busy_ratio: Some(busy_ratio),
            ..LAWFUL
        };
        let drive = road.drive(&series.concat(), 30e3);
        let (cams, all) = (drive.share(0..3000), drive.share(0..usize::MAX));
        assert!(
            (0.5..=0.78).contains(&(cams / all)),
            "{cams} of {all} at {busy_ratio}"
        );
        assert_eq!(drive.station.status().limited_by, LimitedBy::AccessRules);
        let claim = drive.sent.last().unwrap().trailer.unwrap();
        assert_near(
            f64::from(claim.claim.words()[1]) * f64::from(claim.airtime_us) * 1e-6,
            all,
            0.15,
        );
    }
}

#[test]
fn modest_cams_all_leave_beside_a_service_that_fills_the_duty_cycle() {
    let series = [
        every(100.0, 0.0, cam_of_400),
        every(7.0, 1.0, cpm_of_1000(2)),
    ];
    let drive = LAWFUL.drive(&series.concat(), 31e3);
    let cams = drive
        .frames()
        .filter(|(index, it)| *index >= 20 && *index < 300 && it.wait_ms <= 26.5);
    assert_eq!(cams.count(), 280);
}

#[test]
fn a_frame_over_4_ms_is_not_sent() {
    let offered = [2800, 3100].map(|bytes| {
        (
            bytes as f64,
            cam(
                Author {
                    bytes,
                    ..author(1, 0)
                },
                PLAIN,
            ),
        )
    });
    let drive = LAWFUL.drive(&offered, 4e3);
    assert_eq!(drive.frames().count(), 1);
    assert_eq!(
        drive
            .station
            .bridge()
            .unwrap()
            .gate
            .tallies
            .dropped(DropReason::TooLong),
        1
    );
}

#[test]
fn native_beacons_keep_the_rules_with_every_controller_and_any_min_rate() {
    for algorithm in crate::control::algorithms() {
        for (busy_ratio, beacon_bytes) in [(0.1, 100), (0.1, 1500), (0.65, 500), (0.8, 500)] {
            let mut settings = Settings {
                beacon_bytes,
                ..Settings::default()
            };
            settings.control.algorithm = algorithm;
            (settings.control.min_rate, settings.control.max_rate) = (100.0, 100.0);
            let mut station = Station::new(&settings, CARD, 1, Time::ZERO);
            station.set_radio(CARD, 1500, Some(5900));
            let (mut timing, mut frame, mut now) = (Vec::new(), Vec::new(), Time::ZERO);
            while now < at(20e3) {
                now = now.max(station.deadline());
                station.report_busy_ratio(busy_ratio);
                station.handle_timeout(now);
                while let Some(transmit) = station.poll_transmit(now, &mut frame) {
                    station.confirm(now, &transmit);
                    timing.push((
                        now.seconds_since(Time::ZERO) * 1e3,
                        airtime_us(beacon_bytes),
                    ));
                }
            }
            assert_lawful(&timing, busy_ratio);
            assert_eq!(station.status().limited_by, LimitedBy::AccessRules);
            assert_near(timing.len() as f64 / 20.0, station.status().rate_hz, 0.07);
        }
    }
}

#[test]
fn auto_means_the_its_band() {
    for (frequency_mhz, applies) in [
        (None, false),
        (Some(5825), false),
        (Some(5860), true),
        (Some(5920), true),
        (Some(5955), false),
    ] {
        assert_eq!(AccessRules::Auto.apply_at(frequency_mhz), applies);
    }
}
