//! Connecting to a system. Each transport also gives an instant that the connection cannot
//! precede, which is the start of the window for time zero.

use super::address::Address;
use super::children::{Child, CommandLine};
use super::datagrams::{self, Peer, UdpOptions};
use super::host::Host;
use super::limits::RETRY;
use super::listener::Listener;
use super::medium::Medium;
use super::serial::SerialLine;
use super::setup::Setup;
use super::wire::Wire;
use crate::error::{Error, Result};
use std::io::{self, ErrorKind};
use std::net::{SocketAddr, TcpStream, UdpSocket};
use std::time::{Duration, Instant};
use tokio::time::sleep;

#[derive(Clone)]
pub enum Transport {
    Tcp(Address),
    Listen(Address),
    Udp(Address, UdpOptions),
    UdpListen(Address),
    Unix(String),
    Serial(SerialLine),
    Stdio(CommandLine),
    /// A stream that the library's caller opens.
    Hosted(Host),
}

/// What is open before the command of `--start` runs, so that the system finds it.
pub enum Prepared {
    Nothing,
    Listener(Listener),
    Wire(Box<Wire>),
}

impl Transport {
    pub fn udp(text: &str) -> Result<Self> {
        let (address, options) = UdpOptions::split(text)?;
        Ok(Self::Udp(Address::parse(address)?, options))
    }

    /// Whether the runner can make any number of connections.
    pub fn dials(&self) -> bool {
        matches!(self, Self::Tcp(_) | Self::Udp(..) | Self::Unix(_) | Self::Hosted(_))
    }

    /// Whether only one test at a time can use it, given whether each `starts` a server.
    pub fn is_exclusive(&self, starts: bool) -> bool {
        !matches!(self, Self::Stdio(_)) && (starts || !self.dials())
    }

    /// Opens the one channel of a run, and starts the server of `--start` once that can find us.
    pub async fn open(&self, setup: &Setup) -> Result<Wire> {
        let mut prepared = self.prepare(setup.target(), setup).await?;
        setup.start_server()?;
        self.connect(&mut prepared, setup.target(), setup).await
    }

    pub async fn prepare(&self, target: &str, setup: &Setup) -> Result<Prepared> {
        let (opened, broke) = (Instant::now(), |cause| cannot_open(target, &cause));
        let wire = match self {
            Self::Listen(address) => {
                let listener = Listener::bind(&address.look_up().await.map_err(broke)?, setup);
                return listener.map(Prepared::Listener).map_err(broke);
            }
            Self::UdpListen(address) => {
                let socket = UdpSocket::bind(&address.look_up().await.map_err(broke)?[..]);
                let peer = Peer::Latest { sender: None, host: None };
                socket.and_then(|socket| Wire::of_datagrams((socket, peer), opened, setup))
            }
            Self::Serial(_) => match self.dial(setup).await {
                // The command of `--start` may make it, as a pseudo-terminal.
                Err(cause)
                    if cause.kind() == ErrorKind::NotFound && setup.config().server.is_some() =>
                {
                    return Ok(Prepared::Nothing);
                }
                wire => wire,
            },
            _ => return Ok(Prepared::Nothing),
        };
        Ok(Prepared::Wire(Box::new(wire.map_err(broke)?)))
    }

    /// Connects before time zero, for as long as it takes.
    pub async fn connect(
        &self,
        prepared: &mut Prepared,
        target: &str,
        setup: &Setup,
    ) -> Result<Wire> {
        if let Prepared::Listener(listener) = prepared {
            return first_connection(listener, target, setup).await;
        }
        match (std::mem::replace(prepared, Prepared::Nothing), self) {
            (Prepared::Wire(wire), _) => Ok(*wire),
            (_, Self::Stdio(line)) => {
                let opened = Instant::now();
                let (child, from, to) =
                    Child::piped(line, &setup.config().variables, setup.virtual_clock())?;
                setup.add_child(child);
                let wire = Wire::new((from, to), Medium::Pipe, opened, setup);
                wire.map_err(|cause| cannot_open(target, &cause))
            }
            _ => self.dial_until_up(target, setup).await,
        }
    }

    /// Tries again for as long as the server may yet come up.
    async fn dial_until_up(&self, target: &str, setup: &Setup) -> Result<Wire> {
        let began = Instant::now();
        loop {
            let cause = match self.dial(setup).await {
                Ok(wire) => return Ok(wire),
                Err(cause) => cause,
            };
            let failure = format!("cannot connect to {target}: {cause}");
            if !is_refusal(&cause) {
                return Err(Error::adapter(failure));
            }
            still_running(setup)?;
            if let Some(limit) = setup.config().reconnect_timeout.filter(|&t| began.elapsed() > t) {
                return Err(Error::adapter(format!("{failure}, after {} ms", limit.as_millis())).help(
                    "an earlier test could not connect either, and waited for --connect-timeout",
                ));
            }
            setup.on_timeout(failure);
            setup.pause(sleep(RETRY)).await;
        }
    }

