//! What goes on the air, how often, and what reaches the stack.

use std::time::{Duration, Instant};

use super::{STACK_INTERFACE, Vehicle, arrival, dear_crowd, framed, without_trailer};
use crate::geonet::{Security, beacon, cam, denm};
use crate::support::{
    Address, Channel, Config, Crowd, ETHERTYPE_GEONETWORKING, ETHERTYPE_NATIVE, Frame, INTERFACE,
    Trailer, broadcast, isolated, near, wait_for, wait_until,
};
use crate::tshark;

/// With its trailer such a CAM takes 368 µs, so its rate is 768 / 368 / 0.5 = 4.17 a second.
#[test]
fn ten_cams_a_second_among_prices_of_a_half_become_four() {
    isolated(|| {
        let channel = Channel::open();
        let car = Vehicle::start(&channel, &Config::default());
        let _crowd = dear_crowd(&channel, &car);
        let air = channel.sniff();
        let offered = |id| framed(car.address(), &cam(id, Security::Digest));
        assert_eq!(offered(0).len(), 197);
        let _stack = car.offer(10.0, |id| cam(id, Security::Digest));

        air.wait_for_rate(car.address(), 4.15, 0.15 / 4.15);

        let sent = air
            .frames(|it| it.source() == car.address() && it.ethertype() == ETHERTYPE_GEONETWORKING);
        let bytes: Vec<_> = sent.iter().map(|frame| frame.bytes.clone()).collect();
        let decoded = tshark::stock(
            &bytes,
            &["_ws.col.Protocol", "_ws.malformed", "its.stationID"],
        );
        assert_eq!(decoded.len(), sent.len());
        let id = |line: &String| line.strip_prefix("CAM||").expect(line).parse().unwrap();
        let ids: Vec<u32> = decoded.iter().map(id).collect();
        assert!(
            ids.is_sorted_by(|earlier, later| earlier < later),
            "{ids:?}"
        );
        for (frame, id) in sent.iter().zip(ids) {
            assert_eq!(without_trailer(frame), offered(id));
        }
    });
}

#[test]
fn every_certificate_and_every_denm_goes_out_in_order() {
    isolated(|| {
        let channel = Channel::open();
        let car = Vehicle::start(&channel, &Config::default());
        let _crowd = dear_crowd(&channel, &car);
        let air = channel.sniff();
        let security = |id| {
            if id % 10 == 3 {
                Security::Certificate
            } else {
                Security::Digest
            }
        };
        let cam_frame = |id| framed(car.address(), &cam(id, security(id)));
        let cams = car.offer(10.0, move |id| cam(id, security(id)));
        let denms = car.offer(25.0, |id| denm(id, Security::Certificate));

        arrival(&air, &cam_frame(83));
        let denms: Vec<_> = (0..denms.silence())
            .map(|id| framed(car.address(), &denm(id, Security::Certificate)))
            .collect();
        drop(cams);
        arrival(&air, denms.last().unwrap());

        let sent = air.frames_from(car.address());
        let (paced, events): (Vec<_>, Vec<_>) =
            sent.into_iter().partition(|it| it.trailer().is_some());
        assert_eq!(
            events.into_iter().map(|it| it.bytes).collect::<Vec<_>>(),
            denms
        );
        let was_sent = |id: &u32| paced.iter().any(|it| without_trailer(it) == cam_frame(*id));
        let ids: Vec<_> = (0..=83).filter(was_sent).collect();
        assert_eq!(ids.iter().filter(|id| *id % 10 == 3).count(), 9, "{ids:?}");
        assert!(ids.len() < 45, "the gate held nothing back: {ids:?}");
    });
}

#[test]
fn a_slow_stack_claims_only_what_it_offers_and_gets_its_share_back() {
    isolated(|| {
        let channel = Channel::open();
        let car = Vehicle::start(&channel, &Config::default());
        let _crowd = dear_crowd(&channel, &car);
        let air = channel.sniff();
        for (offered_hz, granted_hz) in [(2.0, 2.0), (10.0, 4.17)] {
            let _stack = car.offer(offered_hz, |id| cam(id, Security::Digest));
            wait_for("the granted rate in the trailer", || {
                let trailer = air.next_frames(car.address(), 1)[0].trailer().unwrap();
                let is_right = near(trailer.rate_hz.into(), granted_hz, 0.03);
                is_right.then_some(()).ok_or(format!("{trailer:?}"))
            });
            air.wait_for_rate(car.address(), granted_hz, 0.05);
        }
    });
}

