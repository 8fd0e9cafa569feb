//! From `--adapter SCHEME:TARGET` to an open adapter.

use super::Adapter;
use super::binding_adapter::BindingAdapter;
use super::children::CommandLine;
use super::ecdar::Ecdar;
use super::process::Process;
use super::setup::Setup;
use super::transport::{Address, Transport};
use super::tron::Tron;
use super::variables::{self, Variables};
use crate::error::{Error, Result};
use std::pin::Pin;
use std::sync::Arc;

type Opening = Pin<Box<dyn Future<Output = Result<Box<dyn Adapter>>>>>;
pub type Opener = Arc<dyn Fn(Setup) -> Opening + Send + Sync>;

/// The schemes. `sim` is here for messages only, as a simulation needs no adapter.
const BUILT_IN: &str = "tcp stdio sim listen udp unix serial process ecdar tron tron-listen";

/// A checked `--adapter`, which can be opened any number of times.
pub struct Endpoint {
    pub target: String,
    protocol: Protocol,
}

enum Protocol {
    Binding(Transport),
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
        let protocol = match (custom.iter().rfind(|(name, _)| name == scheme), scheme) {
            (Some((_, opener)), _) => Protocol::Custom(Arc::clone(opener)),
            _ if target.is_empty() && BUILT_IN.split(' ').any(|known| known == scheme) => {
                return Err(Error::input(format!("`{scheme}:` lacks its target"))
                    .help("`taiorun --help` shows the form of each adapter"));
            }
            (_, "tcp") => Protocol::Binding(Transport::Tcp(Address::parse(target)?)),
            (_, "listen") => Protocol::Binding(Transport::Listen(Address::local(target)?)),
            (_, "udp") => Protocol::Binding(Transport::Udp(Address::parse(target)?)),
            (_, "unix") => Protocol::Binding(Transport::Unix(target.to_owned())),
            (_, "serial") => Protocol::Binding(Transport::serial(target)?),
            (_, "stdio") => Protocol::Binding(command()?),
            (_, "process") => Protocol::Process(command()?),
            (_, "ecdar") => Protocol::Ecdar(command()?),
            (_, "tron") => Protocol::Tron(Transport::Tcp(Address::parse(target)?)),
            (_, "tron-listen") => Protocol::Tron(Transport::Listen(Address::local(target)?)),
            _ => {
                let custom = custom.iter().map(|(name, _)| name.as_str());
                let known: Vec<&str> = BUILT_IN.split(' ').chain(custom).collect();
                let help = match target.parse::<u16>() {
                    Ok(_) => format!("did you mean `tcp:{scheme}:{target}`?"),
                    _ => format!("the adapters are {}", known.join(", ")),
                };
                let error = Error::input(format!("unknown adapter `{scheme}`")).help(help);
                return Err(error.suggest(scheme, known));
            }
        };
        Ok(Self { target: target.to_owned(), protocol })
    }

    /// Whether `--binding` and `--ready` apply.
    pub fn takes_binding(&self) -> bool {
        matches!(self.protocol, Protocol::Binding(_))
    }

    /// Whether only one test at a time can use the target, given whether each `starts` a server.
    pub fn is_exclusive(&self, starts: bool) -> bool {
        match &self.protocol {
            Protocol::Binding(Transport::Stdio(_)) => false,
            Protocol::Binding(to) | Protocol::Tron(to) => {
                starts || matches!(to, Transport::Listen(_) | Transport::Serial { .. })
            }
            _ => false,
        }
    }

    pub fn has_datagrams(&self) -> bool {
        matches!(self.protocol, Protocol::Binding(Transport::Udp(_)))
    }

    /// Whether the adapter may have a clock of its own, which is known only once it is open.
    pub fn may_keep_time(&self) -> bool {
        matches!(self.protocol, Protocol::Process(_) | Protocol::Ecdar(_) | Protocol::Custom(_))
    }

    /// Whether time zero is the launch of a process, unless `--ready` says otherwise.
    pub fn starts_at_launch(&self) -> bool {
        matches!(self.protocol, Protocol::Binding(Transport::Stdio(_)))
    }

    /// Returns at time zero. The caller bounds the wait.
    pub async fn open(&self, setup: &Setup) -> Result<Box<dyn Adapter>> {
        Ok(match &self.protocol {
            Protocol::Binding(to) => Box::new(BindingAdapter::open(to.open(setup).await?).await?),
            Protocol::Tron(to) => Box::new(Tron::open(to.open(setup).await?).await?),
            Protocol::Process(to) => Box::new(Process::open(to.open(setup).await?).await?),
            Protocol::Ecdar(to) => Box::new(Ecdar::new(to.open(setup).await?)),
            Protocol::Custom(opener) => {
                setup.start_server()?;
                opener(setup.clone()).await?
            }
        })
    }
}
