//! The channels against closed forms.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::*;
use crate::neighbors::Reception;
use crate::sim::scenario::Scenario;
use crate::sim::space::Point;
use crate::sim::space::Space;
use crate::wire::Address;

const AIRTIME_NS: u64 = 768_000;
const RANGE_M: f64 = 531.5;

/// Stations along a line, with no nodes behind their radios.
struct Bench {
    model: Model,
    channel: Box<dyn Channel>,
    space: Space,
    delivery: Delivery,
    /// By sender, then by receiver.
    received: Vec<Vec<u32>>,
}

impl Bench {
    fn new(channel_keys: &str, places_m: &[f64]) -> Self {
        let text = format!(
            "duration_s = 1\ngroup = [{{ positions_m = [[0, 0]] }}]\n[channel]\n{channel_keys}"
        );
        let model = Scenario::parse("test.toml", &text).unwrap().channel;
        let positions: Vec<_> = places_m
            .iter()
            .map(|&x| Some(Point { x, y: 0.0 }))
            .collect();
        Self {
            channel: model.open(places_m.len(), 1),
            space: Space::new(model.range_m(), &positions),
            delivery: Delivery::new(places_m.len(), model.range_m(), 0),
            received: vec![vec![0; places_m.len()]; places_m.len()],
            model,
        }
    }

    fn send(&mut self, now_ns: u64, sender: usize) {
        self.send_at(now_ns, sender, None);
    }

    fn send_at(&mut self, now_ns: u64, sender: usize, power_dbm: Option<f64>) {
        while self.next_end(now_ns.saturating_sub(1)).is_some() {}
        let source = Address([2, 0, 0, 0, 0, sender as u8]);
        let reception = Reception {
            source,
            airtime_us: 768,
            signal_dbm: None,
            beacon: None,
            flaw: None,
        };
        let frame = Parcel {
            sender,
            reception,
            awareness: None,
            bytes: None,
        };
        self.channel.send_at(now_ns, frame, power_dbm);
    }

    /// The time and sender of the next frame that ends by `until_ns`.
    fn next_end(&mut self, until_ns: u64) -> Option<(u64, usize)> {
        loop {
            let now_ns = self
                .channel
                .next_event_ns()
                .filter(|&at_ns| at_ns <= until_ns)?;
            let mut heard = Vec::new();
            if let Some(frame) = self.channel.advance(
                &self.space,
                &mut self.delivery,
                &mut heard,
                &mut Default::default(),
            ) {
                let sender = usize::from(frame.reception.source.0[5]);
                heard
                    .iter()
                    .for_each(|heard| self.received[sender][heard.station as usize] += 1);
                return Some((now_ns, sender));
            }
        }
    }

    /// In each round of `round_ns`, every sender gets one frame at a random moment.
    fn play(&mut self, senders: &[usize], rounds: u32, round_ns: u64) {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(2);
        for round in 1..=u64::from(rounds) {
            let mut moment =
                |&sender| (round * round_ns + random.random_range(0..round_ns), sender);
            let mut frames: Vec<_> = senders.iter().map(&mut moment).collect();
            frames.sort_unstable();
            for (now_ns, sender) in frames {
                while self.next_end(now_ns).is_some() {}
                self.send(now_ns, sender);
            }
        }
        while self.next_end(u64::MAX).is_some() {}
    }
}

#[track_caller]
fn assert_near(what: &str, measured: f64, expected: f64, tolerance: f64) {
    println!("{what}: {measured:.4}, closed form {expected:.4}");
    assert!(
        (measured - expected).abs() <= tolerance,
        "{what}: {measured} against {expected}"
    );
}

#[test]
fn the_papers_radio_reaches_531_5_metres() {
    let mut bench = Bench::new("model = 'csma'", &[0.0, 531.4, 531.6]);
    bench.play(&[0], 100, 100_000_000);
    assert_eq!(bench.received[0], [0, 100, 0]);
    assert_near("range", bench.model.range_m(), RANGE_M, 0.05);
    let faded = Bench::new("model = 'csma'\nnakagami_m = 3", &[]);
    assert_near("mean range with m = 3", faded.model.range_m(), 510.5, 0.1);
}

#[test]
fn a_range_sets_the_transmit_power() {
    let mut bench = Bench::new(
        "model = 'csma'\nrange_m = 300\npath_loss_exponent = 2",
        &[0.0, 299.9, 300.1],
    );
    bench.play(&[0], 100, 100_000_000);
    assert_eq!(bench.received[0], [0, 100, 0]);
}

