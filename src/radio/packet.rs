//! A raw packet socket on one interface, read in batches.

use std::io;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};
use std::sync::Arc;
use std::time::Duration;

use nix::errno::Errno;
use nix::libc;
use nix::sys::socket::{self, MsgFlags, sockopt};
use socket2::{Domain, SockFilter, Socket, Type};
use tokio::io::unix::AsyncFd;

pub use super::sys::Batch;
use super::sys::{self, BATCH_FRAMES};

/// The kernel doubles this, and uses it only while frames wait: 0.4 s of 8,000 beacons a second.
const RECEIVE_BUFFER_BYTES: usize = 2 << 20;

/// The kernel doubles these too: room for about five beacons, or for its usual 160.
const SHORT_SEND_BUFFER_BYTES: usize = 3 << 10;
const LONG_SEND_BUFFER_BYTES: usize = 104 << 10;

/// A flood holds the caller for this many frames at most, about a millisecond.
const MAX_FRAMES_PER_CALL: usize = 512;

/// What one call of [`PacketSocket::receive`] came to.
#[derive(Clone, Copy, Debug, Default)]
pub struct Intake {
    /// Frames read, the over-long ones included.
    pub frames: usize,
    pub too_long: u64,
    /// Frames that the kernel dropped for want of buffer space.
    pub overflowed: u64,
    /// Whether frames were left waiting.
    pub backlog: bool,
}

/// Sends and receives whole link-layer frames, and never blocks.
pub struct PacketSocket {
    socket: Arc<Socket>,
    buffer_bytes: usize,
    /// A registered socket wakes the runtime for every frame, whether or not a task waits on it.
    registration: Option<AsyncFd<Arc<Socket>>>,
    backlog: bool,
}

impl PacketSocket {
    /// Opens a socket that gets every frame on the interface but those it sent itself.
    pub fn open(index: u32) -> io::Result<Self> {
        Self::open_filtered(index, None)
    }

    /// Opens a socket that gets only what other sockets of this host send on the interface.
    pub(super) fn open_deaf(index: u32) -> io::Result<Self> {
        Self::open_filtered(index, Some(&by_direction(u32::MAX, 0)))
    }

    /// Opens a plain socket that gets what arrives, and whose reads wait for up to `timeout`.
    pub(super) fn open_blocking(index: u32, timeout: Duration) -> io::Result<Arc<Socket>> {
        let socket = Self::open_filtered(index, Some(&by_direction(0, u32::MAX)))?.socket;
        socket.set_nonblocking(false)?;
        socket.set_read_timeout(Some(timeout))?;
        Ok(socket)
    }

    /// For another thread to [`send`] on.
    pub(super) fn share(&self) -> Arc<Socket> {
        Arc::clone(&self.socket)
    }

    fn open_filtered(index: u32, filter: Option<&[SockFilter]>) -> io::Result<Self> {
        // With no protocol the socket hears nothing, so no other interface's frame gets in
        // before it is bound.
        let socket = Socket::new(Domain::PACKET, Type::RAW.nonblocking(), None)?;
        if let Some(filter) = filter {
            socket.attach_filter(filter)?;
        }
        // Passing net.core.rmem_max takes CAP_NET_ADMIN outside any user namespace.
        if socket::setsockopt(&socket, sockopt::RcvBufForce, &RECEIVE_BUFFER_BYTES).is_err() {
            socket.set_recv_buffer_size(RECEIVE_BUFFER_BYTES)?;
        }
        sys::bind_to_interface(&socket, index)?;
        Ok(Self {
            buffer_bytes: socket.recv_buffer_size()?,
            socket: Arc::new(socket),
            registration: None,
            backlog: false,
        })
    }

    /// Sends one frame, or fails at once.
    pub fn send(&self, frame: &[u8]) -> Result<(), Errno> {
        send(&self.socket, frame)
    }

    /// Gives `handle` each waiting frame, and whether another socket of this host sent it.
    pub fn receive(&mut self, batch: &mut Batch, mut handle: impl FnMut(&[u8], bool)) -> Intake {
        self.receive_marked(batch, |frame, outgoing, _| handle(frame, outgoing))
    }

    /// Makes the kernel tell each frame's mark, which is otherwise given as 0.
    pub(super) fn read_marks(&self) -> io::Result<()> {
        Ok(socket::setsockopt(&*self.socket, sockopt::RcvMark, &true)?)
    }

