//! When a CAM is made: ETSI EN 302 637-2, clause 6.1.3.

use crate::sim::road::Pose;

/// T_CheckCamGen.
pub const CHECK_EVERY_MS: u64 = 100;
/// T_GenCamMax.
pub const LONGEST_MS: u64 = 1000;
/// N_GenCam: so many CAMs keep the interval that the vehicle's motion last called for.
const REPEATS: u8 = 3;

pub struct CamRules {
    /// When the next CAM is due if nothing changes.
    latest_ms: u64,
    /// At the last CAM, or at the first check.
    last_pose: Option<Pose>,
    /// T_GenCam, while `repeats_left`.
    interval_ms: u64,
    repeats_left: u8,
}

impl CamRules {
    /// As if the last CAM had been made a second before `latest_ms`.
    pub fn due_by(latest_ms: u64) -> Self {
        Self {
            latest_ms,
            last_pose: None,
            interval_ms: 0,
            repeats_left: 0,
        }
    }

    /// Whether a CAM is made now.
    pub fn check(&mut self, now_ms: u64, pose: Pose) -> bool {
        let elapsed_ms = now_ms + LONGEST_MS - self.latest_ms;
        if has_changed(*self.last_pose.get_or_insert(pose), pose) {
            (self.interval_ms, self.repeats_left) = (elapsed_ms.min(LONGEST_MS), REPEATS);
        } else if self.repeats_left > 0 && elapsed_ms >= self.interval_ms {
            self.repeats_left -= 1;
        } else if elapsed_ms < LONGEST_MS {
            return false;
        }
        (self.latest_ms, self.last_pose) = (now_ms + LONGEST_MS, Some(pose));
        true
    }
}

fn has_changed(last: Pose, now: Pose) -> bool {
    let turn_deg = (now.heading_deg() - last.heading_deg()).abs();
    turn_deg.min(360.0 - turn_deg) > 4.0
        || (now.position - last.position).length() > 4.0
        || (now.speed_mps() - last.speed_mps()).abs() > 0.5
}
