//! Floods, and a long life.

use super::*;
use crate::neighbors::MAX_NEIGHBORS;

#[test]
fn a_million_made_up_addresses_push_no_established_neighbour_out() {
    let mut station = station(Default::default());
    let honest = |beat| (0..200).map(move |sender| beacon(sender, claims(0.001, 4.0, beat)));
    listen(&mut station, 0..4, honest);
    let forged = beacon(0, claims(0.0, 10.0, 0));
    for beat in 4..44 {
        let flood = |beat: u32| {
            (0..25_000).map(move |at| Reception {
                source: address(beat * 25_000 + at),
                ..forged
            })
        };
        listen(&mut station, beat..beat + 1, |beat| {
            flood(beat).chain(honest(beat))
        });
        let kept = station
            .neighbors()
            .iter()
            .filter(|neighbor| neighbor.is_established());
        assert_eq!(
            kept.filter(|neighbor| neighbor.address < address(200))
                .count(),
            200
        );
        assert!(station.neighbors().len() <= MAX_NEIGHBORS);
    }
    listen(&mut station, 44..64, honest);
    assert_eq!(station.status().neighbors, 200);
    assert!(station.status().rate_hz > 3.5, "{:?}", station.status());
}

#[test]
fn a_week_of_passing_traffic_leaves_memory_flat_and_counters_right() {
    const BEATS_A_DAY: u32 = 24 * 3600 * 4;
    const IN_RANGE: u32 = 8;
    let mut station = station(Default::default());
    let passing = beacon(0, claims(0.025, 4.0, 0));
    let (mut sent, mut sequence, mut first_day_bytes) = (0u32, None, 0);
    for beat in 0..7 * BEATS_A_DAY {
        let now = at(f64::from(beat) / 4.0);
        for trailer in advance(&mut station, now) {
            let previous = sequence.replace(trailer.sequence);
            assert!(
                previous.is_none_or(|previous: u16| trailer.sequence == previous.wrapping_add(1))
            );
            sent += 1;
        }
        // Every ten seconds one leaves and another arrives. One stays, and its sequence wraps.
        for sender in (1..IN_RANGE).map(|place| place + beat / 40).chain([0]) {
            let mut frame = Reception {
                source: address(sender),
                ..passing
            };
            frame.beacon.as_mut().unwrap().trailer.sequence = beat as u16;
            station.receive(now, &frame);
        }
        assert!(
            station
                .neighbors()
                .iter()
                .all(|neighbor| neighbor.delivery_ratio() == 1.0)
        );
        if beat == BEATS_A_DAY {
            first_day_bytes = station.neighborhood.table.allocated_bytes();
        }
    }
    println!(
        "the table takes {first_day_bytes} bytes after a day, and {} after a week",
        station.neighborhood.table.allocated_bytes()
    );
    assert_eq!(
        station.neighborhood.table.allocated_bytes(),
        first_day_bytes
    );
    assert_eq!(
        station.received().beacons,
        u64::from(7 * BEATS_A_DAY * IN_RANGE)
    );
    // Eight prices give 5 beacons/s, and nine give 4.4 in the second until one has timed out.
    assert!(
        (4.9..5.0).contains(&(f64::from(sent) / f64::from(7 * BEATS_A_DAY / 4))),
        "{sent}"
    );
}
