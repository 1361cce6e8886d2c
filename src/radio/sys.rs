//! The socket calls that no dependency wraps safely. All other unsafe code is in `os`.
#![allow(unsafe_code)]

use std::io;
use std::mem::{size_of, zeroed};
use std::os::fd::{AsRawFd, BorrowedFd};
use std::ptr;
use std::sync::Arc;

use neli::socket::NlSocket;
use nix::errno::Errno;
use nix::libc;
use socket2::Socket;
use tokio::io::Interest;
use tokio::io::unix::AsyncFd;

/// Frames fetched by one system call.
pub const BATCH_FRAMES: usize = 32;

/// Room for the longest 802.11 frame body (2,304 bytes) with its MAC and radiotap headers.
pub(super) const SLOT_BYTES: usize = 2560;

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

/// neli's socket predates `AsFd`.
pub fn borrow_fd(socket: &NlSocket) -> BorrowedFd<'_> {
    // SAFETY: the socket owns the descriptor, and closes it only when dropped.
    unsafe { BorrowedFd::borrow_raw(socket.as_raw_fd()) }
}

/// The only control message that our sockets ask for. Without it, the mark stays 0.
#[repr(C)]
struct MarkMessage {
    _header: libc::cmsghdr,
    mark: u32,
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
    /// or `None` if it did not fit, whether it was leaving this host, and its mark.
    pub(super) fn receive(
        &mut self,
        socket: &Socket,
        mut handle: impl FnMut(Option<&[u8]>, bool, u32),
    ) -> Result<usize, Errno> {
        // SAFETY: these are arrays of C structures, for which all zeroes is a valid value.
        let (mut senders, mut vectors, mut marks, mut headers): (
            [libc::sockaddr_ll; BATCH_FRAMES],
            [libc::iovec; BATCH_FRAMES],
            [MarkMessage; BATCH_FRAMES],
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
        for (mark, header) in marks.iter_mut().zip(&mut headers) {
            header.msg_hdr.msg_control = ptr::from_mut(mark).cast();
            header.msg_hdr.msg_controllen = size_of::<MarkMessage>() as _;
        }
        // SAFETY: each header points to its own sender, vector, mark and slot, with their true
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
        for (((slot, sender), message), header) in
            slots.zip(&senders).zip(&marks).zip(&headers).take(count)
        {
            let whole = header.msg_hdr.msg_flags & libc::MSG_TRUNC == 0;
            let frame = slot.get(..header.msg_len as usize).filter(|_| whole);
            handle(
                frame,
                sender.sll_pkttype == libc::PACKET_OUTGOING,
                message.mark,
            );
        }
        Ok(count)
    }
}
