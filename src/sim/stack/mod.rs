//! A model of a vehicle's ITS stack. It makes real frames, which the vehicle's station paces.

mod cam_rules;
mod ledger;
#[cfg(test)]
mod tests;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::Exp1;

use self::cam_rules::{CHECK_EVERY_MS, CamRules, LONGEST_MS};
pub use self::ledger::{Ledger, OfferTally, ServiceTallies, ServiceTotals};
use super::channel::Made;
use super::globe::TangentPlane;
use super::period::nanos;
use super::road::Pose;
use crate::wire::compose::{Author, Cam, Cpm, Denm, Signing};
use crate::wire::{Address, ETHERTYPE_GEONET, Service, broadcast_header};

/// A stack's timers fire up to this late. Without that, two vehicles that cannot hear each other
/// would collide at every CAM or at none.
const TIMER_JITTER_NS: u64 = 2_000_000;
/// Keeps simulated station ids apart from the small ones that people give their own stacks.
const FIRST_STATION_ID: u32 = 1_000_000;
/// The certificate goes with a CAM once a second (ETSI TS 103 097).
const CERTIFICATE_EVERY_MS: u64 = 1000;
const LOW_FREQUENCY_EVERY_MS: u64 = 500;

/// The `[stack]` of a scenario.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct StackPlan {
    /// `None` for ETSI's generation rules.
    pub cam_rate_hz: Option<f64>,
    /// A shorter CAM is padded to this.
    pub cam_bytes: usize,
    /// Whether the stack puts off a CAM until its station's gate opens.
    pub follows_rate: bool,
    pub is_signed: bool,
    pub cpm_rate_hz: f64,
    pub cpm_bytes: usize,
    pub cpm_traffic_class: u8,
    /// The mean rate of DENMs, which come at random.
    pub denm_rate_hz: f64,
    pub denm_bytes: usize,
}

impl Default for StackPlan {
    fn default() -> Self {
        Self {
            cam_rate_hz: None,
            cam_bytes: 0,
            follows_rate: false,
            is_signed: true,
            cpm_rate_hz: 0.0,
            cpm_bytes: 1000,
            cpm_traffic_class: 3,
            denm_rate_hz: 0.0,
            denm_bytes: 400,
        }
    }
}

/// What ties a run to the world outside it.
#[derive(Clone, Copy, Debug, Default)]
pub struct World {
    pub plane: TangentPlane,
    /// ETSI's time at the start of the run: milliseconds since 2004.
    pub start_ms: u64,
    /// Real stacks listen. They would reject a made-up signature, so padding takes its place.
    pub is_live: bool,
}

pub struct Stack {
    plan: StackPlan,
    world: World,
    /// What all its messages share.
    identity: Author,
    path_points: u8,
    rules: CamRules,
    low_frequency_due_ms: u64,
    certificate_due_ms: u64,
    denms: u16,
    /// For CAMs, CPMs and DENMs.
    timers: [Timer; 3],
    random: Xoshiro256PlusPlus,
    pub ledger: Ledger,
}

#[derive(Clone, Copy)]
struct Timer {
    planned_ns: u64,
    fires_ns: u64,
}

impl Timer {
    const OFF: Self = Self {
        planned_ns: u64::MAX,
        fires_ns: u64::MAX,
    };

    fn after(from_ns: u64, wait_s: f64, random: &mut Xoshiro256PlusPlus) -> Self {
        if !wait_s.is_finite() {
            return Self::OFF;
        }
        let planned_ns = from_ns.saturating_add(nanos(wait_s));
        Self {
            planned_ns,
            fires_ns: planned_ns.saturating_add(random.random_range(0..TIMER_JITTER_NS)),
        }
    }
}

impl Stack {
    pub fn new(plan: StackPlan, world: World, address: Address, seed: u64, now_ns: u64) -> Self {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let [_, _, number @ ..] = address.0;
        let mut stack = Self {
            identity: Author {
                address: address.0,
                ..Author::new(FIRST_STATION_ID + u32::from_be_bytes(number))
            },
            // From 200 m of a straight road to as many as the container holds.
            path_points: random.random_range(9..=23),
            // Vehicles that appear together did not all start their stacks at once.
            rules: CamRules::due_by(now_ns / 1_000_000 + random.random_range(0..LONGEST_MS)),
            low_frequency_due_ms: 0,
            certificate_due_ms: 0,
            denms: 0,
            timers: [Timer::OFF; 3],
            ledger: Ledger::default(),
            plan,
            world,
            random,
        };
        stack.start_timers(now_ns);
        stack
    }

    pub fn set_plan(&mut self, plan: StackPlan, now_ns: u64) {
        if std::mem::replace(&mut self.plan, plan) != plan {
            self.start_timers(now_ns);
        }
    }

    /// Each at a random phase.
    fn start_timers(&mut self, now_ns: u64) {
        let intervals_s = self.intervals_s();
        let phases: [f64; 3] = [self.random.random(), self.random.random(), 1.0];
        self.timers = std::array::from_fn(|kind| {
            Timer::after(now_ns, phases[kind] * intervals_s[kind], &mut self.random)
        });
    }

