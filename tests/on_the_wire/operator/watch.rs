//! `fabricctl watch` on a pseudo-terminal.

use std::fs::File;
use std::io::{Read, Write};
use std::os::fd::OwnedFd;
use std::process::Child;
use std::sync::{Arc, Mutex};
use std::thread;

use nix::pty::{Winsize, openpty};
use nix::sys::signal::{Signal, kill};
use nix::sys::termios::{LocalFlags, tcgetattr};
use nix::unistd::Pid;

use crate::compose::{Author, Cam};
use crate::stack::Vehicle;
use crate::support::*;

struct Screen {
    watch: Child,
    keyboard: File,
    terminal: OwnedFd,
    written: Arc<Mutex<Vec<u8>>>,
    size: (usize, usize),
}

impl Screen {
    fn open(daemon: &Daemon, columns: u16, rows: u16) -> Self {
        let size = Winsize {
            ws_row: rows,
            ws_col: columns,
            ws_xpixel: 0,
            ws_ypixel: 0,
        };
        let pty = openpty(&size, None).unwrap();
        let mut command = daemon.ctl_command(&["watch"]);
        command.stdin(pty.slave.try_clone().unwrap());
        command.stdout(pty.slave.try_clone().unwrap());
        let (keyboard, written) = (File::from(pty.master), Arc::<Mutex<Vec<u8>>>::default());
        let (mut output, record) = (keyboard.try_clone().unwrap(), Arc::clone(&written));
        thread::spawn(move || {
            let mut buffer = [0; 4096];
            while let Ok(length @ 1..) = output.read(&mut buffer) {
                record.lock().unwrap().extend(&buffer[..length]);
            }
        });
        Self {
            watch: command.spawn().unwrap(),
            keyboard,
            terminal: pty.slave,
            written,
            size: (columns.into(), rows.into()),
        }
    }

    fn all_written(&self) -> String {
        String::from_utf8_lossy(&self.written.lock().unwrap()).into_owned()
    }

    /// Waits for a picture that is `wanted`. Every one on the way must fit.
    #[track_caller]
    fn wait_for(&self, what: &str, wanted: impl Fn(&str) -> bool) -> String {
        wait_for(what, || {
            let all = self.all_written();
            let (whole, _) = all.rsplit_once("\x1b[J").unwrap_or_default();
            let picture = whole.rsplit("\x1b[H").next().unwrap().replace("\x1b[K", "");
            let widest = picture.lines().map(|line| line.chars().count()).max();
            assert!(widest < Some(self.size.0), "{picture}");
            assert!(picture.lines().count() < self.size.1, "{picture}");
            wanted(&picture).then(|| picture.clone()).ok_or(picture)
        })
    }

    #[track_caller]
    fn shows(&self, parts: &[&str]) -> String {
        self.wait_for(parts[0], |it| parts.iter().all(|part| it.contains(part)))
    }

    fn press(&mut self, keys: &str) {
        self.keyboard.write_all(keys.as_bytes()).unwrap();
    }

    fn signal(&self, signal: Signal) {
        kill(Pid::from_raw(self.watch.id().cast_signed()), signal).unwrap();
    }

    fn is_given_back(&self) -> bool {
        let mode = tcgetattr(&self.terminal).unwrap().local_flags;
        mode.contains(LocalFlags::ECHO | LocalFlags::ICANON)
            && self.all_written().ends_with("\x1b[?25h\x1b[?1049l")
    }

    #[track_caller]
    fn ends_cleanly(mut self) {
        wait_until("the terminal", || self.is_given_back());
        assert!(self.watch.wait().unwrap().success());
    }
}

/// The numbers in the row that begins with `name`.
fn row(picture: &str, name: &str) -> Vec<f64> {
    let line = picture.lines().find_map(|line| line.strip_prefix(name));
    let words = line.unwrap_or_default().split([' ', '%']);
    words.filter_map(|word| word.parse().ok()).collect()
}

