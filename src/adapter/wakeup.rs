//! Waking a task when a file descriptor has something to read. It is a hint, never evidence:
//! tokio remembers readiness, and may not have asked the kernel for a long time.

use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::task::{Context, Poll};
use tokio::net::unix::pipe::Receiver;

/// tokio's pipe end is its one safe way to register a descriptor of any kind.
pub struct Wakeup(Receiver);

impl Wakeup {
    pub fn new(fd: OwnedFd) -> io::Result<Self> {
        rustix::io::ioctl_fionbio(&fd, true)?;
        Receiver::from_owned_fd_unchecked(fd).map(Self)
    }

    pub fn poll(&self, context: &mut Context<'_>) -> Poll<()> {
        self.0.poll_read_ready(context).map(drop)
    }

    /// Call when the descriptor is known to be drained.
    pub fn clear(&self) {
        let _ = self.0.try_io(|| Err::<(), _>(io::ErrorKind::WouldBlock.into()));
    }
}

impl AsFd for Wakeup {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}
