//! A vehicle's services share its airtime, and its trailers tell the truth about that.

use super::*;

fn claimed_share(sent: &Sent) -> f64 {
    let trailer = sent.trailer.unwrap();
    f64::from(trailer.claim.words()[1]) * f64::from(trailer.airtime_us) * 1e-6
}

/// The share of airtime that each series of frames gets.
fn shares(road: Road, series: &[Vec<Offered>]) -> (Vec<f64>, Drive) {
    let drive = road.drive(&series.concat(), 30e3);
    let mut start = 0;
    let share = |frames: &Vec<Offered>| {
        start += frames.len();
        drive.share(start - frames.len()..start)
    };
    (series.iter().map(share).collect(), drive)
}

#[test]
fn classes_share_by_priority_and_leave_nothing_unused() {
    const GRANT: f64 = 0.006;
    let class = |traffic_class: u8| every(47.0, traffic_class.into(), cpm_of_1000(traffic_class));
    let (greedy, modest) = (
        every(100.0, 0.0, cam_of_400),
        every(1000.0, 0.0, cam_of_400),
    );
    let modest_part = 656e-6 / GRANT;
    for (series, expected) in [
        (vec![greedy.clone(), class(2)], vec![0.75, 0.25]),
        (vec![modest, class(3)], vec![modest_part, 1.0 - modest_part]),
        (vec![greedy.clone(), class(1)], vec![0.5, 0.5]),
        (
            vec![greedy.clone(), class(0), class(3)],
            vec![0.5, 0.25, 0.25],
        ),
        (vec![greedy, class(2), class(3)], vec![0.5, 0.25, 0.25]),
        (vec![class(1), class(2)], vec![0.75, 0.25]),
    ] {
        let (shares, drive) = shares(Road::granting(GRANT), &series);
        for (share, part) in shares.iter().zip(expected) {
            assert_near(*share, part * GRANT, 0.05);
        }
        assert_near(claimed_share(drive.sent.last().unwrap()), GRANT, 0.02);
    }
}

#[test]
fn what_is_sent_of_a_greedy_service_is_fresh() {
    let series = [
        every(100.0, 0.0, cam_of_400),
        every(100.0, 30.0, cpm_of_1000(2)),
    ];
    let (_, drive) = shares(Road::granting(0.01), &series);
    let cpms = drive.frames().filter(|(index, _)| *index >= 300);
    let mut waits_ms: Vec<_> = cpms.map(|(_, it)| it.wait_ms).collect();
    waits_ms.sort_by(f64::total_cmp);
    assert!(waits_ms[waits_ms.len() / 2] <= 200.0, "{waits_ms:?}");
    let cams = drive
        .frames()
        .filter(|(index, it)| *index < 300 && it.wait_ms < 0.001);
    assert_eq!(cams.count(), 300);
}

#[test]
fn a_flood_of_cpms_on_an_empty_channel_keeps_the_limit_and_delays_no_cam() {
    let series = [
        every(100.0, 0.5, cam_of_400),
        every(2.0, 0.0, cpm_of_1000(2)),
    ];
    let (shares, drive) = shares(EMPTY, &series);
    assert_near(shares[0] + shares[1], 0.6, 0.03);
    let cams = drive
        .frames()
        .filter(|(index, it)| *index < 300 && it.wait_ms < 0.001);
    assert_eq!(cams.count(), 300);
}

#[test]
fn denms_all_go_at_once_and_take_at_most_half_of_the_grant() {
    const GRANT: f64 = 0.004;
    for interval_ms in [500.0, 20.0] {
        let series = [every(100.0, 0.0, cam_of_400), every(interval_ms, 1.0, denm)];
        let (shares, drive) = shares(Road::granting(GRANT), &series);
        let denms = drive
            .frames()
            .filter(|(index, it)| *index >= 300 && it.wait_ms < 0.001);
        assert_eq!(denms.count(), series[1].len());
        assert_near(shares[0], GRANT - shares[1].min(GRANT / 2.0), 0.03);
        // Neighbours count a DENM as it comes, so the trailer leaves it out.
        let last_cam = drive.sent.iter().rfind(|it| it.trailer.is_some()).unwrap();
        assert_near(claimed_share(last_cam), shares[0], 0.05);
    }
}

#[test]
fn min_rate_holds_beside_other_services() {
    let series = [
        every(100.0, 0.0, cam_of_400),
        every(20.0, 1.0, cpm_of_1000(1)),
        every(50.0, 2.0, denm),
    ];
    let (shares, _) = shares(
        Road {
            min_rate: 2.0,
            ..Road::granting(1e-4)
        },
        &series,
    );
    assert_near(shares[0], 2.0 * 656e-6, 0.03);
}

#[test]
fn each_address_claims_its_own_load_and_its_part_of_the_price() {
    let of_station = |id: u32| {
        let interval_ms = if id == 1 { 200.0 } else { 1000.0 };
        every(interval_ms, f64::from(id) * 5.0, |serial| {
            cam(author(id, serial), PLAIN)
        })
    };
    let series: Vec<_> = (1..=10).map(of_station).collect();
    let (shares, drive) = shares(EMPTY, &series);
    for (id, share) in (1..).zip(shares) {
        let source = Address(Author::new(id).address);
        let sent: Vec<_> = drive.sent.iter().filter(|it| it.source == source).collect();
        assert_near(claimed_share(sent[sent.len() - 1]), share, 0.02);
        let sequences: Vec<_> = sent.iter().map(|it| it.trailer.unwrap().sequence).collect();
        assert!(
            sequences
                .windows(2)
                .all(|pair| pair[1] == pair[0].wrapping_add(1))
        );
    }

    let halves = [1, 2].map(|id| {
        every(3.0, id.into(), |serial| {
            let author = Author {
                bytes: 1000,
                ..author(id, serial)
            };
            framed(
                author,
                author.cpm(Cpm {
                    objects: 5,
                    traffic_class: 2,
                }),
            )
        })
    });
    let (_, drive) = self::shares(EMPTY, &halves);
    let price = f64::from(drive.sent.last().unwrap().trailer.unwrap().claim.words()[0]);
    assert_near(price, drive.station.status().price / 2.0, 0.02);
}
