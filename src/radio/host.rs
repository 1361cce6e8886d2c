//! What `/proc` and `/sys` say about this process's privileges and a radio's kill switch.

use std::fs;
use std::path::Path;

use super::fault::Fault;
use crate::os;

const CAP_NET_ADMIN: u32 = 12;
const CAP_NET_RAW: u32 = 13;

/// The effective capabilities that matter to the radio.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Capabilities {
    pub net_raw: bool,
    pub net_admin: bool,
}

impl Capabilities {
    /// Without `/proc` both are assumed, and the kernel's refusal tells if they are not there.
    pub fn of_this_process() -> Self {
        let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
        let mask = status
            .lines()
            .find_map(|line| u64::from_str_radix(line.strip_prefix("CapEff:")?.trim(), 16).ok())
            .unwrap_or(u64::MAX);
        Self::from_mask(mask)
    }

    /// What `setcap ...+ep` has granted a program.
    pub fn of_program(path: &Path) -> Self {
        // The start of `struct vfs_cap_data`: flags with "effective" in bit 0, then "permitted".
        let mask = match os::file_capabilities(path) {
            Ok([flags, _, _, _, a, b, c, d, ..]) if flags & 1 == 1 => {
                u32::from_le_bytes([a, b, c, d])
            }
            _ => 0,
        };
        Self::from_mask(mask.into())
    }

    fn from_mask(mask: u64) -> Self {
        Self {
            net_raw: mask >> CAP_NET_RAW & 1 == 1,
            net_admin: mask >> CAP_NET_ADMIN & 1 == 1,
        }
    }
}

/// Fails if rfkill blocks the interface's radio.
pub fn check_rfkill(interface: &str) -> Result<(), Fault> {
    let phy = Path::new("/sys/class/net").join(interface).join("phy80211");
    for entry in fs::read_dir(phy).into_iter().flatten().flatten() {
        let name = entry.file_name();
        let Some(number) = name.to_str().and_then(|name| name.strip_prefix("rfkill")) else {
            continue;
        };
        let blocked = |by| fs::read(entry.path().join(by)).is_ok_and(|s| s.starts_with(b"1"));
        if blocked("hard") {
            return Err(Fault::new(
                format!("{interface} is blocked by a hardware rfkill switch"),
                "turn the radio on at its switch or in the firmware's settings",
            ));
        }
        if blocked("soft") {
            return Err(Fault::new(
                format!("{interface} is blocked by rfkill"),
                format!("run `rfkill unblock {number}`"),
            ));
        }
    }
    Ok(())
}

/// The release of Linux, such as `6.12.9-amd64`.
pub fn kernel_release() -> String {
    let names = nix::sys::utsname::uname();
    names.map_or_else(
        |_| String::new(),
        |names| names.release().to_string_lossy().into_owned(),
    )
}
