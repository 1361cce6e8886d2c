//! All of a stack's services share the vehicle's airtime, and none waits while there is room.

use std::process::Command;
use std::time::{Duration, Instant, SystemTime};

use serde_json::json;

use super::{
    STACK_INTERFACE, Vehicle, airtime_s, arrival, cam_of, cpm_of, dear_crowd, framed, nth, waits,
};
use crate::compose::{Author, Bsm, Cam, Signing};
use crate::support::{
    Address, Application, Background, Channel, Config, Crowd, ETHERTYPE_GEONETWORKING, Frame,
    INTERFACE, METRICS, Sniffer, Trailer, assert_mentions, broadcast, http, isolated, near,
    wait_for, wait_until,
};
use crate::tshark;

const ETHERTYPE_WSMP: u16 = 0x88dc;

/// What the daemon's end of the stack's interface gets.
fn from_the_stack(car: &Vehicle) -> Sniffer {
    let links = car
        .station
        .run(&format!("ip -brief link show {STACK_INTERFACE}"));
    car.station.sniff(links.split(['@', ' ']).nth(1).unwrap())
}

fn last_seconds(air: &Sniffer, seconds: u64) -> Vec<Frame> {
    let (end, length) = (
        Instant::now() - Duration::from_millis(300),
        Duration::from_secs(seconds),
    );
    air.frames(|frame| (end - length..end).contains(&frame.at))
}

fn load(frames: &[Frame], seconds: u64) -> f64 {
    frames.iter().map(airtime_s).sum::<f64>() / seconds as f64
}

#[test]
fn with_room_every_frame_goes_out_at_once_from_a_fast_stack_of_many_stations() {
    isolated(|| {
        let channel = Channel::open();
        let air = channel.sniff();
        let car = Vehicle::start(&channel, &Config::default());
        let offered = from_the_stack(&car);
        let neighbor = channel.station().start(&Config::default());
        let _cams = Crowd::sending(car.stack(), 30.15, |serial| {
            let author = nth(100 + serial % 3, serial);
            framed(Address(author.address), &author.cam(Cam::default()))
        });
        let _cpms = car.offer(10.0, |serial| cpm_of(1000, serial));
        let start = Instant::now();
        wait_for(
            "four seconds of frames that all left, half of them within 1 ms",
            || {
                let offered = last_seconds(&offered, 4);
                let waits = waits(&offered, &air);
                let is_right = start.elapsed().as_secs() > 4
                    && waits.len() == offered.len()
                    && waits[waits.len() / 2] < Duration::from_millis(1);
                is_right
                    .then_some(())
                    .ok_or_else(|| format!("{} of {}: {waits:?}", waits.len(), offered.len()))
            },
        );
        wait_for("the neighbour to count each address's load once", || {
            let sent = air.frames(|it| {
                it.ethertype() == ETHERTYPE_GEONETWORKING
                    && it.at + Duration::from_secs(3) > Instant::now()
            });
            let listed = neighbor.neighbors();
            let claims = listed.as_array().unwrap().iter();
            let claimed: f64 = claims
                .map(|it| {
                    it["granted_rate_hz"].as_f64().unwrap()
                        * it["airtime_us"].as_f64().unwrap()
                        * 1e-6
                })
                .sum();
            let is_right = near(claimed, load(&sent, 3), 0.05)
                && neighbor.status()["counters"]["foreign_frames"] == 0;
            is_right
                .then_some(())
                .ok_or(format!("{claimed} for {}", load(&sent, 3)))
        });
    });
}

