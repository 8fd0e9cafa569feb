//! The arguments of `taiorun`.

use crate::adapter::children::CommandLine;
use crate::adapter::variables;
use crate::cli::model::ModelArgs;
use crate::run::tester::Policy;
use crate::runner::{RunOptions, Shard};
use crate::time::{self, Nanos};
use std::path::PathBuf;

const AFTER_HELP: &str = "\
Adapters:
  tcp:HOST:PORT            the system listens there; tcp:[::1]:7000 for IPv6
  stdio:COMMAND            it is started for each test; no shell runs
  sim:MODEL                it is this model, in virtual time
  listen:[HOST:]PORT       it connects to us, on loopback unless a host is given
  udp:HOST:PORT            it takes datagrams there; options ,peer=latest ,from=PORT
  udp-listen:[HOST:]PORT   it sends datagrams to us, and we answer the latest sender
  tls:HOST:PORT            tcp: under TLS; options ,ca=FILE ,verify=off ,name=HOST
                           ,cert=FILE ,key=FILE ,alpn=NAME
  ws:HOST:PORT/PATH        a WebSocket; options ,protocol=NAME ,header=NAME:VALUE
  wss:HOST:PORT/PATH       a WebSocket under TLS, with the options of both
  unix:PATH                it listens on this Unix socket
  serial:PATH[@BAUD]       it is on this serial line; 115200 baud unless given; options
                           ,bits=7 ,parity=even|odd ,stop=2 ,flow=hardware|software
  process:COMMAND          an adapter that speaks the process protocol
  ecdar:COMMAND            a system that speaks Ecdar's simulated time
  tron:HOST:PORT           a TRON socket adapter that listens there
  tron-listen:[HOST:]PORT  a TRON socket adapter that connects to us

Exit codes:
  0 Pass, 1 Fail, 2 a wrong call, a bad file or a limit, 3 Inconc, 4 the adapter broke

Examples:
  taiorun tc.json --adapter tcp:localhost:6379 --binding adapters/redis.toml
  taiorun suite/ --adapter 'stdio:sh examples/lamp/lamp.sh' --ready ready
  taiorun suite/ --adapter tcp:localhost:{{port}} --start 'my-server {{port}}' --virtual-time
  taiorun suite/ --adapter tcp:localhost:7000 --jobs 8 --junit junit.xml --html report.html
  taiorun suite/ --adapter tcp:localhost:7000 --shard 2/4 --log shard-2.jsonl
  taiorun spec.taio --adapter 'process:python3 system.py' --steps 1000000 --save kept/
  taiorun --report shard-*.jsonl --html report.html
  taiorun --calibrate";

/// The flags under these three headings are left out of the command that repeats a run.
pub const SUITE: &str = "The suite";
pub const WALKS: &str = "Walks";
pub const REPORTS: &str = "Reports";
const TIME: &str = "Time";
const SYSTEM: &str = "The system";

/// What makes no sense beside `--report`.
const RUNNING: [&str; 8] =
    ["tests", "adapter", "calibrate", "list", "log", "filter", "skip", "shard"];

/// Plays test cases against a system, and says Pass, Fail or Inconc.
#[derive(clap::Parser)]
#[command(name = "taiorun", version, after_help = AFTER_HELP, arg_required_else_help = true)]
#[command(mut_arg("unit", |unit| unit.value_name("TIME").help_heading(TIME)
    .help("The length of one time unit [default: the specification's]")))]
pub struct Args {
    /// Tests from `taio gen`, folders of them, or a specification to walk
    #[arg(value_name = "TEST_OR_DIR", required_unless_present_any = ["calibrate", "report"])]
    pub tests: Vec<PathBuf>,
    /// When to send an input within its window
    #[arg(long, value_enum, default_value_t)]
    pub policy: Policy,
    /// The most states to keep while following the specification
    #[arg(long, value_name = "N", default_value_t = RunOptions::default().max_states)]
    pub max_states: usize,
    #[command(flatten)]
    pub model: ModelArgs,
    /// Taken out of `model`: here `--unit` rescales a run, and does not change how a model is read.
    #[arg(skip)]
    pub unit: Option<Nanos>,
    /// The regression tests of a project, which are among `tests`. No filter leaves them out.
    #[arg(skip)]
    pub unfiltered: Vec<PathBuf>,
    /// Whether `--save` passes over a replay, and a walk that fails as an earlier one did. A project
    /// runs what it has saved, so each run would otherwise add to the same failures.
    #[arg(skip)]
    pub saves_once: bool,

