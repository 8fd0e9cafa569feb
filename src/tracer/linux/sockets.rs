//! What the kernel tells of this machine's sockets. The layouts are those of sock_diag(7).

use crate::sock_diag::{ANY, Answer, INET_FIXED, Netlink, UNIX_FIXED, UNIX_PEER};
use crate::sock_diag::{inet_request, unix_request};
use libc as c;
use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};

/// The attribute with a socket's `tcp_info`.
const TCP_INFO: u8 = 2;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Protocol {
    Tcp = c::IPPROTO_TCP as isize,
    Udp = c::IPPROTO_UDP as isize,
}

/// The states of TCP, which other protocols borrow.
pub mod state {
    pub const ESTABLISHED: u8 = 1;
    pub const SYN_SENT: u8 = 2;
    pub const SYN_RECEIVED: u8 = 3;
    pub const FIN_WAIT_1: u8 = 4;
    pub const FIN_WAIT_2: u8 = 5;
    pub const TIME_WAIT: u8 = 6;
    pub const CLOSE_WAIT: u8 = 8;
    pub const LAST_ACK: u8 = 9;
    pub const LISTEN: u8 = 10;
}

pub struct InetSocket {
    pub state: u8,
    pub local: SocketAddr,
    pub remote: SocketAddr,
    /// Zero if no process has it: it is closed, or not yet accepted.
    pub inode: u64,
    pub unread: u32,
    pub unacknowledged: u32,
    /// The bytes that were written to it and that have arrived at it, in all. Only from `find`.
    pub written: u64,
    pub received: u64,
    /// What its peer has room for.
    pub window: u32,
}

pub struct UnixSocket {
    pub inode: u64,
    pub is_datagram: bool,
    /// Zero if it is closed, or not yet accepted.
    pub peer: u64,
    /// For a listener, the sockets that wait to be accepted.
    pub waiting: Vec<u64>,
    pub path: String,
}

fn inet_socket(answer: Answer) -> Option<InetSocket> {
    let end = |port: usize, ip: usize| {
        let ip = match answer.bytes::<1>(0)?[0].into() {
            c::AF_INET => Ipv4Addr::from(answer.bytes::<4>(ip)?).into(),
            _ => Ipv6Addr::from(answer.bytes::<16>(ip)?).to_canonical(),
        };
        Some(SocketAddr::new(ip, u16::from_be_bytes(answer.bytes(port)?)))
    };
    // The fields of `tcp_info`: bytes_sent, notsent_bytes, bytes_retrans, bytes_received, snd_wnd.
    let info = answer.attribute(INET_FIXED, TCP_INFO.into());
    let long = |at| info.and_then(|info| info.bytes(at)).map_or(0, u64::from_ne_bytes);
    let unsent = info.and_then(|info| info.word(144)).unwrap_or(0);
    Some(InetSocket {
        state: answer.bytes::<1>(1)?[0],
        local: end(4, 8)?,
        remote: end(6, 24)?,
        inode: answer.word(68)?.into(),
        unread: answer.word(56)?,
        unacknowledged: answer.word(60)?,
        written: (long(200) + u64::from(unsent)).saturating_sub(long(208)),
        received: long(128),
        window: info.and_then(|info| info.word(228)).unwrap_or(0),
    })
}

/// The socket that gets what is sent from `from` to `to`. For TCP that may be a listener.
pub fn receiver(
    netlink: &mut Netlink,
    protocol: Protocol,
    from: SocketAddr,
    to: SocketAddr,
) -> Option<InetSocket> {
    let ends = if protocol == Protocol::Tcp { [to, from] } else { [from, to] };
    netlink.one(&inet_request(protocol as u8, TCP_INFO, ANY, ends), inet_socket)
}

/// All that have a remote end and may have an owner.
pub fn connected(netlink: &mut Netlink, protocol: Protocol) -> io::Result<Vec<InetSocket>> {
    let states = !(1 << state::TIME_WAIT | 1 << state::LISTEN);
    let mut all = |any: IpAddr| {
        let nowhere = [SocketAddr::new(any, 0); 2];
        netlink.all(&inet_request(protocol as u8, TCP_INFO, states, nowhere), inet_socket)
    };
    let mut sockets = all(Ipv4Addr::UNSPECIFIED.into())?;
    // A machine may have no IPv6.
    sockets.extend(all(Ipv6Addr::UNSPECIFIED.into()).unwrap_or_default());
    sockets.retain(|socket| socket.remote.port() != 0);
    Ok(sockets)
}

pub fn unix(netlink: &mut Netlink) -> io::Result<Vec<UnixSocket>> {
    // The numbers of the attributes.
    const NAME: u16 = 0;
    const WAITING: u16 = 3;
    netlink.all(&unix_request(0, &[NAME, UNIX_PEER, WAITING]), |answer| {
        let attribute = |number| answer.attribute(UNIX_FIXED, number).unwrap_or_default();
        Some(UnixSocket {
            inode: answer.word(4)?.into(),
            is_datagram: i32::from(answer.bytes::<1>(1)?[0]) == c::SOCK_DGRAM,
            peer: attribute(UNIX_PEER).word(0).unwrap_or(0).into(),
            waiting: attribute(WAITING).words().map(u64::from).collect(),
            path: String::from_utf8_lossy(attribute(NAME).0).trim_matches('\0').to_owned(),
        })
    })
}
