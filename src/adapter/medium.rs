//! What the kernel can prove about a channel that the runner has not read for a while.
//!
//! A system under test that finds its channel full has to wait, or loses data, and must not be
//! failed for that. How much a channel holds depends on the sizes of the writes and on the writer's
//! own settings: six writes of one byte can fill a Unix socket. So no size is assumed here. Where
//! the kernel gives no answer, the runner assumes that a single unread byte may have filled it.

use std::os::fd::BorrowedFd;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Medium {
    Tcp,
    Udp,
    Unix,
    Pipe,
    Serial,
}

/// The input queue of a terminal holds at least this many bytes: `_POSIX_MAX_INPUT`.
const MAX_INPUT: usize = 255;

impl Medium {
    /// How many bytes the system has written and the runner has not read. `None` if unknown, as
    /// when some may be in a buffer at the system's end.
    pub fn unread(self, channel: BorrowedFd) -> Option<usize> {
        let has_one_buffer = matches!(self, Self::Pipe | Self::Unix);
        has_one_buffer.then(|| rustix::io::ioctl_fionread(channel).ok()?.try_into().ok())?
    }

    /// Whether the system is known to be able to write now. A channel that nobody reads only fills,
    /// so the system has then been able to since the last read.
    pub fn has_space(self, channel: BorrowedFd) -> bool {
        kernel::has_space(self, channel) == Some(true)
    }

    /// Fewer bytes than this cannot have filled the channel, however they were written.
    pub fn least_capacity(self, channel: BorrowedFd) -> usize {
        match self {
            Self::Serial => MAX_INPUT,
            // A sender of datagrams never waits for the receiver, and losses are counted.
            Self::Udp if self.lost_datagrams(channel).is_some() => usize::MAX,
            _ => kernel::least_capacity(self, channel).unwrap_or(0),
        }
    }

    /// How many datagrams the socket has dropped since it was opened.
    pub fn lost_datagrams(self, channel: BorrowedFd) -> Option<u32> {
        (self == Self::Udp).then(|| kernel::lost_datagrams(channel))?
    }
}

#[cfg(not(target_os = "linux"))]
mod kernel {
    use super::{BorrowedFd, Medium};

    pub fn has_space(_: Medium, _: BorrowedFd) -> Option<bool> {
        None
    }

    pub fn least_capacity(_: Medium, _: BorrowedFd) -> Option<usize> {
        None
    }

    pub fn lost_datagrams(_: BorrowedFd) -> Option<u32> {
        None
    }
}

/// The layouts and numbers of socket queries are those of sock_diag(7).
#[cfg(target_os = "linux")]
mod kernel {
    use super::{BorrowedFd, Medium};
    use crate::sock_diag::{ANY, Answer, INET_FIXED, Netlink, UNIX_FIXED, UNIX_PEER};
    use crate::sock_diag::{inet_request, unix_request};
    use rustix::event::{PollFd, PollFlags, Timespec};
    use rustix::fs::{Mode, OFlags};
    use rustix::net::{self, sockopt};
    use std::net::SocketAddr;
    use std::os::fd::{AsFd, AsRawFd};

    /// Indices into a socket's memory counters, `SK_MEMINFO_*`.
    const WMEM_ALLOC: usize = 2;
    const SNDBUF: usize = 3;
    const DROPS: usize = 8;

    pub fn has_space(medium: Medium, channel: BorrowedFd) -> Option<bool> {
        match medium {
            // Polls a temporary write end. One kept open would hide the system's hang-up.
            Medium::Pipe => {
                let path = format!("/proc/self/fd/{}", channel.as_raw_fd());
                let flags = OFlags::WRONLY | OFlags::NONBLOCK | OFlags::CLOEXEC;
                rustix::fs::open(path, flags, Mode::empty()).ok().map(is_writable)
            }
            // `poll` tells a writer to wait once a quarter of its buffer is in use.
            Medium::Unix => {
                unix_peer_memory(channel).map(|memory| memory[WMEM_ALLOC] < memory[SNDBUF] / 4)
            }
            _ => None,
        }
    }

    pub fn least_capacity(medium: Medium, channel: BorrowedFd) -> Option<usize> {
        match medium {
            // With `splice`, one byte can take a whole page.
            Medium::Pipe => {
                let page = rustix::fs::fstat(channel).ok()?.st_blksize as usize;
                rustix::pipe::fcntl_getpipe_size(channel).ok()?.checked_div(page)
            }
            // Counts the one-byte writes that fill a new socket with the system's buffer size, or
            // with the smallest size if that is unknown.
            Medium::Unix => {
                let size = unix_peer_memory(channel).map_or(0, |memory| memory[SNDBUF]);
                let (writer, _reader) = std::os::unix::net::UnixStream::pair().ok()?;
                // Linux doubles the size that is asked for.
                sockopt::set_socket_send_buffer_size(&writer, size as usize / 2).ok()?;
                let fits = |_: &_| is_writable(&writer) && rustix::io::write(&writer, &[0]).is_ok();
                Some((0..usize::MAX).take_while(fits).count())
            }
            // A receiver whose queue is empty offers a window of a segment, or of half its buffer
            // (RFC 9293, 3.8.6.2.2). Linux keeps half of the buffer for itself, and may put off
            // announcing a window until it has doubled.
            Medium::Tcp => {
                let segment = sockopt::ip_mtu(channel).or_else(|_| sockopt::ipv6_mtu(channel));
                let buffer = sockopt::socket_recv_buffer_size(channel).ok()? / 2;
                Some((segment.ok()? as usize).min(buffer / 2) / 2)
            }
            _ => None,
        }
    }

