//! One station's carrier sense and backoff: EDCA for broadcasts, so no
//! acknowledgements, no retries and a window that never grows.

/// The durations of IEEE 802.11's OFDM physical layer.
#[derive(Clone, Copy)]
pub struct Timing {
    slot_ns: u64,
    aifs_ns: u64,
    /// How long a frame is on the air before others notice it.
    detection_ns: u64,
    /// The short training field, within which a receiver still turns to a stronger frame.
    pub capture_ns: u64,
}

impl Timing {
    pub fn new(bandwidth_mhz: u32, aifsn: u32) -> Self {
        let (slot_us, sifs_us, detection_us) = match bandwidth_mhz {
            5 => (21, 64, 16),
            10 => (13, 32, 8),
            _ => (9, 16, 4),
        };
        Self {
            slot_ns: slot_us * 1000,
            aifs_ns: (sifs_us + u64::from(aifsn) * slot_us) * 1000,
            detection_ns: detection_us * 1000,
            capture_ns: 2 * detection_us * 1000,
        }
    }
}

#[derive(Clone, Copy, Default)]
pub struct Contention {
    busy_since_ns: u64,
    busy_until_ns: u64,
    /// Busy time up to `busy_until_ns`.
    busy_total_ns: u64,
    /// When the waiting frame goes out if the medium stays idle.
    pub attempt_ns: Option<u64>,
}

impl Contention {
    /// Plans the transmission of a new frame, and returns its time.
    pub fn contend(&mut self, now_ns: u64, timing: &Timing, backoff_slots: u64) -> u64 {
        let countdown_ns = self.busy_until_ns + timing.aifs_ns;
        let attempt_ns = if now_ns >= countdown_ns {
            now_ns
        } else {
            countdown_ns + backoff_slots * timing.slot_ns
        };
        *self.attempt_ns.insert(attempt_ns)
    }

    /// A frame that this station senses, or sends, fills the medium until `end_ns`.
    pub fn occupy(&mut self, now_ns: u64, end_ns: u64, timing: &Timing) {
        self.defer(now_ns, end_ns, timing);
        self.count_busy(now_ns, end_ns);
    }

    /// The same for a frame that is too weak to sense, but is being received. A radio never sends
    /// over one, and counts it as busy time once it has found the preamble.
    pub fn follow(&mut self, now_ns: u64, end_ns: u64, timing: &Timing) {
        self.defer(now_ns, end_ns, timing);
        self.count_busy(now_ns + timing.detection_ns, end_ns);
    }

    pub fn busy_ns(&self, now_ns: u64) -> u64 {
        self.busy_total_ns
            - self
                .busy_until_ns
                .saturating_sub(now_ns.max(self.busy_since_ns))
    }

    fn defer(&mut self, now_ns: u64, end_ns: u64, timing: &Timing) {
        if end_ns <= self.busy_until_ns {
            return;
        }
        let noticed_ns = now_ns + timing.detection_ns;
        // An attempt that is due before the frame is noticed goes ahead, and collides.
        if let Some(attempt_ns) = self.attempt_ns.as_mut().filter(|at| **at >= noticed_ns) {
            let countdown_ns = self.busy_until_ns + timing.aifs_ns;
            // EDCA counts down at every slot boundary, the one that ends the AIFS included.
            let counted = noticed_ns
                .checked_sub(countdown_ns + 1)
                .map_or(0, |idle_ns| idle_ns / timing.slot_ns + 1);
            let left_ns = (*attempt_ns - countdown_ns) - counted * timing.slot_ns;
            *attempt_ns = end_ns + timing.aifs_ns + left_ns;
        }
    }

    fn count_busy(&mut self, from_ns: u64, end_ns: u64) {
        if from_ns > self.busy_until_ns {
            (self.busy_since_ns, self.busy_until_ns) = (from_ns, from_ns);
        }
        self.busy_total_ns += end_ns.saturating_sub(self.busy_until_ns);
        self.busy_until_ns = self.busy_until_ns.max(end_ns);
    }
}
