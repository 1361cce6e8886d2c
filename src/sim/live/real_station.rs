//! One real station: its frames on their way in and out, and all that is told to it.

use std::collections::VecDeque;
use std::path::Path;
use std::time::Duration;

use serde::Serialize;

use super::daemon_link::DaemonLink;
use super::gpsd::GpsdServer;
use super::pcap::Pcap;
use crate::sim::Error;
use crate::sim::period::{Period, Sample};
use crate::sim::scenario::RealPlan;
use crate::wire::{ETHERNET_HEADER_LEN, Phy};

/// A radio takes frames only as fast as it could send them, after a burst of so much airtime.
const BURST_NS: u64 = 50_000_000;
/// A simulation that has fallen far behind keeps no more arrivals than this for a station.
const MOST_WAITING: usize = 4096;
/// The longest body of an 802.11 frame.
const MOST_PAYLOAD_BYTES: usize = 2304;

/// Over the whole run.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct FrameCounts {
    /// Handed to the simulated radio.
    pub sent: u64,
    /// Too many or too long for a radio, or sent while the vehicle was off the road.
    pub refused: u64,
    pub heard: u64,
    /// Heard, but the interface was down, gone or full.
    pub undelivered: u64,
}

/// A station's state at the end of a sample period.
#[derive(Clone, Copy)]
pub struct Glimpse {
    pub time_s: f64,
    pub rate_hz: f64,
    pub busy_ratio: f64,
}

pub struct RealStation<'a> {
    pub name: &'a str,
    pub plan: &'a RealPlan,
    pub vehicle: usize,
    pub gpsd: GpsdServer,
    pub daemon: Option<DaemonLink>,
    pub pcap: Option<Pcap>,
    pub frames: FrameCounts,
    pub is_attached: bool,
    /// `None` while it is off the road.
    pub latest: Option<Sample>,
    /// One a second.
    pub timeline: Vec<Glimpse>,
    /// Frames whose time of arrival the simulation has yet to reach.
    pub waiting: VecDeque<(u64, Vec<u8>)>,
    radio_free_ns: u64,
}

impl<'a> RealStation<'a> {
    /// With a `pcap_directory`, it keeps there what it hears.
    pub fn new(
        name: &'a str,
        plan: &'a RealPlan,
        vehicle: usize,
        pcap_directory: Option<&Path>,
    ) -> Result<Self, Error> {
        let gpsd = GpsdServer::listen(plan.gpsd).map_err(|cause| {
            Error::Live(format!(
                "cannot serve a position at {}: {cause}; give `gpsd` another port",
                plan.gpsd
            ))
        })?;
        let daemon = plan.socket.clone().map(DaemonLink::open).transpose();
        let pcap =
            |directory: &Path| Pcap::create(directory.join(format!("{}.pcap", plan.attachment)));
        Ok(Self {
            name,
            plan,
            vehicle,
            gpsd,
            daemon: daemon
                .map_err(|cause| Error::Live(format!("cannot start a thread: {cause}")))?,
            pcap: pcap_directory.map(pcap).transpose()?,
            frames: FrameCounts::default(),
            is_attached: true,
            latest: None,
            timeline: Vec::new(),
            waiting: VecDeque::new(),
            radio_free_ns: 0,
        })
    }

    /// Takes an Ethernet frame that the station has sent.
    pub fn arrive(&mut self, now_ns: u64, frame: &[u8], phy: Phy) {
        let has_room = self.radio_free_ns <= now_ns + BURST_NS && self.waiting.len() < MOST_WAITING;
        match frame.len().checked_sub(ETHERNET_HEADER_LEN) {
            Some(bytes @ ..=MOST_PAYLOAD_BYTES) if has_room => {
                let airtime_ns = u64::from(phy.airtime_us(bytes)) * 1000;
                self.radio_free_ns = self.radio_free_ns.max(now_ns) + airtime_ns;
                self.waiting.push_back((now_ns, frame.to_vec()));
            }
            _ => self.frames.refused += 1,
        }
    }

    pub fn note_heard(&mut self, since_1970: Duration, frame: &[u8], is_delivered: bool) {
        self.frames.heard += 1;
        self.frames.undelivered += u64::from(!is_delivered);
        if let Some(pcap) = &mut self.pcap {
            pcap.add(since_1970, frame);
        }
    }

    pub fn end_period(&mut self, period: &Period) {
        let found = (period.samples).binary_search_by_key(&self.vehicle, |sample| sample.vehicle);
        self.latest = found.ok().map(|at| period.samples[at]);
        let Some(sample) = self.latest else { return };
        if let Some(daemon) = &mut self.daemon {
            daemon.report(sample.busy_ratio.min(1.0));
        }
        if (self.timeline.last()).is_none_or(|last| period.time_s.floor() > last.time_s.floor()) {
            self.timeline.push(Glimpse {
                time_s: period.time_s,
                rate_hz: sample.status.rate_hz,
                busy_ratio: sample.busy_ratio,
            });
        }
    }
}