    /// `SO_RXQ_OVFL` would tell of a loss only with the next datagram, which may never come.
    pub fn lost_datagrams(channel: BorrowedFd) -> Option<u32> {
        const UDP: u8 = 17;
        const SKMEMINFO: u8 = 7;
        let local = net::getsockname(channel).ok()?;
        // A socket that is not connected takes datagrams from anywhere, and so from itself.
        let peer = net::getpeername(channel).ok().flatten().unwrap_or(local.clone());
        let ends = [peer, local].map(SocketAddr::try_from);
        let [Ok(from), Ok(to)] = ends else { return None };
        let request = inet_request(UDP, SKMEMINFO, ANY, [from, to]);
        query(&request, INET_FIXED, SKMEMINFO.into())?.get(DROPS).copied()
    }

    fn is_writable(channel: impl AsFd) -> bool {
        let polled = &mut [PollFd::new(&channel, PollFlags::OUT)];
        rustix::event::poll(polled, Some(&Timespec::default())).is_ok()
            && polled[0].revents().contains(PollFlags::OUT)
    }

    /// The memory counters of the socket at the other end.
    fn unix_peer_memory(channel: BorrowedFd) -> Option<Vec<u32>> {
        const MEMINFO: u16 = 5;
        let ask =
            |inode, attribute| query(&unix_request(inode, &[attribute]), UNIX_FIXED, attribute);
        let peer = *ask(rustix::fs::fstat(channel).ok()?.st_ino as u32, UNIX_PEER)?.first()?;
        ask(peer, MEMINFO).filter(|memory| memory.len() > SNDBUF)
    }

    /// One attribute of one socket. The answer has `fixed` bytes before its attributes.
    fn query(request: &[u8], fixed: usize, attribute: u16) -> Option<Vec<u32>> {
        let words = |answer: Answer| Some(answer.attribute(fixed, attribute)?.words().collect());
        Netlink::open().ok()?.one(request, words)
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;
    use std::net::{TcpListener, TcpStream, UdpSocket};
    use std::os::fd::{AsFd, OwnedFd};

    /// The runner's end and the system's.
    fn ends(medium: Medium) -> (OwnedFd, OwnedFd) {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        match medium {
            Medium::Pipe => rustix::pipe::pipe().unwrap(),
            Medium::Tcp => {
                let ours = TcpStream::connect(listener.local_addr().unwrap()).unwrap();
                (ours.into(), listener.accept().unwrap().0.into())
            }
            _ => std::os::unix::net::UnixStream::pair().map(|(a, b)| (a.into(), b.into())).unwrap(),
        }
    }

    #[test]
    fn no_proof_holds_for_a_channel_that_is_full() {
        let sizes = [1, 40, 2049, 100_000].into_iter();
        for (size, shrinks) in sizes.flat_map(|size| [(size, false), (size, true)]) {
            for medium in [Medium::Pipe, Medium::Unix, Medium::Tcp] {
                let (ours, theirs) = ends(medium);
                if shrinks && medium != Medium::Pipe {
                    rustix::net::sockopt::set_socket_send_buffer_size(&theirs, 0).unwrap();
                }
                rustix::io::ioctl_fionbio(&theirs, true).unwrap();
                assert_eq!(medium.has_space(ours.as_fd()), medium != Medium::Tcp);
                let message = vec![0; size];
                while rustix::io::write(&theirs, &message).is_ok() {}
                let found = rustix::io::ioctl_fionread(&ours).unwrap() as usize;
                let least = medium.least_capacity(ours.as_fd());
                assert!(!medium.has_space(ours.as_fd()), "{medium:?}, {size}");
                assert!((1..=found).contains(&least), "{medium:?}, {size}: {least} of {found}");
            }
        }
    }

    #[test]
    fn every_datagram_is_read_or_counted_as_lost() {
        let addresses = ["127.0.0.1:0", "[::1]:0"].into_iter();
        for (address, connects) in addresses.flat_map(|it| [(it, true), (it, false)]) {
            let [Ok(ours), Ok(theirs)] = [address; 2].map(UdpSocket::bind) else { continue };
            ours.set_nonblocking(true).unwrap();
            if connects {
                ours.connect(theirs.local_addr().unwrap()).unwrap();
            }
            for _ in 0..2000 {
                theirs.send_to(&[0; 20_000], ours.local_addr().unwrap()).unwrap();
            }
            let read = std::iter::from_fn(|| ours.recv(&mut [0]).ok()).count() as u32;
            assert_eq!(Medium::Udp.lost_datagrams(ours.as_fd()), Some(2000 - read), "{address}");
        }
    }
}
