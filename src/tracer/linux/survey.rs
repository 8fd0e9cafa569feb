//! Finds the connections of the tree and of the caller's channels, and who has their other ends.

use super::procfs::{self, Descriptor};
use super::sockets::{self, Protocol, state};
use super::sys::Id;
use crate::error::{Error, Result};
use crate::sock_diag::Netlink;
use crate::tracer::interface::{obstacle, obstacle_with};
use rustc_hash::{FxHashMap, FxHashSet};
use std::fmt::Display;
use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, UdpSocket};
use std::os::fd::RawFd;
use std::os::unix::fs::FileTypeExt;

#[derive(Default)]
pub struct Survey {
    /// The two ends of each TCP connection.
    pub connections: Vec<[SocketAddr; 2]>,
    /// The ends of pseudo-terminals in the tree: a process and its descriptor.
    pub terminals: Vec<(Id, RawFd)>,
    pub rings: Vec<Descriptor>,
}

/// The open files of the tree and of this process.
struct Files {
    /// The sockets whose peers matter, by inode: those of the tree, and the channels.
    watched: FxHashMap<u64, Descriptor>,
    /// Every socket of the tree or of this process.
    inside: FxHashSet<u64>,
}

impl Survey {
    pub fn add_connection(&mut self, mut ends: [SocketAddr; 2]) {
        ends.sort();
        if !self.connections.contains(&ends) {
            self.connections.push(ends);
        }
    }

    /// `threads` come each with its process. Destinations of sockets that are closed are dropped.
    pub fn take(
        &mut self,
        netlink: Option<&mut Netlink>,
        threads: &[(Id, Id)],
        channels: &[RawFd],
        destinations: &mut FxHashSet<(u64, SocketAddr)>,
    ) -> Result<()> {
        if threads.is_empty() {
            return Ok(());
        }
        let own = Descriptor::all_of(own_id())?;
        let (channels, others): (Vec<_>, Vec<_>) =
            own.into_iter().partition(|(file, _)| channels.contains(&file.number));
        let mut files = Vec::new();
        let mut seen = FxHashSet::default();
        for &(thread, process) in threads {
            if !seen.contains(&process) {
                let found = Descriptor::all_of(thread)?;
                // A first thread that has ended shows no files.
                seen.extend((!found.is_empty()).then_some(process));
                files.extend(found.into_iter().map(|(file, target)| (process, file, target)));
            }
        }
        let masters = files.iter().map(|(_, file, target)| (file, target));
        let masters = masters.chain(channels.iter().map(|(file, target)| (file, target)));
        let masters = masters.filter(|(_, target)| target.ends_with("/ptmx"));
        let terminals: Vec<String> = masters
            .filter_map(|(file, _)| Some(format!("/dev/pts/{}", file.info("tty-index")?)))
            .collect();
        for (process, file, target) in &files {
            if target.ends_with("/ptmx") || terminals.contains(target) {
                self.terminals.push((*process, file.number));
            } else if target == "anon_inode:[io_uring]" {
                self.rings.push(*file);
            }
        }
        // What the tree has inherited from whoever started us is not its own choice of a peer.
        let in_tree = files.into_iter().map(|(_, file, target)| (file, target));
        let chosen = in_tree.filter(|(_, target)| others.iter().all(|(_, other)| other != target));
        let watched: Vec<_> = chosen.chain(channels).collect();
        if let Some((file, line)) =
            watched.iter().find(|(_, it)| is_line(it) && !terminals.contains(it))
        {
            return Err(outside(*file, line));
        }
        fifos(&watched, &seen)?;
        let sockets = |(file, target): &(Descriptor, String)| {
            Some((target.strip_prefix("socket:[")?.strip_suffix(']')?.parse().ok()?, *file))
        };
        let inside = watched.iter().chain(&others).filter_map(sockets).map(|(inode, _)| inode);
        let files = Files {
            inside: inside.collect(),
            watched: watched.iter().filter_map(sockets).collect(),
        };
        destinations.retain(|(inode, _)| files.watched.contains_key(inode));
        if files.watched.is_empty() {
            return Ok(());
        }
        let netlink = netlink.ok_or_else(|| no_sock_diag(&io::ErrorKind::Unsupported.into()))?;
        let has =
            |protocol| files.watched.values().any(|&file| protocol_of(file).starts_with(protocol));
        if has("TCP") {
            self.tcp(netlink, &files)?;
        }
        if has("UDP") {
            udp(netlink, &files, destinations)?;
        }
        if has("UNIX") {
            unix(netlink, &files)?;
        }
        Ok(())
    }