    pub fn next_ns(&self) -> u64 {
        let times_ns = self.timers.iter().map(|timer| timer.fires_ns);
        times_ns.fold(u64::MAX, u64::min)
    }

    /// Gives `offer` each Ethernet frame that is due.
    pub fn generate(
        &mut self,
        now_ns: u64,
        pose: Pose,
        gate_opens_ns: u64,
        mut offer: impl FnMut(&[u8]),
    ) {
        while let Some(kind) = self.timers.iter().position(|it| it.fires_ns <= now_ns) {
            let interval_s = self.intervals_s()[kind];
            let planned_ns = self.timers[kind].planned_ns;
            self.timers[kind] = Timer::after(planned_ns, interval_s, &mut self.random);
            let service = [Service::Cam, Service::Cpm, Service::Denm][kind];
            // Its rules go by the timer's ticks, which are free of jitter.
            let tick_ms = planned_ns / 1_000_000;
            if service == Service::Cam && !self.is_cam_due(now_ns, tick_ms, pose, gate_opens_ns) {
                continue;
            }
            let header = broadcast_header(Address(self.identity.address), ETHERTYPE_GEONET);
            let frame = [&header[..], &self.compose(service, now_ns, tick_ms, pose)].concat();
            offer(&frame);
            self.ledger.offered(
                service,
                Made {
                    at_ns: now_ns,
                    pose,
                },
                frame,
            );
        }
    }

    /// Until each timer's next tick. That of a service that is off is infinite.
    fn intervals_s(&mut self) -> [f64; 3] {
        let check_s = CHECK_EVERY_MS as f64 / 1e3;
        [
            self.plan.cam_rate_hz.map_or(check_s, f64::recip),
            self.plan.cpm_rate_hz.recip(),
            self.random.sample::<f64, _>(Exp1) / self.plan.denm_rate_hz,
        ]
    }

    fn is_cam_due(&mut self, now_ns: u64, tick_ms: u64, pose: Pose, gate_opens_ns: u64) -> bool {
        if self.plan.follows_rate && gate_opens_ns > now_ns {
            let [cam_timer, ..] = &mut self.timers;
            if gate_opens_ns < cam_timer.fires_ns {
                (cam_timer.planned_ns, cam_timer.fires_ns) = (gate_opens_ns, gate_opens_ns);
            }
            return false;
        }
        self.plan.cam_rate_hz.is_some() || self.rules.check(tick_ms, pose)
    }

    fn compose(&mut self, service: Service, now_ns: u64, tick_ms: u64, pose: Pose) -> Vec<u8> {
        let degrees = self.world.plane.degrees(pose.position);
        let author = Author {
            time_ms: self.world.start_ms + now_ns / 1_000_000,
            latitude: degrees.y,
            longitude: degrees.x,
            speed_mps: pose.speed_mps(),
            heading_deg: pose.heading_deg(),
            ..self.identity
        };
        match service {
            Service::Cam => {
                let is_due = |due_ms: &mut u64, every_ms| {
                    let is_due = tick_ms >= *due_ms;
                    *due_ms = if is_due { tick_ms + every_ms } else { *due_ms };
                    is_due
                };
                let cam = Cam {
                    path_points: is_due(&mut self.low_frequency_due_ms, LOW_FREQUENCY_EVERY_MS)
                        .then_some(self.path_points),
                    is_rescue: false,
                };
                let certified = is_due(&mut self.certificate_due_ms, CERTIFICATE_EVERY_MS);
                self.sign(author, certified, self.plan.cam_bytes, |it| it.cam(cam))
            }
            Service::Cpm => {
                // Real CPMs take 121 bytes and 35 for each object, and the envelope 140 more.
                let cpm = Cpm {
                    objects: (self.plan.cpm_bytes.saturating_sub(261) / 35).max(1) as u8,
                    traffic_class: self.plan.cpm_traffic_class,
                };
                self.sign(author, false, self.plan.cpm_bytes, |it| it.cpm(cpm))
            }
            _ => {
                self.denms = self.denms.wrapping_add(1);
                let denm = Denm {
                    sequence: self.denms,
                    traffic_class: 0,
                };
                self.sign(author, true, self.plan.denm_bytes, |it| it.denm(denm))
            }
        }
    }

    fn sign(
        &self,
        author: Author,
        with_certificate: bool,
        bytes: usize,
        write: impl Fn(&Author) -> Vec<u8>,
    ) -> Vec<u8> {
        let signing = match (self.plan.is_signed, with_certificate) {
            (false, _) => Signing::Unsigned,
            (true, false) => Signing::Digest,
            (true, true) => Signing::Certificate,
        };
        let payload = write(&Author {
            signing,
            bytes,
            ..author
        });
        if !self.world.is_live {
            return payload;
        }
        write(&Author {
            bytes: payload.len(),
            ..author
        })
    }
}