#[test]
fn cpms_get_a_quarter_behind_the_cams_and_every_frame_is_accounted_for() {
    isolated(|| {
        let channel = Channel::open();
        let car = Vehicle::start(&channel, &Config::default().with("api.metrics", METRICS));
        let _crowd = channel.station().crowd(100, Trailer::priced(0.001, 4.0));
        let air = channel.sniff();
        let cams = car.offer(10.0, |serial| cam_of(400, serial));
        let cpms = car.offer(500.0, |serial| cpm_of(1000, serial));
        // Prices of 0.1 in all grant the airtime of ten reference beacons a second.
        wait_for("the shares", || {
            let mut own = last_seconds(&air, 8);
            own.retain(|it| it.source() == car.address());
            let all = load(&own, 8);
            own.retain(|it| it.payload().len() < 500);
            let is_right = near(all, 7.68e-3, 0.05) && near(load(&own, 8), 0.75 * 7.68e-3, 0.05);
            is_right
                .then_some(())
                .ok_or(format!("{all}, and {} of CAMs", load(&own, 8)))
        });
        let status = car.daemon.status();
        assert!(
            near(
                status["permitted_rate_hz"].as_f64().unwrap(),
                0.75 * 7.68e-3 / 656e-6,
                0.02
            ),
            "{status}"
        );
        assert_mentions(
            &car.daemon.ctl_ok(&["status"]),
            &["cam: ", "cpm: ", "queue_full"],
        );

        let offered = [cams.silence(), cpms.silence()];
        for (service, offered, length) in [("cam", offered[0], 420), ("cpm", offered[1], 1020)] {
            let counts = &car.daemon.wait_for_status("empty queues", |status| {
                let counts = &status["stack"]["services"][service];
                counts["offered"] == offered && counts["waiting"] == 0
            })["stack"]["services"][service];
            let on_air = || {
                air.frames(|it| it.source() == car.address() && it.payload().len() == length)
                    .len()
            };
            wait_until("all that were sent", || counts["sent"] == on_air());
            let dropped: u64 = counts["dropped"]
                .as_object()
                .unwrap()
                .values()
                .map(|it| it.as_u64().unwrap())
                .sum();
            assert_eq!(dropped + on_air() as u64, u64::from(offered));
            assert_mentions(
                &http(&car.station, "GET /metrics"),
                &[
                    &format!(
                        "fabricd_stack_offered_frames_total{{service=\"{service}\"}} {offered}\n"
                    ),
                    &format!(
                        "fabricd_stack_wait_seconds_count{{service=\"{service}\"}} {}\n",
                        on_air()
                    ),
                    &format!(
                        "fabricd_stack_dropped_frames_total{{service=\"{service}\",reason=\"stale\"}}"
                    ),
                ],
            );
        }
    });
}

#[test]
fn thirty_vehicles_with_cams_and_cpms_hold_the_limit() {
    isolated(|| {
        let channel = Channel::open();
        let config = Config::default().with("control.max_channel_load", 0.3);
        let cars: Vec<_> = (0..30).map(|_| Vehicle::start(&channel, &config)).collect();
        let air = channel.sniff();
        let offer = |car: &Vehicle| {
            car.offer(20.0, |serial| {
                if serial % 2 == 0 {
                    cam_of(400, serial)
                } else {
                    cpm_of(1000, serial)
                }
            })
        };
        let _stacks: Vec<_> = cars.iter().map(offer).collect();
        let start = Instant::now();
        let share = wait_for("95 to 103% of the limit, twice in a row", || {
            let [latest, both] =
                [4, 8].map(|seconds| load(&last_seconds(&air, seconds), seconds) / 0.3);
            let holds = [latest, 2.0 * both - latest]
                .iter()
                .all(|it| (0.95..=1.03).contains(it));
            (holds && start.elapsed().as_secs() > 8)
                .then_some(both)
                .ok_or(format!("{latest}, {both}"))
        });
        println!("  the load is {:.1}% of the limit", 100.0 * share);
    });
}

#[test]
fn bsms_are_paced_with_their_certificates_and_make_a_neighbour() {
    isolated(|| {
        let channel = Channel::open();
        let air = channel.sniff();
        let car = Vehicle::start(&channel, &Config::default().with("control.max_rate", 2));
        let other = Vehicle::start(&channel, &Config::default());
        let heard = other.station.sniff(STACK_INTERFACE);
        let address = car.address();
        let bsm = move |serial: u32| {
            let signing = if serial % 5 == 3 {
                Signing::Certificate
            } else {
                Signing::Digest
            };
            broadcast(
                address,
                ETHERTYPE_WSMP,
                &Author {
                    signing,
                    ..nth(1, serial)
                }
                .bsm(Bsm::default()),
            )
        };
        let _stack = Crowd::sending(car.stack(), 10.0, bsm);

        air.wait_for_rate(address, 2.0, 0.03);
        let sent = air.next_frames(address, 4);
        assert!(
            sent.iter()
                .all(|it| it.trailer().is_some() && it.bytes.len() == bsm(3).len() + 20)
        );
        let bytes: Vec<_> = sent.iter().map(|it| it.bytes.clone()).collect();
        assert_eq!(
            tshark::stock(&bytes, &["wsmp.psid", "_ws.malformed"]),
            ["0x00000020|"; 4]
        );
        let stripped = &bytes[0][..bytes[0].len() - 20];
        assert_eq!(arrival(&heard, stripped).bytes, stripped);
        other
            .daemon
            .wait_for_status("the neighbour", |status| status["neighbors"] == 1);
    });
}