    fn tcp(&mut self, netlink: &mut Netlink, files: &Files) -> Result<()> {
        for socket in sockets::connected(netlink, Protocol::Tcp).map_err(|it| no_sock_diag(&it))? {
            let Some(&file) = files.watched.get(&socket.inode) else { continue };
            let (local, remote) = (socket.local, socket.remote);
            let mut find = |from| sockets::receiver(netlink, Protocol::Tcp, from, remote);
            let open = [state::ESTABLISHED, state::SYN_RECEIVED, state::CLOSE_WAIT];
            let owner = match find(local) {
                // Until it is accepted, it belongs to the listener.
                Some(peer) if peer.inode == 0 && open.contains(&peer.state) => {
                    find(SocketAddr::new(local.ip(), 0))
                }
                peer => peer,
            };
            if !is_local(remote.ip()) || owner.is_some_and(|it| files.is_outside(it.inode)) {
                return Err(outside(file, remote));
            }
            self.add_connection([local, remote]);
        }
        Ok(())
    }
}

impl Files {
    fn is_outside(&self, inode: u64) -> bool {
        inode != 0 && !self.inside.contains(&inode)
    }
}

fn udp(netlink: &mut Netlink, files: &Files, sent: &FxHashSet<(u64, SocketAddr)>) -> Result<()> {
    let connected = sockets::connected(netlink, Protocol::Udp).map_err(|it| no_sock_diag(&it))?;
    let connected = connected.iter().map(|socket| (socket.inode, socket.local, socket.remote));
    let unconnected = sent.iter().map(|&(inode, to)| {
        let any: IpAddr =
            if to.is_ipv4() { Ipv4Addr::UNSPECIFIED.into() } else { Ipv6Addr::UNSPECIFIED.into() };
        (inode, SocketAddr::new(any, 0), to)
    });
    for (inode, from, to) in connected.chain(unconnected) {
        let Some(&file) = files.watched.get(&inode) else { continue };
        let receiver = sockets::receiver(netlink, Protocol::Udp, from, to);
        if !is_local(to.ip()) || receiver.is_some_and(|it| files.is_outside(it.inode)) {
            return Err(outside(file, to));
        }
    }
    Ok(())
}

/// Datagrams are let through: they go to a log or a service manager, which does not answer.
fn unix(netlink: &mut Netlink, files: &Files) -> Result<()> {
    let all = sockets::unix(netlink).map_err(|cause| no_sock_diag(&cause))?;
    for socket in all.iter().filter(|socket| !socket.is_datagram) {
        let Some(&file) = files.watched.get(&socket.inode) else { continue };
        let peer =
            all.iter().find(|it| it.inode == socket.peer || it.waiting.contains(&socket.inode));
        if let Some(peer) = peer.filter(|peer| files.is_outside(peer.inode)) {
            let path = [&peer.path, &socket.path].into_iter().find(|path| !path.is_empty());
            return Err(outside(file, path.map_or("a Unix socket", |path| path)));
        }
    }
    Ok(())
}

/// Looks through the other processes only if the tree has a named pipe.
fn fifos(files: &[(Descriptor, String)], tree: &FxHashSet<Id>) -> Result<()> {
    let is_fifo = |file: Descriptor| file.metadata().is_some_and(|it| it.file_type().is_fifo());
    let named = files.iter().filter(|(file, target)| target.starts_with('/') && is_fifo(*file));
    let named = Vec::from_iter(named);
    let all = (!named.is_empty()).then(|| std::fs::read_dir("/proc").ok()).flatten();
    let all =
        all.into_iter().flatten().filter_map(|it| it.ok()?.file_name().to_str()?.parse().ok());
    for other in all.filter(|process| !tree.contains(process) && *process != own_id()) {
        let held = Descriptor::all_of(other).unwrap_or_default();
        if let Some((file, path)) =
            named.iter().find(|(_, path)| held.iter().any(|it| it.1 == *path))
        {
            return Err(outside(*file, path));
        }
    }
    Ok(())
}

fn own_id() -> Id {
    std::process::id() as Id
}

/// Such as `TCPv6` or `UNIX-STREAM`.
fn protocol_of(socket: Descriptor) -> String {
    let mut name = [0; 32];
    let size = rustix::fs::getxattr(socket.path(), "system.sockprotoname", &mut name[..]);
    String::from_utf8_lossy(&name[..size.unwrap_or(0)]).into_owned()
}

/// A serial line, real or not. `/dev/tty` alone is the user's terminal.
fn is_line(path: &str) -> bool {
    let is_pseudo =
        path.strip_prefix("/dev/pts/").is_some_and(|index| index.parse::<u32>().is_ok());
    is_pseudo || path.starts_with("/dev/tty") && path != "/dev/tty"
}

/// Only an address of this machine, or of a group or a broadcast, can be bound.
fn is_local(ip: IpAddr) -> bool {
    ip.is_loopback() || ip.is_unspecified() || ip.is_multicast() || UdpSocket::bind((ip, 0)).is_ok()
}

fn outside(file: Descriptor, peer: impl Display) -> Error {
    let what = match file.thread == own_id() {
        true => format!("{peer} leads to a peer outside the processes that taiorun started"),
        false => format!(
            "{} talks to {peer}, a peer outside the processes that taiorun started",
            procfs::name(file.thread)
        ),
    };
    obstacle_with(what, "start that peer from the same command")
}

fn no_sock_diag(cause: &io::Error) -> Error {
    obstacle(format_args!("this kernel does not tell who is at a socket (sock_diag): {cause}"))
}
