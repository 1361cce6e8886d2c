//! The fuzz targets for the simulator's files.

use std::fs::File;
use std::io::Write;
use std::os::fd::AsRawFd;

use nix::sys::memfd::{MFdFlags, memfd_create};

use super::road::{Excerpt, Trace};
use super::scenario::Scenario;

/// A scenario file.
pub fn scenario(bytes: &[u8]) {
    // Without these two characters, `fcd_file` cannot name a file that exists.
    let text = String::from_utf8_lossy(bytes).replace(['/', '\\'], "");
    if let Ok(scenario) = Scenario::parse("/nonexistent/scenario", &text) {
        assert!(scenario.periods() > 0 && scenario.seeds().next().is_some());
    }
}

/// SUMO's floating car data.
pub fn trace(bytes: &[u8]) {
    const DURATION_S: u8 = 10;
    let mut file = File::from(memfd_create(c"trace", MFdFlags::empty()).expect("memory"));
    file.write_all(bytes).expect("memory");
    let path = format!("/proc/self/fd/{}", file.as_raw_fd());
    let Ok(trace) = Trace::read(&Excerpt {
        path: path.into(),
        start_s: None,
        duration_s: DURATION_S.into(),
        coordinates: None,
    }) else {
        return;
    };
    let mut playback = trace.play().expect("the scan has read this far");
    let mut poses = vec![None; trace.ids.len()];
    for tick in 0..=2 * DURATION_S {
        (playback.place(f64::from(tick) / 2.0, &mut poses)).expect("the trace was checked");
        let mut places = poses.iter().flatten().map(|pose| pose.position);
        assert!(places.all(|place| place.x.is_finite() && place.y.is_finite()));
    }
}
