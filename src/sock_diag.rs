//! Asking Linux about sockets, over netlink: see sock_diag(7).

use rustix::net::{self, AddressFamily, RecvFlags, SocketFlags, SocketType};
use std::io;
use std::net::{IpAddr, SocketAddr};
use std::os::fd::OwnedFd;

/// In a request: any state, or any cookie.
pub const ANY: u32 = u32::MAX;
/// The bytes of an answer before its attributes.
pub const INET_FIXED: usize = 72;
pub const UNIX_FIXED: usize = 16;
/// The attribute of a Unix socket with the inode of its other end.
pub const UNIX_PEER: u16 = 2;

const HEADER: usize = 16;
/// Kinds of message.
const ERROR: u16 = 2;
const DONE: u16 = 3;
const BY_FAMILY: u16 = 20;
/// Flags.
const REQUEST: u16 = 1;
const DUMP: u16 = 0x300;
/// The kernel puts no more than this into one datagram.
const DATAGRAM: usize = 32 << 10;

pub struct Netlink {
    socket: OwnedFd,
    buffer: Box<[u8]>,
}

/// What is told of one socket, or one attribute of that.
#[derive(Clone, Copy, Default)]
pub struct Answer<'a>(pub &'a [u8]);

/// Asks for one attribute of the TCP or UDP sockets that are in these `states`, given as bits.
pub fn inet_request(protocol: u8, attribute: u8, states: u32, ends: [SocketAddr; 2]) -> Vec<u8> {
    let family = if ends[0].is_ipv4() { AddressFamily::INET } else { AddressFamily::INET6 };
    let mut request = vec![family.as_raw() as u8, protocol, 1 << (attribute - 1), 0];
    request.extend(states.to_ne_bytes());
    request.extend(ends.iter().flat_map(|end| end.port().to_be_bytes()));
    request.extend(ends.iter().flat_map(|end| match end.ip() {
        IpAddr::V4(ip) => (u128::from(ip.to_bits()) << 96).to_be_bytes(),
        IpAddr::V6(ip) => ip.octets(),
    }));
    request.extend([0, ANY, ANY].map(u32::to_ne_bytes).concat());
    request
}

/// Asks for some `attributes` of the Unix socket with this inode, or of all.
pub fn unix_request(inode: u32, attributes: &[u16]) -> Vec<u8> {
    let shown = attributes.iter().fold(0, |flags, number| flags | 1 << number);
    let rest = [ANY, inode, shown, ANY, ANY].map(u32::to_ne_bytes);
    [&[AddressFamily::UNIX.as_raw() as u8, 0, 0, 0], rest.as_flattened()].concat()
}

impl Netlink {
    pub fn open() -> io::Result<Self> {
        let (kind, protocol) = (SocketType::DGRAM, Some(net::netlink::SOCK_DIAG));
        let socket =
            net::socket_with(AddressFamily::NETLINK, kind, SocketFlags::CLOEXEC, protocol)?;
        Ok(Self { socket, buffer: vec![0; DATAGRAM].into() })
    }

    /// Asks about one socket. None if there is no such one.
    pub fn one<T>(&mut self, request: &[u8], read: impl Fn(Answer) -> Option<T>) -> Option<T> {
        self.ask(REQUEST, request, read).ok()?.pop()
    }

    pub fn all<T>(
        &mut self,
        request: &[u8],
        read: impl Fn(Answer) -> Option<T>,
    ) -> io::Result<Vec<T>> {
        self.ask(REQUEST | DUMP, request, read)
    }

    fn ask<T>(
        &mut self,
        flags: u16,
        request: &[u8],
        read: impl Fn(Answer) -> Option<T>,
    ) -> io::Result<Vec<T>> {
        let length = ((HEADER + request.len()) as u32).to_ne_bytes();
        let what = [BY_FAMILY, flags].map(u16::to_ne_bytes).concat();
        rustix::io::write(&self.socket, &[&length[..], &what, &[0; 8], request].concat())?;
        let mut found = Vec::new();
        loop {
            // The kernel has answered by the time that the write, or the last read, returns.
            let (size, _) = net::recv(&self.socket, &mut self.buffer[..], RecvFlags::DONTWAIT)?;
            let mut rest = Answer(&self.buffer[..size]);
            while let Some(body) = rest.word(0).and_then(|end| rest.0.get(HEADER..end as usize)) {
                match (rest.short(4), Answer(body).word(0).map_or(0, |code| code as i32)) {
                    (Some(DONE), 0..) => return Ok(found),
                    (Some(ERROR | DONE), code) => return Err(io::Error::from_raw_os_error(-code)),
                    _ => found.extend(read(Answer(body))),
                }
                rest = Answer(
                    rest.0.get((HEADER + body.len()).next_multiple_of(4)..).unwrap_or_default(),
                );
            }
            if flags & DUMP == 0 {
                return Ok(found);
            }
        }
    }
}

impl<'a> Answer<'a> {
    pub fn bytes<const N: usize>(self, at: usize) -> Option<[u8; N]> {
        self.0.get(at..)?.first_chunk().copied()
    }

    fn short(self, at: usize) -> Option<u16> {
        self.bytes(at).map(u16::from_ne_bytes)
    }

    pub fn word(self, at: usize) -> Option<u32> {
        self.bytes(at).map(u32::from_ne_bytes)
    }

    pub fn words(self) -> impl Iterator<Item = u32> + 'a {
        self.0.as_chunks().0.iter().copied().map(u32::from_ne_bytes)
    }

    /// The attributes begin after `fixed` bytes.
    pub fn attribute(self, fixed: usize, number: u16) -> Option<Self> {
        let mut at = fixed;
        while self.short(at + 2)? != number {
            at += usize::from(self.short(at)?).max(1).next_multiple_of(4);
        }
        self.0.get(at + 4..at + usize::from(self.short(at)?)).map(Self)
    }
}
