//! Readers and clients that would hold the daemon up if it let them.

use std::fs::{self, File};
use std::os::unix::fs::MetadataExt;
use std::os::unix::net::UnixDatagram;
use std::path::Path;
use std::process::Command;

use serde_json::json;

use crate::support::*;

/// A socket that has no room for another message, and is never read.
fn clogged(path: &Path) -> UnixDatagram {
    let (socket, sender) = (UnixDatagram::bind(path), UnixDatagram::unbound().unwrap());
    sender.set_nonblocking(true).unwrap();
    while sender.send_to(b"", path).is_ok() {}
    socket.unwrap()
}

#[test]
fn a_manager_that_does_not_read_stops_neither_beacons_nor_reloads_nor_the_end() {
    isolated(|| {
        let channel = Channel::open();
        let (air, car) = (channel.sniff(), channel.station());
        let path = scratch_dir().join("notify");
        let _manager = clogged(&path);
        let mut command = Command::new(FABRICD);
        command.env("NOTIFY_SOCKET", path);
        let mut daemon = car.enter(|| Daemon::spawn_with(command, &Config::default()));
        air.next_frames(car.address(), 3);
        let mut client = Application::connect(&daemon);
        for _ in 0..100 {
            client.call(json!({"command": "reload"}));
        }
        air.next_frames(car.address(), 3);
        daemon.signal(nix::sys::signal::Signal::SIGTERM);
        assert!(daemon.wait_for_exit().success());
    });
}

#[test]
fn a_journal_that_does_not_read_loses_lines_and_is_told_so() {
    isolated(|| {
        let channel = Channel::open();
        let (air, car) = (channel.sniff(), channel.station());
        // This /run is the test's own.
        fs::create_dir_all("/run/systemd/journal").unwrap();
        let journal = UnixDatagram::bind("/run/systemd/journal/socket").unwrap();
        let stream = File::create(scratch_dir().join("stream")).unwrap();
        let (device, inode) = stream.metadata().map(|it| (it.dev(), it.ino())).unwrap();
        let mut command = Command::new(FABRICD);
        command.args(["--config", "/dev/null", "--interface", INTERFACE]);
        command.env("JOURNAL_STREAM", format!("{device}:{inode}"));
        let _daemon = car.enter(|| Background::start(command.stderr(stream)));
        air.next_frames(car.address(), 1);
        // Each is a line. A new namespace queues ten messages.
        for _ in 0..100 {
            run(&format!(
                "{FABRICCTL} --socket /run/fabricd/fabricd.sock reload"
            ));
        }
        air.next_frames(car.address(), 3);
        journal.set_nonblocking(true).unwrap();
        let mut buffer = [0; 4096];
        wait_until("the count of lost lines", || {
            let length = journal.recv(&mut buffer).unwrap_or(0);
            String::from_utf8_lossy(&buffer[..length]).contains("lines were lost")
        });
    });
}

/// The time for which the loop's thread has been blocked cannot be seen on a busy machine, but
/// where it blocks can: only the wait for events may put it to sleep.
#[test]
fn the_loop_never_sleeps_on_the_stacks_interface() {
    isolated(|| {
        let car = Channel::open().station();
        let daemon = car.start(&Config::default());
        let mut client = Application::connect(&daemon);
        let stat = format!("/proc/{0}/task/{0}/stat", daemon.pid());
        let (mut looks, mut blocked) = (0, 0);
        std::thread::scope(|scope| {
            let switching = scope.spawn(|| {
                for source in ["stack", "native"].repeat(8) {
                    client.call(json!({"command": "set", "key": "beacon.source", "value": source}));
                }
            });
            while !switching.is_finished() {
                looks += 1;
                blocked += u32::from(fs::read_to_string(&stat).unwrap().contains(") D "));
                std::thread::sleep(std::time::Duration::from_millis(1));
            }
        });
        println!("blocked in the kernel at {blocked} of {looks} looks");
        assert!(blocked * 20 < looks);
        assert!(!car.run("ip link").contains("fabric0"));
    });
}

#[test]
fn refused_and_withdrawn_requests_hold_no_slot_and_held_ones_lock_nobody_out() {
    isolated(|| {
        let daemon = Channel::open().station().start(&Config::default());
        let wish = json!({"command": "request_rate", "weight": 2});
        let idle = |index| {
            let mut client = Application::connect(&daemon);
            if index % 2 == 0 {
                client.refused(
                    json!({"command": "request_rate", "weight": 0}),
                    "invalid_value",
                );
            } else {
                client.call(wish.clone());
                client.call(json!({"command": "request_rate"}));
            }
            client
        };
        let _idle: Vec<_> = (0..70).map(idle).collect();
        assert_eq!(daemon.status()["rate_requests"], 0);

        let holder = |_| {
            let mut client = Application::connect(&daemon);
            client.call(wish.clone());
            client.refused(
                json!({"command": "request_rate", "weight": 0}),
                "invalid_value",
            );
            client
        };
        let _holders: Vec<_> = (0..64).map(holder).collect();
        Application::connect(&daemon).refused(wish.clone(), "unavailable");
        assert_eq!(daemon.status()["rate_requests"], 64);
    });
}
