//! Keeps a simulation in step with the clock, and joins it to the real stations.

use std::os::fd::AsFd;
use std::path::Path;
use std::time::{Duration, Instant, SystemTime};

use nix::poll::{PollFd, PollFlags, ppoll};
use nix::sys::signal::{SigSet, Signal};
use nix::sys::signalfd::{SfdFlags, SignalFd};

use super::findings::{LiveFindings, StationFindings};
use super::gpsd::GnssFix;
use super::lag::{Lateness, SPOILING_LAG_MS};
use super::ports::Ports;
use super::real_station::RealStation;
use super::screen::Screen;
use crate::sim::Error;
use crate::sim::engine::Simulation;
use crate::sim::period::Period;
use crate::sim::replications::Run;
use crate::sim::scenario::Scenario;

/// The simulation wakes no more often than this, and hands over frames at least this often.
const STEP_NS: u64 = 500_000;
/// While it is behind, it reads the interfaces after this much simulated time.
const READ_EVERY_NS: u64 = 5_000_000;
const FIX_EVERY_NS: u64 = 100_000_000;

pub struct LiveDriver<'a> {
    scenario: &'a Scenario,
    stations: Vec<RealStation<'a>>,
    ports: Ports,
    signals: SignalFd,
    screen: Screen,
    start: Instant,
    start_since_1970: Duration,
    /// The time up to which the interfaces have been read.
    read_ns: u64,
    /// The time until which the last wait was to last.
    planned_wake_ns: u64,
    fix_due_ns: u64,
    lag: Lateness,
    /// Since the screen last showed it.
    longest_lag_ns: u64,
    shown_s: f64,
    delivery_delays: Lateness,
    is_interrupted: bool,
}

impl<'a> LiveDriver<'a> {
    /// Opens all that a run needs, and waits for its start. No thread may have been started before.
    pub fn open(
        scenario: &'a Scenario,
        simulation: &Simulation,
        start_since_1970: Duration,
        pcap_directory: Option<&Path>,
    ) -> Result<Self, Error> {
        let stopping = SigSet::from_iter([Signal::SIGINT, Signal::SIGTERM]);
        let signals = (stopping.thread_block())
            .and_then(|()| SignalFd::with_flags(&stopping, SfdFlags::SFD_NONBLOCK))
            .map_err(|cause| Error::Live(format!("cannot watch for Ctrl-C: {cause}")))?;
        let real = simulation
            .vehicles()
            .iter()
            .enumerate()
            .filter_map(|(vehicle, who)| {
                let group = &scenario.groups[who.group];
                Some((group.name.as_str(), group.real.as_ref()?, vehicle))
            });
        let ports = Ports::open(
            real.clone().map(|(_, plan, _)| &plan.attachment),
            scenario.phy,
        )?;
        let stations = real
            .map(|(name, plan, vehicle)| RealStation::new(name, plan, vehicle, pcap_directory))
            .collect::<Result<Vec<_>, _>>()?;
        let since_1970 = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        let start = Instant::now() + start_since_1970.saturating_sub(since_1970);
        std::thread::sleep(start - Instant::now());
        Ok(Self {
            screen: Screen::open(&stations),
            scenario,
            stations,
            ports,
            signals,
            start,
            start_since_1970,
            read_ns: 0,
            planned_wake_ns: 0,
            fix_due_ns: 0,
            lag: Lateness::default(),
            longest_lag_ns: 0,
            shown_s: 0.0,
            delivery_delays: Lateness::default(),
            is_interrupted: false,
        })
    }

    /// Runs until a sample period ends. `None` when the run is over.
    pub fn next_period(&mut self, simulation: &mut Simulation) -> Result<Option<Period>, Error> {
        while !self.is_interrupted && !simulation.is_over() {
            let now_ns = simulation.now_ns();
            if now_ns >= self.read_ns {
                self.wait_and_read(now_ns, simulation.next_event_ns());
            }
            let arrivals = self.stations.iter().filter_map(|it| it.waiting.front());
            let arrival_ns = arrivals.map(|(at_ns, _)| *at_ns).min().unwrap_or(u64::MAX);
            let period =
                simulation.advance((now_ns + STEP_NS).min(self.read_ns).min(arrival_ns))?;
            self.exchange_frames(simulation);
            self.note_lag(now_ns, simulation.now_ns());
            self.publish_fixes(simulation);
            if let Some(period) = period {
                self.end_period(&period);
                return Ok(Some(period));
            }
        }
        Ok(None)
    }