    /// Like [`Self::receive`], with each frame's mark.
    pub(super) fn receive_marked(
        &mut self,
        batch: &mut Batch,
        mut handle: impl FnMut(&[u8], bool, u32),
    ) -> Intake {
        let mut intake = Intake::default();
        let mut stale_error_cleared = false;
        while !intake.backlog {
            let result = batch.receive(&self.socket, |frame, outgoing, mark| {
                intake.frames += 1;
                match frame {
                    Some(frame) => handle(frame, outgoing, mark),
                    None => intake.too_long += 1,
                }
            });
            match result {
                Ok(BATCH_FRAMES) => intake.backlog = intake.frames >= MAX_FRAMES_PER_CALL,
                Err(Errno::ENETDOWN) if !stale_error_cleared => stale_error_cleared = true,
                Ok(_) | Err(_) => break,
            }
        }
        // A buffer that overflowed gives more than one batch.
        if intake.frames >= BATCH_FRAMES {
            intake.overflowed = sys::take_kernel_drops(&self.socket).map_or(0, u64::from);
        }
        self.backlog = intake.backlog;
        intake
    }

    /// Turns [`Self::readable`] on or off. Must be called inside the runtime.
    pub fn set_prompt(&mut self, prompt: bool) -> io::Result<()> {
        if !prompt {
            self.registration = None;
        } else if self.registration.is_none() {
            self.registration = Some(sys::register_shared(Arc::clone(&self.socket))?);
        }
        Ok(())
    }

    /// Waits until frames have arrived, which the caller must then [`Self::receive`].
    /// Cancel-safe. Waits for ever unless `set_prompt(true)` came first.
    pub async fn readable(&self) {
        let Some(registration) = &self.registration else {
            return std::future::pending().await;
        };
        if self.backlog {
            // Timers get their turn between the pieces of a flood.
            return tokio::task::yield_now().await;
        }
        match registration.readable().await {
            Ok(mut readiness) => readiness.clear_ready(),
            Err(_runtime_ending) => std::future::pending().await,
        }
    }

    /// The size of the receive buffer that the kernel granted.
    pub(super) fn buffer_bytes(&self) -> usize {
        self.buffer_bytes
    }

    /// Lets another thread see whether this socket has lost its interface.
    pub(super) fn binding(&self) -> Binding {
        Binding(Arc::clone(&self.socket))
    }
}

impl AsFd for PacketSocket {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.socket.as_fd()
    }
}

pub(super) fn send(socket: &Socket, frame: &[u8]) -> Result<(), Errno> {
    let send = || socket::send(socket.as_raw_fd(), frame, MsgFlags::empty());
    match send() {
        // A bounce leaves this error on the socket, to fail one call when the link is back.
        Err(Errno::ENETDOWN) => send(),
        result => result,
    }
    .map(drop)
}

/// A filter that keeps so many bytes of a frame that leaves this host, and so many of any other.
fn by_direction(outgoing_bytes: u32, incoming_bytes: u32) -> [SockFilter; 4] {
    let operation = |code: u32, skip, value| SockFilter::new(code as u16, 0, skip, value);
    let packet_type = (libc::SKF_AD_OFF + libc::SKF_AD_PKTTYPE).cast_unsigned();
    [
        operation(libc::BPF_LD | libc::BPF_W | libc::BPF_ABS, 0, packet_type),
        operation(
            libc::BPF_JMP | libc::BPF_JEQ,
            1,
            libc::PACKET_OUTGOING.into(),
        ),
        operation(libc::BPF_RET, 0, outgoing_bytes),
        operation(libc::BPF_RET, 0, incoming_bytes),
    ]
}

/// The tie between a [`PacketSocket`] and its interface.
pub(super) struct Binding(Arc<Socket>);

impl Binding {
    /// Sets how many frames may wait in the kernel before a send fails.
    pub(super) fn allow_bursts(&self, bursts: bool) {
        let bytes = if bursts {
            LONG_SEND_BUFFER_BYTES
        } else {
            SHORT_SEND_BUFFER_BYTES
        };
        // The kernel clamps a size that it does not like, and refuses none.
        let _ = self.0.set_send_buffer_size(bytes);
    }

    /// False for good once the interface has left, even if it returns under the same index.
    pub(super) fn holds(&self, index: u32) -> bool {
        sys::bound_interface(&self.0).is_ok_and(|bound| bound == index)
    }
}
