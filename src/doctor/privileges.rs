//! Whether a fabricd started here would get the capabilities that it needs.

use std::path::{Path, PathBuf};

use super::Diagnosis;
use crate::config::{BeaconSource, Config};
use crate::radio::fault::Fault;
use crate::radio::host::Capabilities;

const UNIT_DIRECTORIES: [&str; 4] = [
    "/etc/systemd/system",
    "/usr/local/lib/systemd/system",
    "/usr/lib/systemd/system",
    "/lib/systemd/system",
];

pub(super) fn check(config: &Config, wireless: bool, diagnosis: &mut Diagnosis) {
    let lacking = |held: Capabilities| {
        if !held.net_raw {
            Some(Fault::no_net_raw())
        } else if held.net_admin {
            None
        } else if wireless && config.radio.join_ocb {
            Some(Fault::no_net_admin(&config.radio.interface))
        } else {
            (config.beacon.source == BeaconSource::Stack)
                .then(|| Fault::no_net_admin(&config.beacon.stack_interface))
        }
    };
    let Some(fault) = lacking(Capabilities::of_this_process()) else {
        return diagnosis.pass("privileges", "this user has the capabilities needed");
    };
    if let Some(daemon) = daemon_path()
        && lacking(Capabilities::of_program(&daemon)).is_none()
    {
        let detail = format!("{} carries the capabilities needed", daemon.display());
        diagnosis.pass("privileges", detail);
    } else if unit_is_installed() {
        let cause = format!("{}, which this user lacks", fault.cause);
        let remedy = "start fabricd with `systemctl start fabricd`, which grants it";
        diagnosis.warn("privileges", Fault::new(cause, remedy));
    } else {
        diagnosis.fail("privileges", fault);
    }
}

/// The two programs are installed side by side.
fn daemon_path() -> Option<PathBuf> {
    Some(std::env::current_exe().ok()?.with_file_name("fabricd"))
}

fn unit_is_installed() -> bool {
    let has_unit = |directory: &&str| Path::new(directory).join("fabricd.service").exists();
    Path::new("/run/systemd/system").exists() && UNIT_DIRECTORIES.iter().any(has_unit)
}