    /// How to reach the system, such as tcp:HOST:PORT or stdio:COMMAND. With NAME=, where a channel of the binding leads
    #[arg(long, value_name = "[NAME=]ADAPTER", required_unless_present_any = ["calibrate", "report", "list"], help_heading = SYSTEM)]
    pub adapter: Vec<String>,
    /// A TOML file that maps actions to bytes [default: each action is its name on a line]
    #[arg(long, value_name = "FILE", help_heading = SYSTEM)]
    pub binding: Option<PathBuf>,
    /// Give {{NAME}} a value in the binding and in commands; may be repeated
    #[arg(long, value_name = "NAME=VALUE", value_parser = variables::assignment, help_heading = SYSTEM)]
    pub set: Vec<(String, String)>,
    /// Time zero is the first line in which this is found [default: the moment of connection]
    #[arg(long, value_name = "REGEX", allow_hyphen_values = true, help_heading = SYSTEM)]
    pub ready: Option<regex::bytes::Regex>,
    /// Run this server for the length of each test
    #[arg(long, value_name = "COMMAND", value_parser = CommandLine::parse, help_heading = SYSTEM)]
    pub start: Option<CommandLine>,
    /// Run this to its end before each test
    #[arg(long, value_name = "COMMAND", value_parser = CommandLine::parse, help_heading = SYSTEM)]
    pub before: Option<CommandLine>,
    /// Run this to its end after each test
    #[arg(long, value_name = "COMMAND", value_parser = CommandLine::parse, help_heading = SYSTEM)]
    pub after: Option<CommandLine>,
    /// The longest wait for time zero, for --before and --after, for an adapter's answer, and for the system to take an input [default: 10s]
    #[arg(long, value_name = "TIME", value_parser = time::parse_positive, help_heading = SYSTEM)]
    pub connect_timeout: Option<Nanos>,

    /// Run what --start and stdio: start on a virtual clock, which skips the time that they wait
    #[arg(long, conflicts_with = "calibrate", help_heading = TIME)]
    pub virtual_time: bool,
    /// The longest delay between the runner and the system, each way [default: 5ms; 100us with --virtual-time; none for sim: and adapters in virtual time]
    #[arg(long, value_name = "TIME", value_parser = time::parse, help_heading = TIME)]
    pub latency: Option<Nanos>,
    /// End a test as Inconc this long after time zero [default: from its constants, at least 30s]
    #[arg(long, value_name = "TIME", value_parser = time::parse_positive, help_heading = TIME)]
    pub timeout: Option<Nanos>,
    /// Measure this machine, recommend a --latency, and run no test
    #[arg(long, conflicts_with = "tests", help_heading = TIME)]
    pub calibrate: bool,

    /// Settles the tester's choices, to repeat a run or a suite [default: random, and printed]
    #[arg(long, value_name = "N", help_heading = SUITE)]
    pub seed: Option<u64>,
    /// Run only the tests with this in their names; may be repeated, for any of them
    #[arg(long, value_name = "TEXT", help_heading = SUITE)]
    pub filter: Vec<String>,
    /// Leave out the tests with this in their names; may be repeated
    #[arg(long, value_name = "TEXT", help_heading = SUITE)]
    pub skip: Vec<String>,
    /// Run the Ith of N equal parts of the suite, counted from 1
    #[arg(long, value_name = "I/N", value_parser = Shard::parse, help_heading = SUITE)]
    pub shard: Option<Shard>,
    /// Print the names of the tests that would run, and run none
    #[arg(long, conflicts_with = "json", help_heading = SUITE)]
    pub list: bool,
    /// Run this many tests at once; {{job}} and {{port}} give each its own system
    #[arg(short, long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..=4096), help_heading = SUITE)]
    pub jobs: u16,
    /// Run each test this many times, each with other choices
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..), help_heading = SUITE)]
    pub repeat: u32,
    /// Try again with other choices after an Inconc, at most this often; never after a Fail
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = SUITE)]
    pub retries: u32,
    /// Start no further test after one has failed or broken
    #[arg(long, help_heading = SUITE)]
    pub fail_fast: bool,
    /// Exit with 0 although tests were Inconc
    #[arg(long, help_heading = SUITE)]
    pub allow_inconc: bool,

    /// The most inputs, outputs and waits of all walks together [default: as stored, about 65,000]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..=1_000_000_000_000), help_heading = WALKS)]
    pub steps: Option<u64>,
    /// The most wall time that each job spends on walks [default: ten times the largest constant, within 10s to 5min; in virtual time 2min]
    #[arg(long = "for", value_name = "TIME", value_parser = time::parse_positive, help_heading = WALKS)]
    pub time: Option<Nanos>,
    /// Look for a shorter run that fails as a walk did, in at most N replays [default: 200 in virtual time, else 0]
    #[arg(long, value_name = "N", help_heading = WALKS)]
    pub shrink: Option<u32>,
    /// Save each failed walk in this folder, shrunk if it was, as a test to keep
    #[arg(long, value_name = "DIR", help_heading = WALKS)]
    pub save: Option<PathBuf>,
    /// Of the walks of a specification, run only this one, with --seed as its own seed
    #[arg(long, value_name = "NAME", help_heading = WALKS)]
    pub walk: Option<String>,

    /// Print JSON Lines for a program, instead of lines for a person
    #[arg(long, help_heading = REPORTS)]
    pub json: bool,
    /// Write JUnit XML: Fail as a failure, Inconc as skipped, a broken adapter as an error
    #[arg(long, value_name = "FILE", help_heading = REPORTS)]
    pub junit: Option<PathBuf>,
    /// Write a page with the coverage reached and a timeline of each test
    #[arg(long, value_name = "FILE", help_heading = REPORTS)]
    pub html: Option<PathBuf>,
    /// Record every event, with its window and its bytes, as JSON Lines
    #[arg(long, value_name = "FILE", help_heading = REPORTS)]
    pub log: Option<PathBuf>,
    /// Run no test, but report as one suite the runs that these logs hold
    #[arg(long, value_name = "LOG", num_args = 1.., conflicts_with_all = RUNNING, help_heading = REPORTS)]
    pub report: Vec<PathBuf>,
    /// Show how late the inputs of each test went out
    #[arg(long, help_heading = REPORTS)]
    pub lateness: bool,
}