#[test]
fn reception_under_fading_follows_the_gamma_distribution() {
    const FRAMES: u32 = 40_000;
    let places_m = [0.0, 100.0, 250.0, 400.0, 531.5, 650.0, 800.0];
    for m in [1, 3] {
        let mut bench = Bench::new(&format!("model = 'csma'\nnakagami_m = {m}"), &places_m);
        bench.play(&[0], FRAMES, 100_000_000);
        for (&distance_m, &received) in places_m.iter().zip(&bench.received[0]).skip(1) {
            let x = f64::from(m) * (distance_m / RANGE_M).powf(2.5);
            let term = |k: i32| x.powi(k) / f64::from((1..=k).product::<i32>());
            let expected = (-x).exp() * (0..m).map(term).sum::<f64>();
            let what = format!("m = {m} at {distance_m} m");
            assert_near(
                &what,
                f64::from(received) / f64::from(FRAMES),
                expected,
                0.008,
            );
        }
    }
}

/// Bianchi's model with one backoff stage: a station sends in a slot with chance 2 / (W + 1).
#[test]
fn saturated_broadcasts_collide_as_bianchis_model_says() {
    const FRAMES: u32 = 60_000;
    for (senders, window) in [(2, 15), (5, 15), (10, 15), (20, 15), (20, 63)] {
        let mut bench = Bench::new(
            &format!("model = 'csma'\ncontention_window = {window}"),
            &vec![0.0; senders + 1],
        );
        (0..senders).for_each(|sender| bench.send(0, sender));
        let mut now_ns = 0;
        for _ in 0..FRAMES {
            let sender;
            (now_ns, sender) = bench.next_end(u64::MAX).unwrap();
            bench.send(now_ns, sender);
        }
        let intact: u32 = bench
            .received
            .iter()
            .map(|by_receiver| by_receiver[senders])
            .sum();
        let silent = 1.0 - 2.0 / f64::from(window + 2);
        let what = format!("{senders} senders, window {window}");
        let collided = 1.0 - f64::from(intact) / f64::from(FRAMES);
        assert_near(
            &format!("{what}, collided"),
            collided,
            1.0 - silent.powi(senders as i32 - 1),
            0.008,
        );

        // An idle slot lasts 13 µs, and a used one a frame and an AIFS of 110 µs.
        let idle = silent.powi(senders as i32);
        let busy = (1.0 - idle) * 768.0 / (idle * 13.0 + (1.0 - idle) * 878.0);
        let measured = bench.channel.busy_ns(now_ns, senders).unwrap() as f64 / now_ns as f64;
        assert_near(&format!("{what}, busy"), measured, busy, 0.003);
    }
}

#[test]
fn hidden_senders_collide_in_the_middle_and_are_captured_near_either_end() {
    const FRAMES: u32 = 40_000;
    const ROUND_NS: u64 = 20_000_000;
    let delivered = |bench: &Bench, sender: usize, receiver: usize| {
        f64::from(bench.received[sender][receiver]) / f64::from(FRAMES)
    };
    // As in ALOHA, a frame is exposed for twice its length.
    let clear = 1.0 - 2.0 * AIRTIME_NS as f64 / ROUND_NS as f64;

    let places_m = [0.0, 700.0, 350.0, 200.0];
    let mut hidden = Bench::new("model = 'csma'\nlate_capture = true", &places_m);
    hidden.play(&[0, 1], FRAMES, ROUND_NS);
    assert_near("midway", delivered(&hidden, 0, 2), clear, 0.005);
    assert_near("the nearer sender", delivered(&hidden, 0, 3), 1.0, 0.0);
    assert_near("the farther sender", delivered(&hidden, 1, 3), clear, 0.005);

    // By default the nearer sender loses the frames that start second.
    let mut stock = Bench::new("model = 'csma'", &places_m);
    stock.play(&[0, 1], FRAMES, ROUND_NS);
    let first = clear.midpoint(1.0);
    assert_near("no late capture", delivered(&stock, 0, 3), first, 0.005);

    let mut sensing = Bench::new("model = 'csma'", &[0.0, 500.0, 250.0]);
    sensing.play(&[0, 1], FRAMES, ROUND_NS);
    assert_near(
        "midway, with carrier sense",
        delivered(&sensing, 0, 2),
        1.0,
        0.002,
    );
}

#[test]
fn frames_too_weak_to_decode_add_up_as_interference() {
    // Each sender at 800 m is 5.1 dB under the one at 500 m; two together are 2.1 dB under it.
    for (senders, expected) in [(&[1, 2][..], 1), (&[1, 2, 3], 0)] {
        let mut bench = Bench::new("model = 'csma'", &[0.0, 500.0, -800.0, -800.0]);
        senders
            .iter()
            .for_each(|&sender| bench.send(1_000_000, sender));
        while bench.next_end(u64::MAX).is_some() {}
        assert_eq!(bench.received[1][0], expected);
    }
}

