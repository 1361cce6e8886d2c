//! What goes wrong with a link or a socket in the field, and the recovery of both directions.

use std::cell::Cell;
use std::thread;
use std::time::{Duration, Instant};

use nix::sys::signal::Signal;

use crate::support::{
    Address, Channel, Config, Daemon, INTERFACE, Sniffer, Station, Trailer, isolated, run,
    wait_for, wait_until,
};

const RECOVERY: Duration = Duration::from_secs(3);

/// One daemon, and a place from which to talk to it.
struct Bench {
    car: Station,
    peer: Station,
    air: Sniffer,
    daemon: Daemon,
    callers: Cell<u32>,
}

impl Bench {
    fn at_rate(rate_hz: f64) -> Self {
        let bench = Self::start(rate_hz, |_| ());
        bench.assert_recovers(bench.car.address());
        bench
    }

    fn start(rate_hz: f64, before_boot: impl Fn(&Station)) -> Self {
        let channel = Channel::open();
        let (car, peer) = (channel.station(), channel.station());
        before_boot(&car);
        Self {
            air: channel.sniff(),
            daemon: car.start(&Config::default().with("control.max_rate", rate_hz)),
            callers: Cell::new(0),
            car,
            peer,
        }
    }

    /// Call this as the fault ends. Hearing is shown by a sender that was never heard before.
    #[track_caller]
    fn assert_recovers(&self, address: Address) {
        let since = Instant::now();
        let caller = Address::made_up(0, self.callers.replace(self.callers.get() + 1));
        let link = self.peer.link(INTERFACE);
        wait_until("hearing", || {
            link.send(&Trailer::priced(0.0, 1.0).beacon_from(caller));
            let listed = self.daemon.neighbors().to_string();
            listed.contains(&caller.to_string())
        });
        let hears_after = since.elapsed();
        let sends_after = wait_for("sending", || {
            let times = self.air.times(&[address], since..Instant::now());
            let first = times[0].first().ok_or("silence")?;
            Ok(*first - since)
        });
        println!("hears after {hears_after:.2?}, sends after {sends_after:.2?}");
        assert!(hears_after <= RECOVERY && sends_after <= RECOVERY);
        assert_eq!(self.daemon.status()["state"], "running");
    }

    /// Returns the reason, once it has stayed in that state for ten beacon intervals.
    #[track_caller]
    fn assert_waits_and_says_once(&self, cause: &str) -> String {
        let status = self.daemon.wait_for_status(cause, |status| {
            let reason = status["waiting_reason"].as_str().unwrap_or_default();
            status["state"] == "waiting" && reason.contains(cause)
        });
        thread::sleep(Duration::from_secs(1));
        let log = self.daemon.wait_for_log(&[cause]);
        assert_eq!(log.matches(cause).count(), 1, "{log}");
        assert_eq!(self.daemon.status()["state"], "waiting");
        status["waiting_reason"].as_str().unwrap().to_owned()
    }

    fn drops(&self, reason: &str) -> u64 {
        self.daemon.status()["drops"][reason].as_u64().unwrap()
    }

    /// A backlog would put more frames in some half second than the rate allows.
    #[track_caller]
    fn assert_no_burst(&self, since: Instant, rate_hz: f64) {
        self.air.next_frames(self.car.address(), rate_hz as usize);
        let times = &self.air.times(&[self.car.address()], since..Instant::now())[0];
        let within = |start: &Instant| {
            let window = *start..*start + Duration::from_millis(500);
            times.iter().filter(|at| window.contains(at)).count()
        };
        let most = times.iter().map(within).max().unwrap();
        assert!(most as f64 <= rate_hz / 2.0 + 2.0, "{most} frames in 0.5 s");
    }
}

#[test]
fn an_interface_that_is_absent_at_boot_is_waited_for() {
    isolated(|| {
        let bench = Bench::start(10.0, Station::unplug);
        let reason = bench.assert_waits_and_says_once("radio0 does not exist");
        assert!(reason.contains("radio.interface"), "no remedy: {reason}");
        bench.daemon.wait_for_log(&[&reason]);
        bench.car.plug();
        bench.assert_recovers(bench.car.address());
    });
}

#[test]
fn a_link_that_goes_down_or_loses_its_carrier_is_waited_for() {
    isolated(|| {
        // So fast that sends run into the fault before its notice arrives.
        let bench = Bench::at_rate(100.0);
        bench.car.run("ip link set radio0 down");
        bench.assert_waits_and_says_once("radio0 is down");
        let since = Instant::now();
        bench.car.run("ip link set radio0 up");
        bench.assert_recovers(bench.car.address());

        run(&format!("ip link set {} down", bench.car.port()));
        bench
            .daemon
            .wait_for_status("no carrier", |status| status["state"] == "waiting");
        run(&format!("ip link set {} up", bench.car.port()));
        bench.assert_recovers(bench.car.address());
        bench.assert_no_burst(since, 100.0);
    });
}

