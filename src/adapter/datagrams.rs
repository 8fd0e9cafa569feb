//! UDP sockets: whose datagrams count, and where inputs go.

use super::address::Options;
use super::setup::Setup;
use crate::error::Error;
use rustix::io::{Errno, Result};
use rustix::net::{self, RecvFlags, SendFlags, sockopt};
use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, UdpSocket};
use std::os::fd::BorrowedFd;

const STRAY: &str =
    "a stray datagram came, which may have been the system's, so what followed is no fault";

#[derive(Clone, Copy)]
pub struct UdpOptions {
    /// Whether the system may answer from any port.
    pub follows: bool,
    /// Our own port, or 0 for any.
    from: u16,
}

impl UdpOptions {
    /// Also gives the address before them.
    pub fn split(text: &str) -> crate::Result<(&str, Self)> {
        let (address, options) = Options::split(text, &["peer", "from"])?;
        let follows = options.choice("peer", &[("fixed", false), ("latest", true)])?;
        let from = options.get("from").map_or(Ok(0), str::parse);
        let from = from.map_err(|_| Error::input("`from` takes the port to send from"))?;
        Ok((address, Self { follows, from }))
    }
}

pub enum Peer {
    /// The socket is connected, so that it learns when a datagram is refused. A second socket on
    /// the same port gets what `others` send, which the kernel would else drop without a word.
    Fixed { others: UdpSocket },
    /// Inputs go to the latest sender. Only the datagrams of `host` count, if there is one.
    Latest { sender: Option<SocketAddr>, host: Option<IpAddr> },
}

impl Peer {
    /// A socket for the system at one of these addresses.
    pub fn at(addresses: &[SocketAddr], options: UdpOptions) -> io::Result<(UdpSocket, Self)> {
        // Nothing tells which of a name's addresses is served, and IPv4 is the likelier.
        let peer = addresses.iter().min_by_key(|address| address.is_ipv6());
        let peer = *peer.ok_or(io::ErrorKind::AddrNotAvailable)?;
        let socket = UdpSocket::bind(facing(peer, options.from)?)?;
        if options.follows {
            return Ok((socket, Self::Latest { sender: Some(peer), host: Some(peer.ip()) }));
        }
        socket.connect(peer)?;
        let local = socket.local_addr()?;
        let family =
            if local.is_ipv4() { net::AddressFamily::INET } else { net::AddressFamily::INET6 };
        let others =
            net::socket_with(family, net::SocketType::DGRAM, net::SocketFlags::CLOEXEC, None)?;
        let others = UdpSocket::from(others);
        // The port is shared only for the moment of binding.
        let share =
            |on| [&socket, &others].iter().try_for_each(|it| sockopt::set_socket_reuseaddr(it, on));
        share(true).and_then(|()| net::bind(&others, &local)).and_then(|()| share(false))?;
        Ok((socket, Self::Fixed { others }))
    }

    /// Reads one datagram. That of a stray sender is reported, and counts as empty.
    pub fn receive(
        &mut self,
        socket: BorrowedFd,
        chunk: &mut [u8],
        setup: &Setup,
    ) -> Result<usize> {
        let (sender, host) = match self {
            Self::Latest { sender, host } => (sender, *host),
            Self::Fixed { others } => {
                if let Ok((_, Some(from))) = receive_from(&*others, chunk) {
                    setup.rule_out_fail(STRAY, format!(
                        "a stray datagram came from {from}, and not from the adapter's address; \
                         if the system answers from another port, add `,peer=latest` to the adapter"
                    ));
                }
                return rustix::io::read(socket, chunk);
            }
        };
        match receive_from(socket, chunk)? {
            (_, Some(from)) if host.is_some_and(|host| host != from.ip()) => {
                setup.rule_out_fail(
                    STRAY,
                    format!("a stray datagram came from {from}, which is another host"),
                );
                Ok(0)
            }
            (size, from) => {
                *sender = from.or(*sender);
                Ok(size)
            }
        }
    }

    pub fn send(&self, socket: BorrowedFd, bytes: &[u8]) -> Result<usize> {
        match self {
            Self::Fixed { .. } => rustix::io::write(socket, bytes),
            Self::Latest { sender: Some(to), .. } => {
                net::sendto(socket, bytes, SendFlags::empty(), to)
            }
            Self::Latest { sender: None, .. } => Err(Errno::DESTADDRREQ),
        }
    }
}

/// The address of ours that the peer sees. No other is bound, so a loopback test stays on loopback.
fn facing(peer: SocketAddr, port: u16) -> io::Result<SocketAddr> {
    let any = if peer.is_ipv4() {
        IpAddr::from(Ipv4Addr::UNSPECIFIED)
    } else {
        Ipv6Addr::UNSPECIFIED.into()
    };
    let socket = UdpSocket::bind((any, 0))?;
    socket.connect(peer)?;
    let mut local = socket.local_addr()?;
    local.set_port(port);
    Ok(local)
}

fn receive_from(
    socket: impl std::os::fd::AsFd,
    chunk: &mut [u8],
) -> Result<(usize, Option<SocketAddr>)> {
    let (size, _, from) = net::recvfrom(socket, chunk, RecvFlags::DONTWAIT)?;
    Ok((size, from.and_then(|from| from.try_into().ok())))
}

/// Whether the kernel's tables show that no socket of this machine has the port. `sock_diag` would
/// need a module that a kernel may lack, and a wrong "no" could lose the first input.
pub fn is_unbound(port: u16) -> bool {
    let tables = ["/proc/net/udp", "/proc/net/udp6"].map(std::fs::read_to_string);
    let ending = format!(":{port:04X}");
    let has_it = |row: &str| row.split_whitespace().nth(1).is_some_and(|it| it.ends_with(&ending));
    tables[0].is_ok() && !tables.iter().flatten().flat_map(|table| table.lines()).any(has_it)
}
