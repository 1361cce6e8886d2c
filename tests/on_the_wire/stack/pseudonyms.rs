//! A stack changes its address, and nothing of ours ties the new one to the old.

use std::time::{Duration, Instant};

use super::{STACK_INTERFACE, Vehicle, arrival, framed};
use crate::geonet::{Security, cam};
use crate::support::{Address, Channel, Config, ETHERTYPE_NATIVE, isolated, wait_until};

#[test]
fn each_pseudonym_has_its_own_sequence_and_no_old_address_returns() {
    isolated(|| {
        let channel = Channel::open();
        let air = channel.sniff();
        let car = Vehicle::start(&channel, &Config::default());
        let stack = car.stack();
        let pseudonyms: Vec<_> = (0..6).map(|index| Address::made_up(9, index)).collect();
        for &pseudonym in &pseudonyms {
            let frame = |id| framed(pseudonym, &cam(id, Security::Certificate));
            for id in 0..2 {
                stack.send(&frame(id));
                arrival(&air, &frame(id));
            }
            // This one is still waiting when the address changes.
            if Some(&pseudonym) != pseudonyms.last() {
                stack.send(&frame(2));
            }
        }
        let price_beacon = &air.next_frames(pseudonyms[5], 1)[0];
        assert_eq!(price_beacon.ethertype(), ETHERTYPE_NATIVE);

        let mut frames = air.frames(|_| true);
        frames.drain(
            ..frames
                .iter()
                .position(|it| it.source() != car.address())
                .unwrap(),
        );
        let mut sources: Vec<_> = frames.iter().map(|frame| frame.source()).collect();
        sources.dedup();
        assert_eq!(sources, pseudonyms);

        let mut near_misses = 0;
        for pair in frames.windows(2) {
            let [before, after] = [0, 1].map(|at| pair[at].trailer().unwrap().sequence);
            let step = after.wrapping_sub(before);
            if pair[0].source() == pair[1].source() {
                assert_eq!(step, 1);
            } else if step < 16 {
                near_misses += 1;
            }
        }
        // A random number lands that close once in 4,096 times.
        assert!(near_misses <= 1, "{near_misses} sequences went on");
    });
}

#[test]
fn nothing_goes_out_before_the_stacks_first_frame_or_3_s_after_its_last() {
    isolated(|| {
        let channel = Channel::open();
        let air = channel.sniff();
        let car = Vehicle::start(&channel, &Config::default());
        let uptime_s = || car.daemon.status()["uptime_s"].as_f64().unwrap();
        wait_until("a silent start", || uptime_s() > 2.0);
        let frame = framed(Address::made_up(9, 1), &cam(1, Security::Digest));
        car.stack().send(&frame);
        let (spoke, spoke_s) = (arrival(&air, &frame).at, uptime_s());

        // A bounce of the radio must not bring the card's address back.
        car.station.unplug();
        car.daemon
            .wait_for_status("no link", |status| status["state"] == "waiting");
        car.station.plug();
        wait_until("a long silence", || uptime_s() > spoke_s + 6.0);
        for sent in air.frames(|_| true) {
            assert_eq!(sent.source(), Address::made_up(9, 1));
            assert!(sent.at - spoke < Duration::from_secs(3));
        }
    });
}

#[test]
fn a_new_address_on_the_stacks_interface_silences_the_old_one() {
    isolated(|| {
        let channel = Channel::open();
        let air = channel.sniff();
        let car = Vehicle::start(&channel, &Config::default());
        let frame = framed(Address::made_up(9, 1), &cam(1, Security::Digest));
        car.stack().send(&frame);
        let pseudonym = Address::made_up(9, 2);
        car.station.run(&format!(
            "ip link set {STACK_INTERFACE} address {pseudonym}"
        ));
        let status = car
            .daemon
            .wait_for_status("the address", |it| it["address"] == pseudonym.to_string());
        let (known, known_s) = (Instant::now(), status["uptime_s"].as_f64().unwrap());
        car.daemon
            .wait_for_status("the time for price beacons", |it| {
                it["uptime_s"].as_f64() > Some(known_s + 3.0)
            });
        assert!(air.frames(|frame| frame.at > known).is_empty());
    });
}