    async fn dial(&self, setup: &Setup) -> io::Result<Wire> {
        match self {
            Self::Tcp(address) => {
                let connect = async |to| tokio::net::TcpStream::connect(to).await?.into_std();
                tcp(address.look_up().await?, connect, setup).await
            }
            Self::Udp(address, options) => {
                let addresses = address.look_up().await?;
                // Such a socket is told of no refusal, so its first datagram could be lost unnoticed.
                let is_ours = setup.config().server.is_some()
                    && addresses.iter().all(|address| address.ip().is_loopback());
                if options.follows && is_ours && datagrams::is_unbound(address.port) {
                    return Err(ErrorKind::ConnectionRefused.into());
                }
                Wire::of_datagrams(Peer::at(&addresses, *options)?, Instant::now(), setup)
            }
            Self::Unix(path) => {
                let before = Instant::now();
                let stream = tokio::net::UnixStream::connect(path).await?.into_std()?;
                Wire::both_ways(stream.into(), Medium::Unix, before, setup)
            }
            Self::Serial(line) => {
                let before = setup.now();
                Wire::both_ways(line.open()?, Medium::Serial, before, setup)
            }
            _ => self.dial_now(setup),
        }
    }

    /// One attempt to connect within a run. It blocks, for at most `--connect-timeout` an address.
    pub fn dial_now(&self, setup: &Setup) -> io::Result<Wire> {
        let (before, limit) = (Instant::now(), setup.config().connect_timeout);
        match self {
            Self::Tcp(address) => {
                let connect = async |to| TcpStream::connect_timeout(&to, limit);
                without_waiting(tcp(address.resolve()?, connect, setup))
            }
            Self::Udp(address, options) => {
                Wire::of_datagrams(Peer::at(&address.resolve()?, *options)?, before, setup)
            }
            Self::Unix(path) => {
                use rustix::net::{self, AddressFamily, SocketAddrUnix, SocketFlags, SocketType};
                let flags = SocketFlags::CLOEXEC | SocketFlags::NONBLOCK;
                let socket =
                    net::socket_with(AddressFamily::UNIX, SocketType::STREAM, flags, None)?;
                net::connect(&socket, &SocketAddrUnix::new(path.as_str())?)?;
                Wire::both_ways(socket, Medium::Unix, before, setup)
            }
            Self::Hosted(host) => {
                Wire::both_ways(host.connect(setup.config())?.into(), Medium::Unix, before, setup)
            }
            _ => Err(ErrorKind::Unsupported.into()),
        }
    }
}

/// Whether the system does not take a connection now, and may later.
pub fn is_refusal(cause: &io::Error) -> bool {
    use ErrorKind::{ConnectionRefused, ConnectionReset, NotFound, WouldBlock};
    matches!(cause.kind(), ConnectionRefused | ConnectionReset | NotFound | WouldBlock)
}

fn cannot_open(target: &str, cause: &io::Error) -> Error {
    Error::adapter(format!("cannot open `{target}`: {cause}"))
}

fn still_running(setup: &Setup) -> Result<()> {
    setup.death().map_or(Ok(()), |how| {
        Err(Error::adapter(format!("{how} before there was a connection"))
            .help("the command of --start must stay in the foreground"))
    })
}

/// The result of a future that blocks, and so is never pending.
fn without_waiting<T>(work: impl Future<Output = io::Result<T>>) -> io::Result<T> {
    use std::task::{Context, Poll, Waker};
    match std::pin::pin!(work).poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(result) => result,
        Poll::Pending => Err(ErrorKind::WouldBlock.into()),
    }
}

async fn tcp(
    addresses: Vec<SocketAddr>,
    connect: impl AsyncFn(SocketAddr) -> io::Result<TcpStream>,
    setup: &Setup,
) -> io::Result<Wire> {
    let mut failure = io::Error::from(ErrorKind::AddrNotAvailable);
    for address in addresses {
        let before = Instant::now();
        match connect(address).await {
            // A free port on this host may be handed to us, and the socket then connects to itself.
            Ok(stream) if stream.local_addr()? == address => {
                failure = ErrorKind::ConnectionRefused.into();
            }
            Ok(stream) => return Wire::both_ways(stream.into(), Medium::Tcp, before, setup),
            Err(_) if failure.kind() == ErrorKind::ConnectionRefused => {}
            Err(cause) => failure = cause,
        }
    }
    Err(failure)
}

async fn first_connection(listener: &mut Listener, target: &str, setup: &Setup) -> Result<Wire> {
    setup.on_timeout(format!("nothing connected to {target}"));
    loop {
        let running = still_running(setup);
        if let Some((wire, _)) = listener.accept(setup)? {
            return Ok(wire);
        }
        running?;
        setup.pause(sleep(Duration::from_micros(1))).await;
    }
}
