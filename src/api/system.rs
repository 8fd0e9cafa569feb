//! The system under test, and how to reach it.

use crate::adapter::children::CommandLine;
use crate::adapter::description::Description;
use crate::adapter::host::{Open, Opened, Server, is_between_ticks, is_paused};
use crate::adapter::setup::Config;
use crate::adapter::{Adapter, Setup};
use crate::error::{Error, Result};
use crate::runner::SystemOptions;
use crate::time::{bounded, duration};
use std::any::TypeId;
use std::fmt;
use std::path::PathBuf;
use std::pin::Pin;
use std::time::Duration;
use tokio::io::{AsyncRead, AsyncWrite};

/// A system under test. Each method does what the flag of `taiorun` with its name does.
///
/// One that is made by [`Self::stream`] or [`Self::custom`] lives on the tokio runtime that runs
/// the suite, and on its clock. If that is paused, as by `#[tokio::test(start_paused = true)]`, waits
/// take no real time. The system must then take its time from `tokio::time`, and talk through
/// memory: the clock waits for tasks, but not for sockets, files or threads.
#[must_use]
pub struct System<'a> {
    options: SystemOptions,
    /// For a system in this process, with its target.
    opener: Option<(Box<dyn Open<'a> + 'a>, String)>,
    /// The first mistake in an option. Running reports it.
    mistake: Option<Error>,
}

struct Opener<F> {
    has_streams: bool,
    open: F,
}

impl<'a, F: AsyncFnMut(Setup) -> Result<Opened<'a>>> Open<'a> for Opener<F> {
    fn has_streams(&self) -> bool {
        self.has_streams
    }

    fn open<'s>(
        &'s mut self,
        description: Description,
    ) -> Pin<Box<dyn Future<Output = Result<Opened<'a>>> + 's>>
    where
        'a: 's,
    {
        Box::pin(async { (self.open)(Setup::new(Config::of(description), false)?).await })
    }
}

/// Whether the kernel carries the bytes of such a stream. A wrapper around one goes unnoticed.
fn is_socket<S: 'static>() -> bool {
    use tokio::net::{TcpStream, UnixStream};
    [TypeId::of::<TcpStream>(), TypeId::of::<UnixStream>()].contains(&TypeId::of::<S>())
}

impl<'a> System<'a> {
    /// The system behind a built-in adapter, such as `"tcp:localhost:7000"` or `"sim:model.taio"`.
    pub fn at(adapter: &str) -> Self {
        let options = SystemOptions { adapters: vec![adapter.to_owned()], ..Default::default() };
        Self { options, opener: None, mistake: None }
    }

