//! When a CAM is made: ETSI EN 302 637-2, clause 6.1.3.

use crate::sim::road::Pose;

/// T_CheckCamGen.
pub const CHECK_EVERY_MS: u64 = 100;
/// T_GenCamMax.
const LONGEST_MS: u64 = 1000;
/// N_GenCam: so many CAMs keep the interval that the vehicle's motion last called for.
const REPEATS: u8 = 3;

#[derive(Default)]
pub struct CamRules {
    first_ms: u64,
    last: Option<(u64, Pose)>,
    /// T_GenCam, while `repeats_left`.
    interval_ms: u64,
    repeats_left: u8,
}

impl CamRules {
    pub fn starting_at(first_ms: u64) -> Self {
        Self {
            first_ms,
            ..Self::default()
        }
    }

    /// Whether a CAM is made now.
    pub fn check(&mut self, now_ms: u64, pose: Pose) -> bool {
        let Some((last_ms, last_pose)) = self.last else {
            self.last = (now_ms >= self.first_ms).then_some((now_ms, pose));
            return self.last.is_some();
        };
        let elapsed_ms = now_ms - last_ms;
        if has_changed(last_pose, pose) {
            (self.interval_ms, self.repeats_left) = (elapsed_ms.min(LONGEST_MS), REPEATS);
        } else if self.repeats_left > 0 && elapsed_ms >= self.interval_ms {
            self.repeats_left -= 1;
        } else if elapsed_ms < LONGEST_MS {
            return false;
        }
        self.last = Some((now_ms, pose));
        true
    }
}

fn has_changed(last: Pose, now: Pose) -> bool {
    let turn_deg = (now.heading_deg() - last.heading_deg()).abs();
    turn_deg.min(360.0 - turn_deg) > 4.0
        || (now.position - last.position).length() > 4.0
        || (now.speed_mps() - last.speed_mps()).abs() > 0.5
}
