//! Refuses a run that the machine cannot hold, before the kernel or the allocator ends it.

use std::fs;
use std::path::Path;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU64, Ordering};

/// The address space of the code, the threads and the allocator's slack.
const PROGRAM_BYTES: u64 = 150_000_000;

/// What the runs that are under way have set aside.
static RESERVED_BYTES: AtomicU64 = AtomicU64::new(0);
/// As of the start of the first run.
static ROOM: LazyLock<Option<(u64, &str)>> = LazyLock::new(room);

#[derive(Debug, thiserror::Error)]
#[error("{} MB of memory{}, and {bound} leaves {} MB", needed_bytes / 1_000_000,
    if *is_shared { " with the runs beside it (RAYON_NUM_THREADS=1 runs one at a time)" } else { "" },
    room_bytes / 1_000_000)]
pub struct OutOfMemory {
    needed_bytes: u64,
    is_shared: bool,
    room_bytes: u64,
    bound: &'static str,
}

/// One run's part of the memory, until it is dropped.
#[derive(Default)]
pub struct Reservation {
    bytes: u64,
}

impl Reservation {
    pub fn grow_to(&mut self, bytes: u64) -> Result<(), OutOfMemory> {
        let more = bytes.saturating_sub(self.bytes);
        self.bytes += more;
        let needed_bytes = RESERVED_BYTES.fetch_add(more, Ordering::Relaxed) + more;
        match *ROOM {
            Some((room_bytes, bound)) if more > 0 && needed_bytes > room_bytes => {
                Err(OutOfMemory {
                    needed_bytes,
                    is_shared: self.bytes <= room_bytes,
                    room_bytes,
                    bound,
                })
            }
            _ => Ok(()),
        }
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        RESERVED_BYTES.fetch_sub(self.bytes, Ordering::Relaxed);
    }
}

/// The tightest bound on what this process may still take, and its name.
fn room() -> Option<(u64, &'static str)> {
    let limit = |name| {
        number_after("/proc/self/limits", name).map(|bytes| bytes - PROGRAM_BYTES.min(bytes / 2))
    };
    let kib = |file, name| Some(number_after(file, name)? * 1024);
    let cgroups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let cgroup = cgroups.lines().find_map(|line| line.strip_prefix("0::/"));
    let cgroup_limits = Path::new(cgroup.unwrap_or_default())
        .ancestors()
        .filter_map(|group| {
            number_after(
                Path::new("/sys/fs/cgroup").join(group).join("memory.max"),
                "",
            )
        });
    let free = kib("/proc/meminfo", "MemAvailable:").zip(kib("/proc/meminfo", "SwapFree:"));
    let bounds = [
        (limit("Max address space"), "ulimit -v"),
        (limit("Max data size"), "ulimit -d"),
        (cgroup_limits.min(), "the cgroup"),
        (free.map(|(memory, swap)| memory + swap), "the machine"),
    ];
    bounds
        .into_iter()
        .filter_map(|(bytes, name)| Some((bytes?, name)))
        .min()
}

fn number_after(file: impl AsRef<Path>, label: &str) -> Option<u64> {
    let text = fs::read_to_string(file).ok()?;
    text.split_once(label)?
        .1
        .split_whitespace()
        .next()?
        .parse()
        .ok()
}