#[test]
fn a_stack_whose_frames_take_no_trailer_still_makes_its_price_known() {
    isolated(|| {
        let channel = Channel::open();
        let air = channel.sniff();
        let car = Vehicle::start(&channel, &Config::published());
        let overload = Trailer::priced(0.0, 10.0);
        let _crowd = channel.station().crowd(100, overload);
        let _events = car.offer(2.0, |id| denm(id, Security::Digest));

        let frames = wait_for("three price beacons", || {
            let frames = air.frames(|it| it.source() == car.address() && it.trailer().is_some());
            (frames.len() >= 3)
                .then_some(frames)
                .ok_or_else(String::new)
        });
        assert!(frames.iter().all(|it| it.ethertype() == ETHERTYPE_NATIVE));
        let prices: Vec<_> = frames
            .iter()
            .map(|it| it.trailer().unwrap().price)
            .collect();
        assert!(
            prices.is_sorted_by(|earlier, later| earlier < later),
            "{prices:?}"
        );
        assert!(frames[2].at - frames[0].at > Duration::from_millis(1500));
    });
}

#[test]
fn geonetworking_beacons_are_paced_too() {
    isolated(|| {
        let channel = Channel::open();
        let air = channel.sniff();
        let car = Vehicle::start(&channel, &Config::default());
        let _stack = car.offer(50.0, |_| beacon(Security::Unsecured));
        air.wait_for_rate(car.address(), 10.0, 0.05);
        let sent = &air.next_frames(car.address(), 1)[0];
        assert_eq!(
            without_trailer(sent),
            framed(car.address(), &beacon(Security::Unsecured))
        );
    });
}

#[test]
fn own_events_and_stations_without_fabricd_count_as_load() {
    isolated(|| {
        let channel = Channel::open();
        let car = Vehicle::start(&channel, &Config::default());
        let padded = |packet: Vec<u8>| [&packet[..], &vec![0; 500 - packet.len()]].concat();
        let wait_for_load = |frames_per_second: f64| {
            car.daemon.wait_for_status("the load", |status| {
                near(
                    status["channel_load"].as_f64().unwrap(),
                    frames_per_second * 768e-6,
                    0.1,
                )
            });
        };
        let _events = car.offer(100.0, move |id| padded(denm(id, Security::Digest)));
        wait_for_load(100.0);
        let _others = Crowd::sending(channel.station().link(INTERFACE), 200.0, move |id| {
            framed(
                Address::made_up(9, id % 20),
                &padded(cam(id, Security::Digest)),
            )
        });
        wait_for_load(300.0);
        assert_eq!(car.daemon.status()["neighbors"], 0);
    });
}

#[test]
fn received_frames_reach_the_stack_at_once_and_without_their_trailer() {
    isolated(|| {
        let channel = Channel::open();
        let slow = Config::default().with("control.sample_period_ms", 5000);
        let car = Vehicle::start(&channel, &slow);
        let heard = car.station.sniff(STACK_INTERFACE);
        let other = channel.station();
        let link = other.link(INTERFACE);

        let message = framed(other.address(), &cam(1, Security::Certificate));
        let plain = Trailer::priced(0.1, 4.0);
        let extended = [
            vec![200, 1, 0],
            Trailer {
                extension_bytes: 3,
                ..plain
            }
            .encode(),
        ]
        .concat();
        let lookalike = [&message[..], &[0xfa, 0xb1]].concat();
        let frames = [
            (message.clone(), plain.encode()),
            (message.clone(), extended),
            (message, vec![]),
            (lookalike, vec![]),
            (broadcast(other.address(), 0x88dc, &plain.encode()), vec![]),
            (framed(other.address(), &[7; 1484]), vec![]),
            (framed(other.address(), &[7; 1485]), vec![]),
            (framed(other.address(), &[7; 1500]), vec![]),
        ];
        let received = || heard.frames(|_| true);
        let start = Instant::now();
        for (count, (frame, tail)) in frames.iter().enumerate() {
            link.send(&[&frame[..], tail].concat());
            wait_until("the frame", || received().len() > count);
        }
        assert!(
            start.elapsed() < Duration::from_secs(20),
            "frames waited for the updates"
        );
        let received: Vec<_> = received()
            .into_iter()
            .map(|Frame { bytes, .. }| bytes)
            .collect();
        assert_eq!(received, frames.map(|(frame, _)| frame));
    });
}