#[test]
fn a_stack_that_cannot_be_read_is_named_in_the_status_and_the_log() {
    isolated(|| {
        let channel = Channel::open();
        let car = Vehicle::start(&channel, &Config::default());
        let garbage = car.offer(10.0, |_| vec![0x77; 200]);
        let status = car
            .daemon
            .wait_for_status("the problem", |it| it["stack"]["problem"].is_string());
        assert!(status["stack"]["services"]["unreadable"]["sent"].as_u64() >= Some(3));
        assert_mentions(
            &car.daemon.ctl_ok(&["status"]),
            &["no frame from the stack", "WSMP"],
        );
        car.daemon.wait_for_log(&["no frame from the stack"]);
        drop(garbage);
        let _cams = car.offer(10.0, |serial| cam_of(400, serial));
        car.daemon
            .wait_for_status("its end", |it| it["stack"]["problem"].is_null());
    });
}

#[test]
fn the_example_makes_its_cams_just_before_the_gate_opens() {
    const EXAMPLE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/examples/fresh_cams.py");
    isolated(|| {
        let channel = Channel::open();
        for by_prices in [false, true] {
            let config = Config::default().with("control.max_rate", if by_prices { 10 } else { 2 });
            let car = Vehicle::start(&channel, &config.with("control.weight", 0.3));
            let _crowd = by_prices.then(|| dear_crowd(&channel, &car));
            let air = channel.sniff();
            let mut command = Command::new("python3");
            command
                .args(["-B", EXAMPLE, STACK_INTERFACE])
                .arg(car.daemon.socket());
            let _stack = car.station.enter(|| Background::start(&mut command));
            wait_for(
                "CAMs at the permitted rate, and under 10 ms old at the median",
                || {
                    let sent = air.next_frames(car.address(), 9);
                    let rate_hz = 8.0 / (sent[8].at - sent[0].at).as_secs_f64();
                    let bytes: Vec<_> = sent.iter().map(|it| it.bytes.clone()).collect();
                    let made = tshark::stock(&bytes, &["cam.generationDeltaTime"]);
                    let mut ages_ms: Vec<_> = (sent.iter().zip(made))
                        .map(|(frame, made)| {
                            its_time_ms(frame.at).wrapping_sub(made.parse().unwrap())
                        })
                        .collect();
                    ages_ms.sort();
                    println!("  {rate_hz:.2} CAMs/s, {ages_ms:?} ms old");
                    let expected_hz = if by_prices {
                        0.6 * 768e-6 / airtime_s(&sent[0])
                    } else {
                        2.0
                    };
                    (ages_ms[4] < 10 && near(rate_hz, expected_hz, 0.03))
                        .then_some(())
                        .ok_or(format!("{ages_ms:?}"))
                },
            );
        }
    });
}

/// Milliseconds since 2004 with their five leap seconds, as far as a CAM holds them.
fn its_time_ms(at: Instant) -> u16 {
    let since_1970 = (SystemTime::now() - at.elapsed()).duration_since(SystemTime::UNIX_EPOCH);
    (since_1970.unwrap().as_millis() - 1_072_915_200_000 + 5_000) as u16
}

#[test]
fn a_listener_sends_nothing_and_reports_the_road_and_the_rate_that_it_would_grant() {
    isolated(|| {
        let channel = Channel::open();
        let air = channel.sniff();
        let listener = channel.station();
        let daemon = listener.start(
            &Config::default()
                .with("beacon.source", "listen")
                .with("control.coexistence", "yield"),
        );
        let _crowd = channel.station().crowd(100, Trailer::priced(0.002, 4.0));
        let _others = Crowd::sending(channel.station().link(INTERFACE), 50.0, |serial| {
            let packet = if serial % 2 == 0 {
                cam_of(400, serial)
            } else {
                cpm_of(1000, serial)
            };
            framed(Address::made_up(9, serial % 5), &packet)
        });
        let status = daemon.wait_for_status("the road", |status| {
            let value = |key: &str| status[key].as_f64().unwrap();
            near(
                value("channel_load"),
                400.0 * 768e-6 + 25.0 * (632e-6 + 1432e-6),
                0.03,
            ) && near(value("granted_rate_hz"), 5.0, 0.01)
        });
        assert_eq!(
            (&status["rate_hz"], &status["neighbors"]),
            (&json!(0.0), &json!(100))
        );
        assert_eq!(status["foreign_stations"], 5);
        let heard = status["heard"].as_object().unwrap();
        assert_eq!(heard.keys().collect::<Vec<_>>(), ["cam", "cpm", "native"]);
        let mut rates = Application::subscribe(&daemon, "rate");
        assert!(rates.read_until(|it| it["event"] == "rate")["gate_opens_in_ms"].is_null());
        assert!(air.frames_from(listener.address()).is_empty());

        daemon.ctl_ok(&["set", "beacon.source", "native"]);
        air.next_frames(listener.address(), 2);
    });
}