#[test]
fn it_fits_80_columns_scrolls_outlives_the_daemon_and_quits() {
    isolated(|| {
        let channel = Channel::open();
        let _crowd = channel.station().crowd(100, Trailer::priced(0.002, 4.0));
        let car = channel.station();
        let socket = scratch_dir().join("socket");
        let config = Config::published()
            .with("control.initial_price", 0)
            .with("api.socket", socket.to_str().unwrap());
        let daemon = car.start(&config);
        let mut screen = Screen::open(&daemon, 80, 24);
        let healthy = [
            "Rate 5.00 beacons/s",
            "limit 60.0%",
            "Limited by  price",
            "█",
            "╌",
        ];
        screen.shows(&healthy);
        let picture = screen.shows(&["06:00:01:00:00:00", " AGE\r", "2.000e-3", " more", "-33 s"]);
        let mut neighbors = picture.lines().filter(|line| line.starts_with("06:"));
        assert!(neighbors.all(|line| line.ends_with(" s")), "{picture}");
        screen.press(&"\x1b[B".repeat(120));
        screen.press("t");
        screen.shows(&["06:00:01:00:00:63", "-6 min"]);

        daemon.signal(Signal::SIGSTOP);
        assert!(!screen.shows(&["does not answer"]).contains("beacons/s"));
        drop(daemon);
        screen.shows(&["reconnecting", "cannot connect"]);
        let _daemon = car.start(&config);
        screen.shows(&healthy);
        car.unplug();
        screen.shows(&["Rate 0.00", "! waiting: interface radio0", "`ip link`"]);
        screen.press("q");
        screen.ends_cleanly();
    });
}

#[test]
fn it_shows_a_stacks_services_and_what_a_listener_hears() {
    isolated(|| {
        let channel = Channel::open();
        let car = Vehicle::start(&channel, &Config::default().with("control.max_rate", 2));
        let listener =
            (channel.station()).start(&Config::default().with("beacon.source", "listen"));
        let screens = [&car.daemon, &listener].map(|daemon| Screen::open(daemon, 80, 24));
        screens[0].shows(&["has sent nothing on fabric0"]);
        let _stack = car.offer(10.0, |_| Author::new(1).cam(Cam::default()));
        let about = |seen: &[f64], expected: &[f64]| {
            seen.len() > expected.len()
                && seen.iter().zip(expected).all(|(a, b)| near(*a, *b, 0.15))
        };
        screens[0].wait_for("10 offered, 2 sent and 8 superseded", |it| {
            it.contains(" AIRTIME") && about(&row(it, "cam"), &[10.0, 2.0, 8.0, 0.0])
        });
        screens[1].wait_for("2 heard", |it| {
            it.contains("listening") && about(&row(it, "cam"), &[2.0])
        });
    });
}

#[test]
fn any_size_does_and_signals_give_the_terminal_back() {
    isolated(|| {
        let daemon = Channel::open().station().start(&Config::default());
        for (columns, rows, signal) in [
            (2, 2, Signal::SIGINT),
            (20, 6, Signal::SIGHUP),
            (300, 90, Signal::SIGTERM),
        ] {
            let screen = Screen::open(&daemon, columns, rows);
            screen.shows(&["q"]);
            screen.signal(Signal::SIGTSTP);
            let stat = format!("/proc/{}/stat", screen.watch.id());
            wait_until("the suspension", || {
                screen.is_given_back() && std::fs::read_to_string(&stat).unwrap().contains(") T ")
            });
            screen.signal(Signal::SIGCONT);
            wait_until("the return", || !screen.is_given_back());
            screen.signal(signal);
            screen.ends_cleanly();
        }
    });
}

#[test]
fn in_a_pipe_it_reconnects_on_request() {
    isolated(|| {
        let car = Channel::open().station();
        let socket = scratch_dir().join("socket");
        let config = Config::default().with("api.socket", socket.to_str().unwrap());
        let daemon = car.start(&config);
        let mut watch = Background::start(&mut daemon.ctl_command(&["watch", "--reconnect"]));
        watch.line();
        drop(daemon);
        let _daemon = car.start(&config.with("control.max_rate", 3));
        wait_until("the new rate", || watch.line().starts_with("rate 3.00/s"));
    });
}
