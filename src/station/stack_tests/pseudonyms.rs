//! Nothing that the station sends ties one pseudonym to the next, or to the card.

use super::*;

fn under(id: u32, from_ms: f64, count: usize) -> Vec<Offered> {
    let mut frames = every(100.0, from_ms, |serial| {
        cam(author(id, serial), WITH_CONTAINER)
    });
    frames.truncate(count);
    frames
}

#[test]
fn nothing_goes_out_before_the_stack_speaks_or_long_after() {
    for road in [EMPTY, Road::granting(1e-4)] {
        let drive = road.drive(&[under(1, 2e3, 11), under(2, 9e3, 1)].concat(), 20e3);
        for sent in &drive.sent {
            let id = if sent.ms < 9e3 { 1 } else { 2 };
            assert_eq!(sent.source.0, Author::new(id).address);
            assert!(
                (2e3..6e3).contains(&sent.ms) || (9e3..12e3).contains(&sent.ms),
                "{sent:?}"
            );
        }
        assert!(
            drive.sent.iter().any(|it| it.index.is_none()),
            "no price was told"
        );
    }
}

#[test]
fn an_old_pseudonym_is_never_heard_after_the_new_one() {
    for road in [
        Road {
            max_rate: 2.0,
            ..LAWFUL
        },
        Road::granting(1e-3),
        Road {
            busy_ratio: Some(0.75),
            ..LAWFUL
        },
    ] {
        for count in 10..20 {
            let mut offered: Vec<_> = (0..4)
                .flat_map(|id| under(id + 1, f64::from(id) * count as f64 * 100.0, count))
                .collect();
            offered.push((count as f64 * 100.0 - 1.0, denm(0)));
            let drive = road.drive(&offered, 12e3);
            assert!(
                drive.sent.is_sorted_by_key(|it| it.source),
                "{road:?} {count}"
            );
            assert!(
                drive.frames().any(|(index, _)| index == offered.len() - 1),
                "the DENM was lost"
            );
        }
    }
}

#[test]
fn a_new_pseudonym_continues_no_number_of_the_old_one() {
    // Alone with a flood, the vehicle holds all of the price.
    let mut offered = every(2.0, 0.0, cpm_of_1000(2));
    offered.truncate(5000);
    offered.extend(under(2, 10e3, 1));
    let drive = EMPTY.drive(&offered, 10.1e3);
    let at = drive
        .sent
        .iter()
        .position(|it| it.index == Some(5000))
        .unwrap();
    let [old, new] = [at - 20, at].map(|at| drive.sent[at].trailer.unwrap());
    assert!(old.claim.words()[0] > 0.0);
    assert_eq!(new.claim.words()[0], 0.0);
    assert!(new.claim.words()[1] <= 1.0);
    assert_eq!(f64::from(new.airtime_us), drive.sent[at].airtime_us);
    assert!(new.sequence.wrapping_sub(old.sequence) > 100);
}