    /// The system at the other end of a stream. `open` is called for each connection: at the start
    /// of each test, and for each further channel of a binding. Without a [binding](Self::binding),
    /// each action is its name on a line.
    ///
    /// The stream is dropped at the end of a test. The system's tasks should end then, as their
    /// timers would slow down later tests.
    pub fn stream<S: AsyncRead + AsyncWrite + 'static>(
        mut open: impl AsyncFnMut(Setup) -> std::io::Result<S> + 'a,
    ) -> Self {
        let open = async move |setup| {
            if is_socket::<S>() && is_paused() {
                return Err(Error::input(
                    "a paused clock does not wait for a socket; use tokio::io::duplex",
                ));
            }
            let stream = open(setup).await.map_err(|cause| Error::adapter(cause.to_string()))?;
            Ok(Opened::Stream(Box::pin(stream)))
        };
        Self::hosted(Opener { has_streams: true, open }, "the stream")
    }

    /// The system behind an [`Adapter`] of your own. `open` is called for each test, and returns at
    /// time zero. It finds the `target` in its [`Setup`], so one function serves here and for
    /// [`Taiorun::scheme`](crate::cli::Taiorun::scheme).
    pub fn custom<A: Adapter + 'a>(
        target: &str,
        mut open: impl AsyncFnMut(Setup) -> Result<A> + 'a,
    ) -> Self {
        let open = async move |setup| Ok(Opened::Adapter(Box::new(open(setup).await?)));
        Self::hosted(Opener { has_streams: false, open }, target)
    }

    fn hosted(opener: impl Open<'a> + 'a, target: &str) -> Self {
        let opener: Box<dyn Open<'a>> = Box::new(opener);
        Self { options: Default::default(), opener: Some((opener, target.into())), mistake: None }
    }

    /// A TOML file that maps actions to bytes.
    pub fn binding(mut self, path: impl Into<PathBuf>) -> Self {
        self.options.binding = Some(path.into());
        self
    }

    /// `--adapter NAME=ADAPTER`: where a further channel of the binding leads.
    pub fn channel(mut self, name: &str, adapter: &str) -> Self {
        self.options.adapters.push(format!("{name}={adapter}"));
        self
    }

    /// Gives `{{name}}` a value in the binding, in commands and in [`Setup::variable`].
    pub fn set(mut self, name: &str, value: impl ToString) -> Self {
        self.options.set.push((name.to_owned(), value.to_string()));
        self
    }

    /// Time zero is the first line in which this regular expression is found.
    pub fn ready(mut self, regex: &str) -> Self {
        let regex = regex::bytes::Regex::new(regex);
        self.options.ready = self.keep(regex.map_err(|cause| Error::input(cause.to_string())));
        self
    }

    /// Runs this server for the length of each test. No shell runs.
    pub fn start(mut self, command: &str) -> Self {
        self.options.start = self.keep(CommandLine::parse(command));
        self
    }

    /// Runs this to its end before each test.
    pub fn before(mut self, command: &str) -> Self {
        self.options.before = self.keep(CommandLine::parse(command));
        self
    }

    /// Runs this to its end after each test.
    pub fn after(mut self, command: &str) -> Self {
        self.options.after = self.keep(CommandLine::parse(command));
        self
    }

    /// Runs what [`Self::start`] and `stdio:` start on a virtual clock, which skips their waits.
    pub fn virtual_time(mut self) -> Self {
        self.options.virtual_time = true;
        self
    }

    /// The longest delay between the runner and the system, each way. Without it, that is 5 ms, and
    /// 2 ms on a paused clock, whose timers round up to a millisecond.
    pub fn latency(mut self, latency: Duration) -> Self {
        self.options.latency = Some(bounded(latency));
        self
    }

    /// The longest real time for the system to open, to take an input, or to let a virtual clock move.
    pub fn connect_timeout(mut self, timeout: Duration) -> Self {
        self.options.connect_timeout = Some(bounded(timeout));
        self
    }

    fn keep<T>(&mut self, parsed: Result<T>) -> Option<T> {
        parsed.map_err(|error| _ = self.mistake.get_or_insert(error)).ok()
    }

    /// The options for the runner's thread, and what serves it on the caller's.
    pub(super) async fn prepare(self) -> Result<(SystemOptions, Option<Server<'a>>)> {
        let Self { mut options, opener, mistake } = self;
        mistake.map_or(Ok(()), Err)?;
        let Some((opener, target)) = opener else { return Ok((options, None)) };
        let (server, host) = Server::new(opener, duration(options.connect_timeout()));
        if options.virtual_time && !host.is_paused {
            return Err(Error::input("a system in this process has virtual time only from tokio")
                .help("pause its clock, as with #[tokio::test(start_paused = true)]"));
        } else if host.is_paused && !options.adapters.is_empty() {
            return Err(Error::input("a paused clock does not wait for a channel's own adapter"));
        } else if host.is_paused && is_between_ticks().await {
            return Err(Error::input("tokio's clock is paused between two milliseconds, so each sleep would be one too long")
                .help("use start_paused = true in place of time::pause(), and advance by whole milliseconds"));
        }
        options.virtual_time = host.is_paused;
        options.hosted = Some((host, target));
        Ok((options, Some(server)))
    }
}

impl fmt::Debug for System<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("System").field("adapters", &self.options.adapters).finish_non_exhaustive()
    }
}
