//! The arguments of `taiorun`, and the options that they make.

use crate::adapter::binding::BindingFile;
use crate::adapter::children::CommandLine;
use crate::adapter::schemes::Endpoint;
use crate::adapter::variables;
use crate::cli::model::ModelArgs;
use crate::error::{Error, Result};
use crate::run::live::{Access, Options, System};
use crate::run::tester::Policy;
use crate::time::{self, Nanos};
use std::path::PathBuf;

const AFTER_HELP: &str = "\
Adapters:
  tcp:HOST:PORT            the system listens there; tcp:[::1]:7000 for IPv6
  stdio:COMMAND            it is started for each test; no shell runs
  sim:MODEL                it is this model, in virtual time
  listen:[HOST:]PORT       it connects to us, on loopback unless a host is given
  udp:HOST:PORT            it takes datagrams there
  unix:PATH                it listens on this Unix socket
  serial:PATH[@BAUD]       it is on this serial line; 115200 baud unless given
  process:COMMAND          an adapter that speaks the process protocol
  ecdar:COMMAND            a system that speaks Ecdar's simulated time
  tron:HOST:PORT           a TRON socket adapter that listens there
  tron-listen:[HOST:]PORT  a TRON socket adapter that connects to us

Exit codes:
  0 Pass, 1 Fail, 2 a wrong call, a bad file or a limit, 3 Inconc, 4 the adapter broke

Examples:
  taiorun tc.json --adapter tcp:localhost:6379 --binding adapters/redis.toml
  taiorun suite/ --adapter 'stdio:sh examples/lamp/lamp.sh' --ready ready
  taiorun --calibrate";

const TIME: &str = "Time";
const SYSTEM: &str = "The system";

/// Plays test cases against a system, and says Pass, Fail or Inconc.
#[derive(clap::Parser)]
#[command(name = "taiorun", version, after_help = AFTER_HELP, arg_required_else_help = true)]
pub struct Args {
    /// Test cases from `taio gen`, or folders of them
    #[arg(value_name = "TEST_OR_DIR", required_unless_present = "calibrate")]
    pub tests: Vec<PathBuf>,
    /// Settles the tester's choices, to repeat a run [default: random, and printed]
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// When to send an input within its window
    #[arg(long, value_enum, default_value_t)]
    policy: Policy,
    /// Record every event, with its window and its bytes, as JSON Lines
    #[arg(long, value_name = "FILE")]
    pub log: Option<PathBuf>,
    /// The most states to keep while following the specification
    #[arg(long, value_name = "N", default_value_t = 100_000)]
    max_states: usize,
    #[command(flatten)]
    pub model: ModelArgs,

    /// How to reach the system; see the list below
    #[arg(long, required_unless_present = "calibrate", help_heading = SYSTEM)]
    pub adapter: Option<String>,
    /// A TOML file that maps actions to bytes [default: each action is its name on a line]
    #[arg(long, value_name = "FILE", help_heading = SYSTEM)]
    binding: Option<PathBuf>,
    /// Give {{NAME}} a value in the binding and in commands; may be repeated
    #[arg(long, value_name = "NAME=VALUE", value_parser = variables::assignment, help_heading = SYSTEM)]
    set: Vec<(String, String)>,
    /// Time zero is the first line in which this is found [default: the moment of connection]
    #[arg(long, value_name = "REGEX", allow_hyphen_values = true, help_heading = SYSTEM)]
    ready: Option<regex::bytes::Regex>,
    /// Run this server for the length of each test
    #[arg(long, value_name = "COMMAND", value_parser = CommandLine::parse, help_heading = SYSTEM)]
    start: Option<CommandLine>,
    /// Run this to its end before each test
    #[arg(long, value_name = "COMMAND", value_parser = CommandLine::parse, help_heading = SYSTEM)]
    before: Option<CommandLine>,
    /// Run this to its end after each test
    #[arg(long, value_name = "COMMAND", value_parser = CommandLine::parse, help_heading = SYSTEM)]
    after: Option<CommandLine>,
    /// The longest wait for time zero, for --before and --after, and for an adapter's answer
    #[arg(long, value_name = "TIME", default_value = "10s", value_parser = positive, help_heading = SYSTEM)]
    connect_timeout: Nanos,

    /// The longest delay between the runner and the system, each way; virtual time has none
    #[arg(long, value_name = "TIME", default_value = "5ms", value_parser = time::parse, help_heading = TIME)]
    latency: Nanos,
    /// The length of one time unit [default: the specification's]
    #[arg(long, value_name = "TIME", value_parser = positive, help_heading = TIME)]
    pub unit: Option<Nanos>,
    /// End a test as Inconc this long after time zero [default: from its constants, at least 30s]
    #[arg(long, value_name = "TIME", value_parser = positive, help_heading = TIME)]
    timeout: Option<Nanos>,
    /// Show how late the inputs of each test went out
    #[arg(long, help_heading = TIME)]
    pub lateness: bool,
    /// Measure this machine, recommend a --latency, and run no test
    #[arg(long, conflicts_with = "tests", help_heading = TIME)]
    pub calibrate: bool,
}

fn positive(text: &str) -> Result<Nanos> {
    Some(time::parse(text)?).filter(|&nanos| nanos > 0).ok_or(Error::input("it must not be zero"))
}

impl Args {
    /// The options, and a warning for each flag that this adapter has no use for.
    pub fn options(&self, system: System) -> (Options, Vec<String>) {
        let (real, bound) = match &system {
            System::Model(_) => (false, false),
            System::Real(access) => (true, access.endpoint.takes_binding()),
        };
        let flags = [
            ("--binding", self.binding.is_some() && !bound),
            ("--ready", self.ready.is_some() && !bound),
            ("--start", self.start.is_some() && !real),
            ("--before", self.before.is_some() && !real),
            ("--after", self.after.is_some() && !real),
        ];
        let idle = flags.into_iter().filter(|&(_, idle)| idle);
        let warnings = idle.map(|(flag, _)| format!("{flag} has no effect with this adapter"));
        let Self { latency, timeout, policy, max_states, .. } = *self;
        (Options { system, latency, timeout, policy, max_states }, warnings.collect())
    }

    pub fn access(&self, endpoint: Endpoint) -> Result<Access> {
        let binding = self.binding.as_deref().filter(|_| endpoint.takes_binding());
        Ok(Access {
            endpoint,
            binding: binding.map(BindingFile::open).transpose()?,
            variables: self.set.iter().cloned().collect(),
            ready: self.ready.clone(),
            before: self.before.clone(),
            start: self.start.clone(),
            after: self.after.clone(),
            connect_timeout: self.connect_timeout,
        })
    }
}
