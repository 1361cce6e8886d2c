//! The system calls outside the network that no dependency wraps safely.
#![allow(unsafe_code)]

use std::io;
use std::mem::zeroed;
use std::os::fd::{AsRawFd, BorrowedFd, OwnedFd};
use std::path::Path;
use std::time::Duration;

use nix::errno::Errno;
use nix::{NixPath, libc};
use tokio::io::Interest;
use tokio::io::unix::AsyncFd;

/// Registers any descriptor with the current runtime, for reading.
pub fn register(descriptor: OwnedFd) -> io::Result<AsyncFd<OwnedFd>> {
    // SAFETY: the registration owns the descriptor, so that stays open.
    unsafe { AsyncFd::register_with_interest(descriptor, Interest::READABLE) }
        .map_err(|error| error.into_parts().1)
}

/// The supplementary groups that the peer of a Unix socket had when it connected.
pub fn peer_groups(socket: BorrowedFd<'_>) -> io::Result<Vec<u32>> {
    let mut groups: Vec<libc::gid_t> = Vec::new();
    loop {
        let mut length = size_of_val(groups.as_slice()) as libc::socklen_t;
        // SAFETY: the kernel writes at most `length` bytes, which is the size of `groups`.
        let result = Errno::result(unsafe {
            libc::getsockopt(
                socket.as_raw_fd(),
                libc::SOL_SOCKET,
                libc::SO_PEERGROUPS,
                groups.as_mut_ptr().cast(),
                &raw mut length,
            )
        });
        groups.resize(length as usize / size_of::<libc::gid_t>(), 0);
        match result {
            Ok(_) => return Ok(groups),
            // The kernel has put the size that it needs in `length`.
            Err(Errno::ERANGE) => {}
            Err(errno) => return Err(errno.into()),
        }
    }
}

/// Asks the fair scheduler to run this thread in slices of this length. Its share of the CPU, its
/// nice value and any other policy stay. Kernels before 6.12 ignore the request.
pub fn request_time_slice(slice: Duration) -> io::Result<()> {
    let size = size_of::<libc::sched_attr>();
    // SAFETY: this is a C structure of integers, for which all zeroes is a valid value.
    let mut attributes: libc::sched_attr = unsafe { zeroed() };
    // SAFETY: the kernel writes at most `size` bytes, which is the size of `attributes`.
    Errno::result(unsafe {
        libc::syscall(libc::SYS_sched_getattr, 0, &raw mut attributes, size, 0)
    })?;
    if attributes.sched_policy == libc::SCHED_OTHER.cast_unsigned() {
        attributes.sched_runtime = slice.as_nanos() as u64;
        // SAFETY: the kernel only reads `attributes`, whose size field it has just filled in.
        Errno::result(unsafe {
            libc::syscall(libc::SYS_sched_setattr, 0, &raw const attributes, 0)
        })?;
    }
    Ok(())
}

/// A file's `security.capability` attribute, padded with zeroes to its longest form.
pub fn file_capabilities(path: &Path) -> Result<[u8; 24], Errno> {
    let mut value = [0; 24];
    // SAFETY: both strings end in NUL, and the kernel writes at most the given length.
    Errno::result(path.with_nix_path(|path| unsafe {
        let name = c"security.capability".as_ptr();
        libc::getxattr(path.as_ptr(), name, value.as_mut_ptr().cast(), value.len())
    })?)?;
    Ok(value)
}
