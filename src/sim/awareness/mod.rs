//! How well each vehicle knows where the others are: sampled on a clock, over all ordered pairs
//! within a distance, whether they hear each other or not.

mod distribution;
mod knowledge;
mod scores;

use self::knowledge::{Aired, Headcount, Renown, Roll};
use self::scores::PairSamples;
pub use self::scores::{
    AwarenessScores, Breakdown, GAPS_S, HeardOf, PERCENTILES, PairScore, Shortfall,
};
use super::channel::Made;
use super::road::{Pose, Road};
use super::space::Space;

/// A scenario may give each of thousands of vehicles a group. Only so many are told apart.
pub const SCORED_GROUPS: usize = 20;
/// The bins of distance that make up `near_m`.
const NEAR_BINS: usize = 3;
/// A vehicle is aware of one that it has heard within this time.
const AWARE_NS: u64 = 1_000_000_000;
/// A pair that has parted is forgotten after this long. That is seen to at the second interval.
const FORGET_NS: u64 = 30_000_000_000;
const TIDY_EVERY_NS: u64 = 5_000_000_000;
const ABSENT: u64 = u64::MAX;
/// Each sample falls at another point of its interval, so that none is in step with the beacons.
const GOLDEN_RATIO: f64 = 0.618_033_988_749_895;
/// The same for slices: this has no factor in common with their number.
const SLICE_STRIDE: u64 = 23;

/// The `[measures]` of a scenario.
#[derive(Clone, Copy, Debug)]
pub struct Sampling {
    pub every_s: f64,
    pub near_m: f64,
    pub far_m: f64,
    /// From this speed on, a sender counts as moving.
    pub moving_mps: f64,
    /// The senders are sampled in so many parts, spread over the interval.
    pub slices: u64,
}

impl Sampling {
    fn bin_m(&self) -> f64 {
        self.near_m / NEAR_BINS as f64
    }

    /// Each bin's nearest and farthest distance.
    pub fn bins(&self) -> impl Iterator<Item = (f64, f64)> + use<> {
        let bin_m = self.bin_m();
        let count = (self.far_m / bin_m - 1e-9).ceil() as u32;
        (0..count).map(move |bin| (f64::from(bin) * bin_m, f64::from(bin + 1) * bin_m))
    }
}

/// A message that has reached one receiver.
pub struct Receipt {
    pub time_ns: u64,
    pub sender: usize,
    pub receiver: usize,
    pub made: Made,
    pub distance_m: f64,
    pub signal_dbm: Option<i8>,
}

pub struct Awareness {
    sampling: Sampling,
    from_ns: u64,
    /// The samples that have been taken, and the time of the next.
    taken: u64,
    next_ns: u64,
    tidied_ns: u64,
    /// These two are by vehicle.
    arrivals_ns: Vec<u64>,
    renowns: Vec<Renown>,
    roll: Roll,
    headcount: Headcount,
    groups: usize,
    /// By group, then standing and moving, then distance.
    samples: Vec<[Vec<PairSamples>; 2]>,
}

impl Awareness {
    /// `from_ns` is the end of the warm-up. The `stations` include foreign transmitters.
    pub fn new(
        sampling: Sampling,
        from_ns: u64,
        [vehicles, stations]: [usize; 2],
        groups: usize,
    ) -> Self {
        let bins = vec![PairSamples::default(); sampling.bins().count()];
        let mut awareness = Self {
            sampling,
            from_ns,
            taken: 0,
            next_ns: 0,
            tidied_ns: 0,
            arrivals_ns: vec![ABSENT; vehicles],
            renowns: vec![Renown::default(); vehicles],
            roll: Roll::new(stations),
            headcount: Headcount::new(bins.len()),
            groups: groups.min(SCORED_GROUPS),
            samples: vec![[bins.clone(), bins]; groups.min(SCORED_GROUPS + 1)],
        };
        awareness.schedule();
        awareness
    }

    /// Nobody knows a vehicle that has just appeared, and it knows nobody, even if it was here before.
    pub fn set_presence(&mut self, station: usize, arrived_ns: Option<u64>) {
        if station < self.renowns.len() {
            self.arrivals_ns[station] = arrived_ns.unwrap_or(ABSENT);
            self.renowns[station] = Renown::default();
        }
    }

    /// Takes the samples that are due before `now_ns`. It must be called before the road moves.
    pub fn catch_up(&mut self, now_ns: u64, road: &Road, space: &Space) {
        while self.next_ns < now_ns {
            self.sample(self.next_ns, road, space);
            self.taken += 1;
            self.schedule();
        }
        if now_ns - self.tidied_ns > TIDY_EVERY_NS {
            self.forget(now_ns, space);
        }
    }

    pub fn receive(
        &mut self,
        now_ns: u64,
        (sender, made): (usize, Made),
        receivers: impl Iterator<Item = u32> + Clone,
        road: &Road,
        space: &Space,
    ) {
        self.catch_up(now_ns, road, space);
        let (Some(centre), Some(pose)) =
            (space.position(sender), road.pose(sender, seconds(now_ns)))
        else {
            return;
        };
        let renown = &mut self.renowns[sender];
        let message = Aired {
            made,
            heard_ns: now_ns,
        };
        let bins_per_m = self.sampling.bin_m().recip();
        let count_gap = |receiver: u32, behind, heard_ns| {
            if now_ns >= self.from_ns
                && let Some(place) = space.position(receiver as usize)
                && heard_ns >= arrival_ns(&self.arrivals_ns, receiver as usize)
            {
                let bin = bin_of((place - centre).length() * bins_per_m);
                self.headcount.add(behind, bin);
            }
        };
        renown.air(message, receivers, &mut self.roll, count_gap);
        let bins = class(
            &mut self.samples,
            &self.sampling,
            road.stations[sender].group,
            &pose,
        );
        self.headcount.drain(|behind, bin, pairs| {
            let gap_s = seconds(now_ns - renown.behind_newest(behind).heard_ns);
            bins[bin].values[Shortfall::InterPacketGap as usize].add(gap_s, pairs);
        });
    }

