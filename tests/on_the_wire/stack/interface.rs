//! The life of `fabric0`.

use std::process::Command;

use nix::sys::signal::Signal;
use serde_json::Value;

use super::{STACK_INTERFACE, Vehicle, arrival, for_stack, framed};
use crate::geonet::{Security, denm};
use crate::support::{
    Address, Channel, Config, Daemon, FABRICD, INTERFACE, Link, Sniffer, Station, assert_mentions,
    isolated, run, wait_for, wait_until,
};

fn describe(station: &Station, name: &str) -> Option<Value> {
    let links: Vec<Value> = serde_json::from_str(&station.run("ip -json link")).unwrap();
    links.into_iter().find(|link| link["ifname"] == name)
}

#[track_caller]
fn wait_for_shape(station: &Station, address: Address, mtu: usize) {
    wait_for("the stack's interface", || {
        match describe(station, STACK_INTERFACE) {
            Some(link)
                if link["address"] == address.to_string()
                    && link["mtu"] == mtu
                    && link["operstate"] == "UP" =>
            {
                Ok(())
            }
            link => Err(format!("{link:?}")),
        }
    });
}

#[track_caller]
fn assert_passes(stack: &Link, air: &Sniffer, id: u32) {
    let event = framed(Address::made_up(9, 0), &denm(id, Security::Digest));
    wait_until("an event on the air", || {
        let _ = stack.try_send(&event);
        !air.frames(|frame| frame.bytes == event).is_empty()
    });
}

#[test]
fn it_follows_the_radios_address_and_mtu_and_goes_with_the_daemon() {
    isolated(|| {
        let channel = Channel::open();
        let station = channel.station();
        station.unplug();
        let mut daemon = station.start(&for_stack(&Config::default()));
        daemon.wait_for_status("no link", |status| status["state"] == "waiting");
        assert!(describe(&station, STACK_INTERFACE).is_some());

        station.plug();
        wait_for_shape(&station, station.address(), 1480);
        let address = Address::made_up(9, 1);
        station.run(&format!(
            "ip link set {INTERFACE} address {address} mtu 1400"
        ));
        wait_for_shape(&station, address, 1380);
        assert_passes(&station.link(STACK_INTERFACE), &channel.sniff(), 1);

        daemon.signal(Signal::SIGTERM);
        assert!(daemon.wait_for_exit().success());
        assert_eq!(
            station.run("ip -oneline link").lines().count(),
            2,
            "lo and the radio"
        );
    });
}

#[test]
fn a_stack_carries_on_after_a_crash_and_a_bounce_and_a_deleted_interface_returns() {
    isolated(|| {
        let channel = Channel::open();
        let air = channel.sniff();
        let car = Vehicle::start(&channel, &Config::default());
        let stack = car.stack();
        let Vehicle { station, daemon } = car;

        drop(daemon);
        let _daemon = station.start(&for_stack(&Config::default()));
        assert_passes(&stack, &air, 1);

        station.run(&format!("ip link set {STACK_INTERFACE} down"));
        station.run(&format!("ip link set {STACK_INTERFACE} up"));
        assert_passes(&stack, &air, 2);

        station.run(&format!("ip link delete {STACK_INTERFACE}"));
        wait_for_shape(&station, station.address(), 1480);
        assert_passes(&station.link(STACK_INTERFACE), &air, 3);
    });
}

#[test]
fn a_reload_switches_the_source_and_a_taken_name_changes_nothing() {
    isolated(|| {
        let channel = Channel::open();
        let air = channel.sniff();
        let station = channel.station();
        let native = Config::default();
        let daemon = station.start(&native);
        assert!(describe(&station, STACK_INTERFACE).is_none());

        daemon.reload(&for_stack(&native));
        wait_for_shape(&station, station.address(), 1480);
        let stack = station.link(STACK_INTERFACE);
        daemon.reload(&for_stack(&native).with("control.alpha", 2.0));
        assert_passes(&stack, &air, 1);

        daemon.write_config(&for_stack(&native).with("beacon.stack_interface", "lo"));
        let refusal = daemon.ctl(&["reload"]);
        assert!(!refusal.status.success());
        assert!(String::from_utf8_lossy(&refusal.stderr).contains("beacon.stack_interface"));
        assert_passes(&stack, &air, 2);

        daemon.reload(&native);
        air.wait_for_rate(station.address(), 10.0, 0.05);
        assert!(describe(&station, STACK_INTERFACE).is_none());
    });
}

#[test]
fn a_second_daemon_does_not_take_it_over() {
    isolated(|| {
        let channel = Channel::open();
        let car = Vehicle::start(&channel, &Config::default());
        let mut second = car
            .station
            .enter(|| Daemon::spawn(&for_stack(&Config::default())));
        assert_eq!(second.wait_for_exit().code(), Some(1));
        assert_mentions(&second.final_log(), &["another fabricd serves it"]);
        assert_passes(&car.stack(), &channel.sniff(), 1);
    });
}

#[test]
fn the_kernel_sends_nothing_of_its_own_through_it() {
    isolated(|| {
        let channel = Channel::open();
        let air = channel.sniff();
        let station = channel.station();
        let _ =
            station.enter(|| std::fs::write("/proc/sys/net/ipv6/conf/default/disable_ipv6", "0"));
        let daemon = station.start(&for_stack(&Config::default()));
        daemon.wait_for_status("the time for router solicitations", |status| {
            status["uptime_s"].as_f64() > Some(3.5)
        });
        let strays = air.frames(|_| true);
        assert!(strays.is_empty(), "{strays:?}");
    });
}

#[test]
fn it_works_in_a_user_namespace() {
    isolated(|| {
        let script = format!(
            "ip link add {INTERFACE} up type veth peer name far && ip link set far up && exec \"$@\""
        );
        let mut command = Command::new("unshare");
        command.args([
            "--map-root-user",
            "--net",
            "sh",
            "-c",
            &script,
            "sh",
            FABRICD,
        ]);
        let mut daemon = Daemon::spawn_with(command, &for_stack(&Config::default()));
        daemon.wait_until_ready();
        daemon.wait_for_status("the link", |status| status["state"] == "running");

        let namespace = std::fs::File::open(format!("/proc/{}/ns/net", daemon.pid())).unwrap();
        nix::sched::setns(namespace, nix::sched::CloneFlags::CLONE_NEWNET).unwrap();
        assert!(run(&format!("ip link show {STACK_INTERFACE}")).contains("mtu 1480"));
        let air = Sniffer::start("far");
        let event = framed(Address::made_up(9, 0), &denm(1, Security::Digest));
        Link::open(STACK_INTERFACE).send(&event);
        assert_eq!(arrival(&air, &event).bytes, event);
    });
}
