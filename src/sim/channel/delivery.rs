//! Counts of which beacons got through.

use std::ops::AddAssign;

use super::links::Link;

/// The distance within which the paper counts a sender's delivery ratio.
pub const NEAR_M: f32 = 250.0;

/// Bins reach a quarter beyond the range, where only fading carries a frame.
const BINS: usize = 25;
const BINS_PER_RANGE: f64 = 20.0;

/// Copies of beacons: one for each pair of a transmission and a possible receiver.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    pub sent: u64,
    /// Those that arrived above the sensitivity, and so could only be lost to a collision.
    pub audible: u64,
    pub received: u64,
    gaps: u64,
    gaps_ns: f64,
}

impl Tally {
    pub fn delivery_ratio(&self) -> Option<f64> {
        (self.sent > 0).then(|| self.received as f64 / self.sent as f64)
    }

    pub fn lost_share_of_audible(&self) -> Option<f64> {
        (self.audible > 0).then(|| 1.0 - self.received as f64 / self.audible as f64)
    }

    /// The mean time between two beacons that one vehicle receives from another.
    pub fn inter_reception_time_s(&self) -> Option<f64> {
        (self.gaps > 0).then(|| self.gaps_ns / self.gaps as f64 / 1e9)
    }

    pub fn sum<'a>(tallies: impl IntoIterator<Item = &'a Self>) -> Self {
        let mut total = Self::default();
        for &tally in tallies {
            total += tally;
        }
        total
    }
}

impl AddAssign for Tally {
    fn add_assign(&mut self, other: Self) {
        self.sent += other.sent;
        self.audible += other.audible;
        self.received += other.received;
        self.gaps += other.gaps;
        self.gaps_ns += other.gaps_ns;
    }
}

/// Deliveries between vehicles after the warm-up. Foreign transmitters are left out.
#[derive(Clone, Debug)]
pub struct Delivery {
    from_ns: u64,
    bins_per_m: f32,
    by_distance: [Tally; BINS],
    /// By sender, over its receivers within [`NEAR_M`].
    pub near_by_sender: Vec<Tally>,
    /// By receiver, at any distance.
    pub by_receiver: Vec<Tally>,
    /// Frames that a radio dropped because too many waited for the medium.
    pub expired_frames: u64,
}

impl Delivery {
    pub fn new(vehicles: usize, range_m: f64, from_ns: u64) -> Self {
        Self {
            from_ns,
            bins_per_m: (BINS_PER_RANGE / range_m) as f32,
            by_distance: [Tally::default(); BINS],
            near_by_sender: vec![Tally::default(); vehicles],
            by_receiver: vec![Tally::default(); vehicles],
            expired_frames: 0,
        }
    }

    /// Each bin's middle in metres, and its tally.
    pub fn by_distance(&self) -> impl Iterator<Item = (f64, &Tally)> {
        let middle_m = |bin| (bin as f64 + 0.5) / f64::from(self.bins_per_m);
        self.by_distance
            .iter()
            .enumerate()
            .map(move |(bin, tally)| (middle_m(bin), tally))
    }

    /// Counts one frame over all its links. `fate` says whether a copy was
    /// audible, and whether it was received.
    pub(super) fn record(
        &mut self,
        now_ns: u64,
        sender: usize,
        links: &mut [Link],
        mut fate: impl FnMut(&Link) -> (bool, bool),
    ) {
        let counted = now_ns >= self.from_ns && sender < self.near_by_sender.len();
        let mut near = Tally::default();
        for link in links {
            let (audible, received) = fate(link);
            let mut copy = Tally {
                sent: 1,
                audible: audible.into(),
                ..Tally::default()
            };
            if received {
                copy.received = 1;
                if link.last_heard_ns != 0 {
                    copy.gaps = 1;
                    copy.gaps_ns = (now_ns - link.last_heard_ns) as i64 as f64;
                }
                link.last_heard_ns = now_ns;
            }
            if counted && let Some(tally) = self.by_receiver.get_mut(link.receiver as usize) {
                *tally += copy;
                let bin = (link.distance_m * self.bins_per_m) as u32;
                if let Some(tally) = self.by_distance.get_mut(bin as usize) {
                    *tally += copy;
                }
                if link.distance_m <= NEAR_M {
                    near += copy;
                }
            }
        }
        if counted {
            self.near_by_sender[sender] += near;
        }
    }
}