    pub fn scores(&self) -> AwarenessScores {
        let groups = (0..self.groups).map(HeardOf::Group);
        let classes = [HeardOf::All, HeardOf::Moving].into_iter().chain(groups);
        AwarenessScores {
            classes: classes
                .map(|class| (class, self.breakdown(class)))
                .collect(),
        }
    }

    fn breakdown(&self, senders: HeardOf) -> Breakdown {
        let classes: Vec<_> = match senders {
            HeardOf::All => self.samples.iter().flatten().collect(),
            HeardOf::Moving => self.samples.iter().map(|[_, moving]| moving).collect(),
            HeardOf::Group(group) => self.samples[group].iter().collect(),
        };
        let bin = |at: usize| PairSamples::sum(classes.iter().map(|bins| &bins[at]));
        let bins: Vec<_> = (0..self.sampling.bins().count()).map(bin).collect();
        let near = PairSamples::sum(&bins[..NEAR_BINS]);
        let gaps = &near.values[Shortfall::InterPacketGap as usize];
        Breakdown {
            near: near.score(),
            by_distance: bins.iter().map(PairSamples::score).collect(),
            gaps_longer: GAPS_S.map(|gap_s| gaps.share_over(gap_s)),
        }
    }

    fn schedule(&mut self) {
        let intervals = self.taken as f64 + ((self.taken + 1) as f64 * GOLDEN_RATIO).fract();
        let interval_s = self.sampling.every_s / self.sampling.slices as f64;
        self.next_ns = self.from_ns + (intervals * interval_s * 1e9) as u64;
    }

    fn sample(&mut self, now_ns: u64, road: &Road, space: &Space) {
        let bins_per_m = self.sampling.bin_m().recip();
        // Each round starts with another slice, so that none keeps its phase.
        let slices = self.sampling.slices;
        let slice = (self.taken + self.taken / slices * SLICE_STRIDE) % slices;
        let renowns = self.renowns.iter().enumerate().skip(slice as usize);
        for (sender, renown) in renowns.step_by(slices as usize) {
            let Some((centre, truth)) = space
                .position(sender)
                .zip(road.pose(sender, seconds(now_ns)))
            else {
                continue;
            };
            let bins = class(
                &mut self.samples,
                &self.sampling,
                road.stations[sender].group,
                &truth,
            );
            let farthest_m = bins.len() as f64 / bins_per_m;
            renown.call_roll(&mut self.roll, |roll| {
                space.within(centre, farthest_m, |receiver, squared_m| {
                    let arrived_ns = arrival_ns(&self.arrivals_ns, receiver);
                    let bin = bin_of(squared_m.sqrt() * bins_per_m);
                    if arrived_ns == ABSENT || receiver == sender || bin >= bins.len() {
                        return;
                    }
                    match renown.lag_of(receiver, arrived_ns, roll) {
                        Some(behind) => self.headcount.add(behind, bin),
                        None => bins[bin].never_heard += 1,
                    }
                });
            });
            self.headcount.drain(|behind, bin, pairs| {
                judge(
                    renown.behind_newest(behind),
                    now_ns,
                    &truth,
                    pairs,
                    &mut bins[bin],
                );
            });
        }
    }

    fn forget(&mut self, now_ns: u64, space: &Space) {
        self.tidied_ns = now_ns;
        let farthest_m = self.sampling.bins().last().map_or(0.0, |(_, to_m)| to_m);
        for (sender, renown) in self.renowns.iter_mut().enumerate() {
            renown.retain(|receiver, aired| {
                let ends = space
                    .position(sender)
                    .zip(space.position(receiver as usize));
                ends.is_some_and(|(from, to)| {
                    now_ns - aired.heard_ns < FORGET_NS || (to - from).length() <= farthest_m
                })
            });
        }
    }
}

/// Scores the `pairs` whose newest message is `aired`.
fn judge(aired: &Aired, now_ns: u64, truth: &Pose, pairs: u32, into: &mut PairSamples) {
    let (age_s, told) = (seconds(now_ns - aired.made.at_ns), aired.made.pose);
    let [age, position, tracking, _] = &mut into.values;
    age.add(age_s, pairs);
    position.add((truth.position - told.position).length(), pairs);
    tracking.add(
        (truth.position - told.after(age_s).position).length(),
        pairs,
    );
    if now_ns - aired.heard_ns <= AWARE_NS {
        into.aware += u64::from(pairs);
    }
}

/// A foreign transmitter is never there.
fn arrival_ns(arrivals_ns: &[u64], station: usize) -> u64 {
    arrivals_ns.get(station).copied().unwrap_or(ABSENT)
}

fn class<'a>(
    samples: &'a mut [[Vec<PairSamples>; 2]],
    sampling: &Sampling,
    group: usize,
    pose: &Pose,
) -> &'a mut [PairSamples] {
    let is_moving = pose.speed_mps() >= sampling.moving_mps;
    &mut samples[group.min(SCORED_GROUPS)][usize::from(is_moving)]
}

/// A bin includes its far end, so that "within 150 m" does.
fn bin_of(bins: f64) -> usize {
    (bins - 1e-9) as u32 as usize
}

fn seconds(nanoseconds: u64) -> f64 {
    nanoseconds as i64 as f64 * 1e-9
}