    pub fn finish(mut self, run: &Run) -> LiveFindings {
        self.screen.close();
        let pcaps = self.stations.iter_mut().filter_map(|it| it.pcap.take());
        let failure = pcaps.filter_map(|pcap| pcap.finish().err()).last();
        if let Some(failure) = failure {
            eprintln!("fabric-sim: warning: {failure}");
        }
        let lag = self.lag.summary();
        LiveFindings {
            interrupted: self.is_interrupted,
            spoiled: lag.is_some_and(|lag| lag.p99_ms > SPOILING_LAG_MS),
            lag,
            delivery_delay: self.delivery_delays.summary(),
            stations: (self.stations.iter())
                .map(|it| StationFindings::new(it, run))
                .collect(),
        }
    }

    fn clock_ns(&self) -> u64 {
        self.start.elapsed().as_nanos() as u64
    }

    /// Sleeps until the simulation has work or a frame arrives.
    fn wait_and_read(&mut self, now_ns: u64, next_event_ns: u64) {
        let wake_ns = next_event_ns.max(now_ns + STEP_NS);
        let timeout = Duration::from_nanos(wake_ns.saturating_sub(self.clock_ns()));
        let descriptors = [self.signals.as_fd()]
            .into_iter()
            .chain(self.ports.descriptors());
        let mut watched: Vec<_> = descriptors
            .map(|it| PollFd::new(it, PollFlags::POLLIN))
            .collect();
        let is_ready = ppoll(&mut watched, Some(timeout.into()), None) != Ok(0);
        let clock_ns = self.clock_ns();
        self.read_ns = clock_ns.min(wake_ns.max(now_ns + READ_EVERY_NS));
        self.planned_wake_ns = wake_ns.min(clock_ns);
        if is_ready {
            self.is_interrupted = matches!(self.signals.read_signal(), Ok(Some(_)));
            let (stations, phy) = (&mut self.stations, self.scenario.phy);
            (self.ports).receive(|number, frame| stations[number].arrive(clock_ns, frame, phy));
        }
    }

    fn exchange_frames(&mut self, simulation: &mut Simulation) {
        for heard in simulation.take_heard_outside() {
            let Some(number) = self
                .stations
                .iter()
                .position(|it| it.vehicle == heard.vehicle)
            else {
                continue;
            };
            let is_delivered = self.ports.send(number, &heard.frame, heard.signal_dbm);
            self.delivery_delays
                .add(self.clock_ns().saturating_sub(heard.at_ns), 1);
            let since_1970 = self.start_since_1970 + Duration::from_nanos(heard.at_ns);
            self.stations[number].note_heard(since_1970, &heard.frame, is_delivered);
        }
        let now_ns = simulation.now_ns();
        for station in &mut self.stations {
            while station
                .waiting
                .front()
                .is_some_and(|(at_ns, _)| *at_ns <= now_ns)
                && let Some((_, frame)) = station.waiting.pop_front()
            {
                let is_sent = simulation.send_from_outside(station.vehicle, &frame);
                station.frames.sent += u64::from(is_sent);
                station.frames.refused += u64::from(!is_sent);
            }
        }
    }

    /// A sleep through a stretch in which nothing happens is no lag.
    fn note_lag(&mut self, from_ns: u64, to_ns: u64) {
        let lag_ns = self
            .clock_ns()
            .saturating_sub(to_ns.max(self.planned_wake_ns));
        self.lag.add(lag_ns, to_ns - from_ns);
        self.longest_lag_ns = self.longest_lag_ns.max(lag_ns);
    }

    fn publish_fixes(&mut self, simulation: &Simulation) {
        let now_ns = simulation.now_ns();
        if now_ns < self.fix_due_ns {
            return;
        }
        self.fix_due_ns += FIX_EVERY_NS;
        for station in &self.stations {
            station
                .gpsd
                .publish(simulation.pose(station.vehicle).map(|pose| {
                    let degrees = self.scenario.world.plane.degrees(pose.position);
                    GnssFix {
                        time: self.start_since_1970 + Duration::from_nanos(now_ns),
                        latitude: degrees.y,
                        longitude: degrees.x,
                        speed_mps: pose.speed_mps(),
                        heading_deg: pose.heading_deg(),
                    }
                }));
        }
    }

    fn end_period(&mut self, period: &Period) {
        for (number, station) in self.stations.iter_mut().enumerate() {
            station.is_attached = self.ports.inspect(number);
            station.end_period(period);
        }
        if period.time_s.floor() > self.shown_s {
            self.shown_s = period.time_s.floor();
            let lag_ms = std::mem::take(&mut self.longest_lag_ns) as f64 / 1e6;
            self.screen.show(period, &self.stations, lag_ms);
        }
    }
}
