//! From `--adapter SCHEME:TARGET` to an open adapter.

use super::bound::Bound;
use super::children::CommandLine;
use super::contract::Adapter;
use super::ecdar::Ecdar;
use super::process::Process;
use super::setup::Setup;
use super::transport::{Address, Transport};
use super::tron::Tron;
use super::variables::{self, Variables};
use crate::error::{Error, Result};
use std::pin::Pin;
use std::sync::Arc;

pub type Opening = Pin<Box<dyn Future<Output = Result<Box<dyn Adapter>>>>>;
pub type Opener = Arc<dyn Fn(Setup) -> Opening + Send + Sync>;

/// With `sim`, which opens no adapter and is the runner's own business.
const STOCK: [&str; 11] = [
    "tcp",
    "stdio",
    "sim",
    "listen",
    "udp",
    "unix",
    "serial",
    "process",
    "ecdar",
    "tron",
    "tron-listen",
];

/// A checked `--adapter`, which can be opened any number of times.
#[derive(Clone)]
pub struct Endpoint {
    pub target: String,
    way: Way,
}

#[derive(Clone)]
enum Way {
    Bound(Transport),
    Tron(Transport),
    Process(Transport),
    Ecdar(Transport),
    Custom(Opener),
}

impl Endpoint {
    pub fn parse(text: &str, custom: &[(String, Opener)], variables: &Variables) -> Result<Self> {
        let (scheme, written) = text.split_once(':').unwrap_or((text, ""));
        // A command gets its variables after it is split into words.
        let command = || CommandLine::parse(written).map(Transport::Stdio);
        let target = &*variables::expand(written, variables);
        let way = match (custom.iter().rfind(|(name, _)| name == scheme), scheme) {
            (Some((_, opener)), _) => Way::Custom(Arc::clone(opener)),
            _ if target.is_empty() && STOCK.contains(&scheme) => {
                return Err(Error::input(format!("`{scheme}:` lacks its target"))
                    .help("`taiorun --help` shows the form of each adapter"));
            }
            (_, "tcp") => Way::Bound(Transport::Tcp(Address::parse(target)?)),
            (_, "listen") => Way::Bound(Transport::Listen(Address::local(target)?)),
            (_, "udp") => Way::Bound(Transport::Udp(Address::parse(target)?)),
            (_, "unix") => Way::Bound(Transport::Unix(target.to_owned())),
            (_, "serial") => Way::Bound(Transport::serial(target)?),
            (_, "stdio") => Way::Bound(command()?),
            (_, "process") => Way::Process(command()?),
            (_, "ecdar") => Way::Ecdar(command()?),
            (_, "tron") => Way::Tron(Transport::Tcp(Address::parse(target)?)),
            (_, "tron-listen") => Way::Tron(Transport::Listen(Address::local(target)?)),
            _ => {
                let custom = custom.iter().map(|(name, _)| name.as_str());
                let known: Vec<&str> = STOCK.into_iter().chain(custom).collect();
                let help = match target.parse::<u16>() {
                    Ok(_) => format!("did you mean `tcp:{scheme}:{target}`?"),
                    _ => format!("the adapters are {}", known.join(", ")),
                };
                let error = Error::input(format!("unknown adapter `{scheme}`")).help(help);
                return Err(error.suggest(scheme, known));
            }
        };
        Ok(Self { target: target.to_owned(), way })
    }

    /// Whether `--binding` and `--ready` apply.
    pub fn takes_binding(&self) -> bool {
        matches!(self.way, Way::Bound(_))
    }

    /// Whether two tests at once would get in each other's way there, given whether each `starts`
    /// a server of its own.
    pub fn serves_one(&self, starts: bool) -> bool {
        match &self.way {
            Way::Bound(Transport::Stdio(_)) => false,
            Way::Bound(to) | Way::Tron(to) => {
                starts || matches!(to, Transport::Listen(_) | Transport::Serial { .. })
            }
            _ => false,
        }
    }

    pub fn has_datagrams(&self) -> bool {
        matches!(self.way, Way::Bound(Transport::Udp(_)))
    }

    /// Whether the latency is known only once the adapter is open.
    pub fn may_keep_time(&self) -> bool {
        matches!(self.way, Way::Process(_) | Way::Ecdar(_) | Way::Custom(_))
    }

    /// Whether it connects to a server that is expected to be there.
    pub fn dials(&self) -> bool {
        matches!(
            self.way,
            Way::Bound(Transport::Tcp(_) | Transport::Unix(_)) | Way::Tron(Transport::Tcp(_))
        )
    }

    /// Whether a process begins its start-up at time zero, unless `--ready` says otherwise.
    pub fn starts_cold(&self) -> bool {
        matches!(self.way, Way::Bound(Transport::Stdio(_)))
    }

    /// Returns at time zero. The caller bounds the wait.
    pub async fn open(&self, setup: &Setup) -> Result<Box<dyn Adapter>> {
        Ok(match &self.way {
            Way::Bound(transport) => Box::new(Bound::open(transport.open(setup).await?).await?),
            Way::Tron(transport) => Box::new(Tron::open(transport.open(setup).await?).await?),
            Way::Process(transport) => Box::new(Process::open(transport.open(setup).await?).await?),
            Way::Ecdar(transport) => Box::new(Ecdar::new(transport.open(setup).await?)),
            Way::Custom(opener) => {
                setup.start_server()?;
                opener(setup.clone()).await?
            }
        })
    }
}
