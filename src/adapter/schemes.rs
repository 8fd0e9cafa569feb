//! From `--adapter SCHEME:TARGET` to an open adapter.

use super::Adapter;
use super::address::Address;
use super::binding::Binding;
use super::binding_adapter::BindingAdapter;
use super::children::CommandLine;
use super::ecdar::Ecdar;
use super::host::{Host, RemoteAdapter};
use super::limits::RETRY;
use super::process::Process;
use super::route::{Route, Routes};
use super::serial::SerialLine;
use super::setup::Setup;
use super::transport::Transport;
use super::tron::Tron;
use super::variables::{self, Variables};
use crate::error::{Error, Result};
use std::pin::Pin;
use std::sync::Arc;

type Opening = Pin<Box<dyn Future<Output = Result<Box<dyn Adapter>>>>>;
pub type Opener = Arc<dyn Fn(Setup) -> Opening + Send + Sync>;

/// The schemes. `sim` is here for messages only, as a simulation needs no adapter.
const BUILT_IN: &str =
    "tcp stdio sim listen udp udp-listen tls ws wss unix serial process ecdar tron tron-listen";

/// A checked `--adapter`, which can be opened any number of times.
pub struct Endpoint {
    pub target: String,
    protocol: Protocol,
}

enum Protocol {
    Binding(Routes),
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
        let bound = |route| Protocol::Binding(Routes::new(route));
        let plain = |transport| bound(Route::plain(target, transport));
        let protocol = match (custom.iter().rfind(|(name, _)| name == scheme), scheme) {
            (Some((_, opener)), _) => Protocol::Custom(Arc::clone(opener)),
            _ if target.is_empty() && BUILT_IN.split(' ').any(|known| known == scheme) => {
                return Err(Error::input(format!("`{scheme}:` lacks its target"))
                    .help("`taiorun --help` shows the form of each adapter"));
            }
            (_, "tcp") => plain(Transport::Tcp(Address::parse(target)?)),
            (_, "listen") => plain(Transport::Listen(Address::local(target)?)),
            (_, "udp") => plain(Transport::udp(target)?),
            (_, "udp-listen") => plain(Transport::UdpListen(Address::local(target)?)),
            (_, "tls") => bound(Route::tls(target)?),
            (_, "ws" | "wss") => bound(Route::websocket(target, scheme == "wss")?),
            (_, "unix") => plain(Transport::Unix(target.to_owned())),
            (_, "serial") => plain(Transport::Serial(SerialLine::parse(target)?)),
            (_, "stdio") => plain(command()?),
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

    /// A system in this process.
    pub fn hosted(host: &Host, target: &str) -> Self {
        let host = host.clone();
        let protocol = match host.has_streams {
            true => Protocol::Binding(Routes::new(Route::plain(target, Transport::Hosted(host)))),
            false => Protocol::Custom(Arc::new(move |setup| {
                let adapter = RemoteAdapter::open(&host, setup.config());
                Box::pin(async { Ok(Box::new(adapter?) as Box<dyn Adapter>) })
            })),
        };
        Self { target: target.to_owned(), protocol }
    }

    /// Whether `--binding` and `--ready` apply.
    pub fn takes_binding(&self) -> bool {
        matches!(self.protocol, Protocol::Binding(_))
    }

    /// Gives a channel of the binding an adapter of its own.
    pub fn add_channel(&mut self, name: &str, other: Self) -> Result<()> {
        match (&mut self.protocol, other.protocol) {
            (Protocol::Binding(routes), Protocol::Binding(other)) => {
                other.all.into_iter().try_for_each(|route| routes.add(name, route))
            }
            _ => Err(Error::input(format!(
                "the channel `{name}` and the main one need adapters that take a binding"
            ))),
        }
    }

    /// The targets that only one test at a time can use, given whether each `starts` a server.
    pub fn exclusive_targets(&self, starts: bool) -> Vec<&str> {
        match &self.protocol {
            Protocol::Binding(routes) => {
                let exclusive = routes.all.iter().filter(|it| it.transport.is_exclusive(starts));
                exclusive.map(|route| route.target.as_str()).collect()
            }
            Protocol::Tron(to) if to.is_exclusive(starts) => vec![&self.target],
            _ => Vec::new(),
        }
    }

    /// Whether the adapters can do what the binding asks of its channels.
    pub fn check(&self, binding: &Binding, inputs: &[String]) -> Result<()> {
        match &self.protocol {
            Protocol::Binding(routes) => routes.check(binding, inputs),
            _ => Ok(()),
        }
    }

    /// Whether the adapter may have a clock of its own, which is known only once it is open.
    pub fn may_keep_time(&self) -> bool {
        matches!(self.protocol, Protocol::Process(_) | Protocol::Ecdar(_) | Protocol::Custom(_))
    }

    pub fn is_custom(&self) -> bool {
        matches!(self.protocol, Protocol::Custom(_))
    }

    /// Whether the adapter itself starts a process for each run.
    pub fn starts_a_process(&self) -> bool {
        match &self.protocol {
            Protocol::Binding(routes) => {
                routes.all.iter().any(|route| matches!(route.transport, Transport::Stdio(_)))
            }
            Protocol::Process(_) | Protocol::Ecdar(_) => true,
            _ => false,
        }
    }

    /// Whether time zero is the launch of a process, unless `--ready` says otherwise.
    pub fn starts_at_launch(&self) -> bool {
        matches!(&self.protocol, Protocol::Binding(routes)
            if matches!(routes.all[0].transport, Transport::Stdio(_)))
    }

    /// Returns at time zero. The caller bounds the wait.
    pub async fn open(&self, setup: &Setup) -> Result<Box<dyn Adapter>> {
        Ok(match &self.protocol {
            Protocol::Binding(routes) => Box::new(BindingAdapter::open(routes, setup).await?),
            Protocol::Tron(to) => Box::new(Tron::open(to.open(setup).await?).await?),
            Protocol::Process(to) => Box::new(Process::open(to.open(setup).await?).await?),
            Protocol::Ecdar(to) => Box::new(Ecdar::new(to.open(setup).await?)),
            Protocol::Custom(opener) => {
                setup.start_server()?;
                // It does not say when it waits for the system, so it gets a while for each step.
                let steps = async {
                    while let Some(clock) = setup.virtual_clock() {
                        tokio::time::sleep(5 * RETRY).await;
                        clock.step();
                    }
                };
                tokio::select! {
                    biased;
                    adapter = opener(setup.clone()) => adapter?,
                    never = async { steps.await; std::future::pending().await } => never,
                }
            }
        })
    }
}