#[test]
fn a_bounce_between_two_sends_leaves_it_neither_deaf_nor_mute() {
    isolated(|| {
        let bench = Bench::at_rate(1.0);
        for unnoticed in [false, true] {
            bench.air.next_frames(bench.car.address(), 1);
            if unnoticed {
                bench.daemon.signal(Signal::SIGSTOP);
            }
            bench.car.run("ip link set radio0 down");
            bench.car.run("ip link set radio0 up");
            bench.daemon.signal(Signal::SIGCONT);
            bench.assert_recovers(bench.car.address());
        }
    });
}

#[test]
fn an_interface_that_returns_under_a_new_index_is_bound_again() {
    isolated(|| {
        let bench = Bench::at_rate(10.0);
        let index = || {
            bench
                .car
                .enter(|| nix::net::if_::if_nametoindex(INTERFACE).unwrap())
        };
        let old_index = index();
        bench.car.unplug();
        bench.assert_waits_and_says_once("radio0 does not exist");
        bench.car.plug();
        bench.assert_recovers(bench.car.address());
        assert_ne!(index(), old_index);

        // This time the daemon never sees the interface missing.
        bench.daemon.signal(Signal::SIGSTOP);
        bench.car.unplug();
        bench.car.plug();
        bench.daemon.signal(Signal::SIGCONT);
        bench.assert_recovers(bench.car.address());
    });
}

#[test]
fn a_new_address_is_used_at_once_with_a_new_sequence_number() {
    isolated(|| {
        let bench = Bench::at_rate(10.0);
        let mut old = bench.car.address();
        let mut jumps = Vec::new();
        for number in 1..=3 {
            let new = Address([0x02, 0xaa, 0, 0, 0, number]);
            bench.car.run(&format!("ip link set radio0 address {new}"));
            let changed_at = Instant::now();
            bench.assert_recovers(new);

            let (before, after) = (bench.air.frames_from(old), bench.air.frames_from(new));
            // One beacon may be under way as the address changes.
            let late = before.iter().filter(|frame| frame.at > changed_at).count();
            assert!(late <= 1, "{late} more beacons from the old address");
            let [last, first] = [before.last().unwrap(), &after[0]].map(|it| it.trailer().unwrap());
            jumps.push(first.sequence.wrapping_sub(last.sequence));
            old = new;
        }
        // A random number may happen to follow the old one, but hardly twice.
        assert!(
            jumps.iter().filter(|jump| **jump < 10).count() <= 1,
            "{jumps:?}"
        );
        assert!(jumps.windows(2).any(|pair| pair[0] != pair[1]), "{jumps:?}");
    });
}

#[test]
fn sends_that_fail_for_want_of_buffers_are_counted_and_never_made_up_for() {
    let no_room = "pfifo limit 0"; // ENOBUFS
    let no_progress = "tbf rate 8bit burst 1600 limit 10000000"; // EAGAIN, once the socket is full
    isolated(|| {
        let bench = Bench::at_rate(100.0);
        for queue in [no_room, no_progress] {
            let dropped = bench.drops("send_busy");
            bench
                .car
                .run(&format!("tc qdisc add dev radio0 root {queue}"));
            wait_until(queue, || bench.drops("send_busy") >= dropped + 50);
            let since = Instant::now();
            bench.car.run("tc qdisc delete dev radio0 root");
            bench.assert_recovers(bench.car.address());
            bench.assert_no_burst(since, 100.0);
        }
    });
}

#[test]
fn a_stall_causes_no_burst_and_the_frames_lost_in_it_are_counted() {
    // More than the largest receive buffer holds.
    const FLOOD: u64 = 20_000;
    isolated(|| {
        let bench = Bench::at_rate(10.0);
        let accounted = || {
            let status = bench.daemon.status();
            let heard = &status["counters"]["beacons_received"];
            heard.as_u64().unwrap() + status["drops"]["receive_overflow"].as_u64().unwrap()
        };
        bench.air.next_frames(bench.car.address(), 5);
        let (before, since) = (accounted(), Instant::now());

        bench.daemon.signal(Signal::SIGSTOP);
        let link = bench.peer.link(INTERFACE);
        let frame = Trailer::priced(0.0, 1.0).beacon_from(Address::made_up(1, 0));
        (0..FLOOD).for_each(|_| link.send(&frame));
        thread::sleep(Duration::from_secs(2));
        bench.daemon.signal(Signal::SIGCONT);

        wait_for("every frame heard or counted", || {
            match accounted() - before {
                FLOOD => Ok(()),
                count => Err(format!("{count} of {FLOOD}")),
            }
        });
        assert!(bench.drops("receive_overflow") > 0);
        bench.assert_recovers(bench.car.address());
        bench.assert_no_burst(since, 10.0);
    });
}

#[test]
fn its_own_frames_are_ignored_and_counted_when_they_come_back() {
    isolated(|| {
        let bench = Bench::start(10.0, |car| {
            run(&format!(
                "ip link set {} type bridge_slave hairpin on",
                car.port()
            ));
        });
        wait_until("20 echoes", || bench.drops("own_frame") >= 20);
        let status = bench.daemon.status();
        assert_eq!(status["neighbors"], 0);
        assert_eq!(status["foreign_load"], 0.0);
        bench.assert_recovers(bench.car.address());
    });
}
