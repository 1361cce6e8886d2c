//! The least that a program can do for the same job. Each is this executable, started again.

use std::env;
use std::io::Read;
use std::os::fd::AsFd;
use std::process::{Child, Command};
use std::thread::sleep;
use std::time::{Duration, Instant};

use nix::libc::ETH_P_ALL;
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use nix::sys::socket::{setsockopt, sockopt::RcvBuf};
use nix::unistd::Pid;

use crate::support::{Address, INTERFACE, Link, Station, Trailer, packet_socket};

const ROLE: &str = "FABRIC_BASELINE";

/// The source of the senders' frames.
pub const SENDER: Address = Address([0x06, 0xba, 0x5e, 0, 0, 0]);

/// A baseline process, which is killed when dropped.
pub struct Baseline(Child);

impl Baseline {
    /// Blocks in `recv` once per frame, and does nothing with it.
    pub fn receiver(station: &Station, mut command: Command) -> Self {
        Self(station.enter(|| command.env(ROLE, "receive 0").spawn().unwrap()))
    }

    /// Copies frames both ways between the radio and the interface `far`.
    pub fn relay(station: &Station) -> Self {
        Self::sender(station, "relay 0".into())
    }

    /// Sleeps one interval after each beacon.
    pub fn drifting_sender(station: &Station, rate_hz: f64) -> Self {
        Self::sender(station, format!("drift {rate_hz}"))
    }

    /// Sleeps until each deadline, and has no other work.
    pub fn punctual_sender(station: &Station, rate_hz: f64) -> Self {
        Self::sender(station, format!("keep-time {rate_hz}"))
    }

    fn sender(station: &Station, role: String) -> Self {
        Self(station.enter(|| Self::command().env(ROLE, role).spawn().unwrap()))
    }

    pub fn command() -> Command {
        Command::new(env::current_exe().unwrap())
    }

    pub fn pid(&self) -> Pid {
        Pid::from_raw(self.0.id().cast_signed())
    }
}

impl Drop for Baseline {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// Never returns in a process that was started as a baseline.
pub fn play_if_asked() {
    let Ok(role) = env::var(ROLE) else { return };
    let (role, rate_hz) = role.split_once(' ').unwrap();
    if role == "receive" {
        let mut socket = packet_socket(INTERFACE, ETH_P_ALL as u16);
        setsockopt(&socket, RcvBuf, &(2 << 20)).unwrap();
        let mut frame = [0; 2048];
        loop {
            std::hint::black_box(socket.read(&mut frame).unwrap());
        }
    }
    if role == "relay" {
        copy_frames();
    }
    let interval = Duration::from_secs(1).div_f64(rate_hz.parse().unwrap());
    let (link, frame) = (
        Link::open(INTERFACE),
        Trailer::priced(0.0, 1.0).beacon_from(SENDER),
    );
    let mut deadline = Instant::now();
    loop {
        deadline = if role == "drift" {
            Instant::now()
        } else {
            deadline
        } + interval;
        sleep(deadline.saturating_duration_since(Instant::now()));
        link.send(&frame);
    }
}

fn copy_frames() -> ! {
    let sockets = [INTERFACE, "far"].map(|name| packet_socket(name, ETH_P_ALL as u16));
    let mut waits = sockets
        .each_ref()
        .map(|it| PollFd::new(it.as_fd(), PollFlags::POLLIN));
    let mut frame = [0; 2048];
    loop {
        poll(&mut waits, PollTimeout::NONE).unwrap();
        for side in (0..2).filter(|&side| waits[side].any() == Some(true)) {
            let length = (&sockets[side]).read(&mut frame).unwrap();
            sockets[1 - side].send(&frame[..length]).unwrap();
        }
    }
}