#[test]
fn loss_is_independent_and_lengthens_the_inter_reception_time() {
    for model in ["ideal", "csma"] {
        let mut bench = Bench::new(
            &format!("model = '{model}'\nloss = 0.3"),
            &[0.0, 100.0, 400.0],
        );
        bench.play(&[0], 40_000, 100_000_000);
        let used: Vec<_> = bench
            .delivery
            .by_distance()
            .filter(|(_, tally)| tally.sent > 0)
            .collect();
        assert_eq!(used.len(), 2);
        assert_ne!(bench.received[0][1], bench.received[0][2]);
        for ((middle_m, tally), distance_m) in used.into_iter().zip([100.0, 400.0]) {
            assert_near("distance", middle_m, distance_m, RANGE_M / 40.0);
            assert_near(
                "delivery ratio",
                tally.delivery_ratio().unwrap(),
                0.7,
                0.008,
            );
            assert_near(
                "inter-reception time",
                tally.inter_reception_time_s().unwrap(),
                0.1 / 0.7,
                0.002,
            );
        }
    }
}

#[test]
fn a_radio_does_not_send_over_a_weak_frame_that_it_is_receiving() {
    // At 450 m a frame arrives with -90 dBm.
    let mut bench = Bench::new("model = 'csma'\ncarrier_sense_dbm = -85", &[0.0, 450.0]);
    bench.send(1_000_000, 0);
    bench.send(1_300_000, 1);
    while bench.next_end(u64::MAX).is_some() {}
    assert_eq!(bench.received, [[0, 1], [1, 0]]);
    let busy_ns = bench.channel.busy_ns(9_000_000, 1);
    assert_eq!(busy_ns, Some(2 * AIRTIME_NS - 8_000));
}

#[test]
fn the_stronger_frame_wins_within_the_preamble_and_not_after_it() {
    for channel in ["model = 'csma'", "model = 'csma'\npreamble_check = false"] {
        for (delay_us, expected) in [(0, 1), (16, 1), (17, 0)] {
            let mut bench = Bench::new(channel, &[0.0, 500.0, -100.0]);
            bench.send(1_000_000, 1);
            bench.send(1_000_000 + delay_us * 1000, 2);
            while bench.next_end(u64::MAX).is_some() {}
            assert_eq!([bench.received[1][0], bench.received[2][0]], [0, expected]);
        }
    }
}

#[test]
fn each_frame_reaches_as_far_as_its_own_power() {
    // With an exponent of 2.5, 10 dB is a factor of 2.512 in range: 211.6 and 1,335 m.
    let mut bench = Bench::new(
        "model = 'csma'",
        &[0.0, 211.0, 212.0, 532.0, 1333.0, 1337.0],
    );
    for (round, power_dbm) in (1..).zip([Some(14.0), None, Some(34.0), None]) {
        bench.send_at(round * 10_000_000, 0, power_dbm);
    }
    while bench.next_end(u64::MAX).is_some() {}
    assert_eq!(bench.received[0], [0, 4, 3, 1, 1, 0]);
}

#[test]
fn a_radio_sends_its_frames_in_order_and_drops_the_oldest_of_too_many() {
    let mut bench = Bench::new("model = 'csma'", &[0.0, 100.0, 400.0]);
    // The first four are the only ones that reach the far station.
    for frame in 0..19 {
        bench.send_at(1_000_000, 0, (frame >= 4).then_some(14.0));
    }
    bench.next_end(u64::MAX);
    assert_eq!(bench.received[0], [0, 1, 1]);
    while bench.next_end(u64::MAX).is_some() {}
    assert_eq!(bench.received[0], [0, 16, 1]);
    assert_eq!(bench.delivery.expired_frames, 3);
}

#[test]
fn other_keys_override_a_preset() {
    let keys = "preset = 'its-g5'\nshadowing_db = 0\nsinr_threshold_db = 4";
    // 23 dBm less 40 log d + 9.64 is -85 dBm at 287.7 m.
    for (more, range_m) in [
        ("", 287.7),
        ("range_m = 60", 60.0),
        ("sensitivity_dbm = -89", 362.2),
    ] {
        let places_m = [0.0, range_m - 0.2, range_m + 0.2];
        let mut bench = Bench::new(&format!("{keys}\n{more}"), &places_m);
        bench.play(&[0], 100, 100_000_000);
        assert_eq!(bench.received[0], [0, 100, 0], "{more}");
    }
}
