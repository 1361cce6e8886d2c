//! The system calls that no dependency wraps safely. All of the package's unsafe code is here.
#![allow(unsafe_code)]

use std::io;
use std::mem::{size_of, zeroed};
use std::os::fd::{AsRawFd, BorrowedFd, OwnedFd};
use std::path::Path;
use std::ptr;
use std::sync::Arc;
use std::time::Duration;

use neli::socket::NlSocket;
use nix::errno::Errno;
use nix::{NixPath, libc};
use socket2::Socket;
use tokio::io::Interest;
use tokio::io::unix::AsyncFd;

/// Frames fetched by one system call.
pub const BATCH_FRAMES: usize = 32;

/// Room for the longest 802.11 frame body (2,304 bytes) with its MAC and radiotap headers.
const SLOT_BYTES: usize = 2560;

/// Binds a packet socket to every protocol of one interface.
pub fn bind_to_interface(socket: &Socket, index: u32) -> io::Result<()> {
    let address = libc::sockaddr_ll {
        sll_family: libc::AF_PACKET as u16,
        sll_protocol: (libc::ETH_P_ALL as u16).to_be(),
        sll_ifindex: index.cast_signed(),
        sll_hatype: 0,
        sll_pkttype: 0,
        sll_halen: 0,
        sll_addr: [0; 8],
    };
    let length = size_of::<libc::sockaddr_ll>() as libc::socklen_t;
    // SAFETY: the pointer and the length describe `address`, which outlives the call.
    Errno::result(unsafe { libc::bind(socket.as_raw_fd(), (&raw const address).cast(), length) })?;
    Ok(())
}

/// The index of a packet socket's interface. nix refuses the kernel's answer, which is shorter
/// than a whole `sockaddr_ll`.
pub(super) fn bound_interface(socket: &Socket) -> io::Result<u32> {
    let address = socket.local_addr()?;
    // SAFETY: the storage is initialised throughout, and as large and aligned as any address.
    let link = unsafe { address.as_ptr().cast::<libc::sockaddr_ll>().read() };
    Ok(link.sll_ifindex.cast_unsigned())
}

/// Returns and resets the number of frames that found the socket's buffer full.
pub fn take_kernel_drops(socket: &Socket) -> io::Result<u32> {
    let mut statistics = libc::tpacket_stats {
        tp_packets: 0,
        tp_drops: 0,
    };
    let mut length = size_of::<libc::tpacket_stats>() as libc::socklen_t;
    // SAFETY: the kernel writes at most `length` bytes, which is the size of `statistics`.
    Errno::result(unsafe {
        libc::getsockopt(
            socket.as_raw_fd(),
            libc::SOL_PACKET,
            libc::PACKET_STATISTICS,
            (&raw mut statistics).cast(),
            &raw mut length,
        )
    })?;
    Ok(statistics.tp_drops)
}

/// Registers a socket with the current runtime, for reading.
pub fn register_shared(socket: Arc<Socket>) -> io::Result<AsyncFd<Arc<Socket>>> {
    // SAFETY: the registration holds a reference to the socket, so its descriptor stays open.
    unsafe { AsyncFd::register_with_interest(socket, Interest::READABLE) }
        .map_err(|error| error.into_parts().1)
}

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
pub(super) fn file_capabilities(path: &Path) -> Result<[u8; 24], Errno> {
    let mut value = [0; 24];
    // SAFETY: both strings end in NUL, and the kernel writes at most the given length.
    Errno::result(path.with_nix_path(|path| unsafe {
        let name = c"security.capability".as_ptr();
        libc::getxattr(path.as_ptr(), name, value.as_mut_ptr().cast(), value.len())
    })?)?;
    Ok(value)
}

/// neli's socket predates `AsFd`.
pub fn borrow_fd(socket: &NlSocket) -> BorrowedFd<'_> {
    // SAFETY: the socket owns the descriptor, and closes it only when dropped.
    unsafe { BorrowedFd::borrow_raw(socket.as_raw_fd()) }
}

/// Reusable memory for `recvmmsg`.
pub struct Batch {
    slots: Box<[u8]>,
}

impl Batch {
    pub fn new() -> Self {
        Self {
            slots: vec![0; BATCH_FRAMES * SLOT_BYTES].into(),
        }
    }

    /// Fetches up to [`BATCH_FRAMES`] waiting frames and returns how many. `handle` gets each,
    /// or `None` if it did not fit, and whether it was leaving this host.
    pub(super) fn receive(
        &mut self,
        socket: &Socket,
        mut handle: impl FnMut(Option<&[u8]>, bool),
    ) -> Result<usize, Errno> {
        // SAFETY: these are arrays of C structures, for which all zeroes is a valid value.
        let (mut senders, mut vectors, mut headers): (
            [libc::sockaddr_ll; BATCH_FRAMES],
            [libc::iovec; BATCH_FRAMES],
            [libc::mmsghdr; BATCH_FRAMES],
        ) = unsafe { zeroed() };
        let slots = self.slots.chunks_exact_mut(SLOT_BYTES);
        for (((slot, sender), vector), header) in
            slots.zip(&mut senders).zip(&mut vectors).zip(&mut headers)
        {
            vector.iov_base = slot.as_mut_ptr().cast();
            vector.iov_len = slot.len();
            header.msg_hdr.msg_iov = vector;
            header.msg_hdr.msg_iovlen = 1;
            header.msg_hdr.msg_name = ptr::from_mut(sender).cast();
            header.msg_hdr.msg_namelen = size_of::<libc::sockaddr_ll>() as libc::socklen_t;
        }
        // SAFETY: each header points to its own sender, vector and slot, with their true
        // lengths, and nothing else touches them until the call returns.
        let count = Errno::result(unsafe {
            libc::recvmmsg(
                socket.as_raw_fd(),
                headers.as_mut_ptr(),
                BATCH_FRAMES as libc::c_uint,
                libc::MSG_DONTWAIT as _,
                ptr::null_mut(),
            )
        })? as usize;
        let slots = self.slots.chunks_exact(SLOT_BYTES);
        for ((slot, sender), header) in slots.zip(&senders).zip(&headers).take(count) {
            let whole = header.msg_hdr.msg_flags & libc::MSG_TRUNC == 0;
            let frame = slot.get(..header.msg_len as usize).filter(|_| whole);
            handle(frame, sender.sll_pkttype == libc::PACKET_OUTGOING);
        }
        Ok(count)
    }
}
