//! What running several tests at once needs: enough file descriptors, and a system for each job.

use super::args::Args;
use crate::adapter::schemes::Opener;
use crate::adapter::variables::{self, Piece};
use crate::error::{Error, Result};
use crate::run::live::SystemConfig;
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use std::net::{Ipv4Addr, TcpListener};

/// A job's runtime, timer, channel and processes take fewer descriptors than this.
const DESCRIPTORS: u64 = 16;

/// One for each job. They differ in the variables `job` and `port`.
pub fn system_configs(
    args: &Args,
    custom: &[(String, Opener)],
    jobs: usize,
) -> Result<Vec<SystemConfig>> {
    raise_limit(jobs)?;
    let is_set = |name| args.set.iter().any(|(set, _)| set == name);
    let picks_port = mentions(args.adapter(), "port") && !is_set("port");
    // They are all held until the last is chosen, so that no two are the same.
    let mut listeners = Vec::new();
    let mut system_config = |job: usize| {
        let mut variables = vec![("job".to_owned(), job.to_string())];
        if picks_port {
            let no_port = |cause| Error::adapter(format!("cannot find a free port: {cause}"));
            let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).map_err(no_port)?;
            variables
                .push(("port".into(), listener.local_addr().map_err(no_port)?.port().to_string()));
            listeners.push(listener);
        }
        args.system_config(custom, variables.into_iter().chain(args.set.clone()).collect())
    };
    let all: Vec<SystemConfig> = (1..=jobs).map(&mut system_config).collect::<Result<_>>()?;
    if let [first, second, ..] = &all[..]
        && first.endpoint.target == second.endpoint.target
        && first.endpoint.is_exclusive(args.start.is_some())
    {
        // One test would be judged by the outputs of another test's system.
        let error = Error::input(format!("several jobs cannot share `{}`", args.adapter()));
        return Err(error.help("give each its own with {{port}} or {{job}}, as in tcp:localhost:{{port}}, or leave out --jobs"));
    }
    Ok(all)
}

/// A warning for each command that the jobs would all run alike.
pub fn shared_commands(args: &Args) -> impl Iterator<Item = String> {
    let commands = [("--before", &args.before), ("--start", &args.start), ("--after", &args.after)];
    commands.into_iter().filter_map(|(flag, line)| {
        let mut words = line.as_ref()?.words().iter();
        let own = words.any(|word| ["job", "port", "run"].iter().any(|name| mentions(word, name)));
        (!own).then(|| {
            format!(
                "{flag} runs while other jobs are testing; unless it is harmless to them, \
                 narrow it with {{{{job}}}} or {{{{run}}}}"
            )
        })
    })
}

fn mentions(template: &str, variable: &str) -> bool {
    let is_it =
        |piece: &Piece| matches!(piece, Piece::Placeholder { name, .. } if *name == variable);
    variables::pieces(template).iter().any(is_it)
}

/// No further than needed, since the system under test inherits the limit.
fn raise_limit(jobs: usize) -> Result<()> {
    let (needed, limit) = (DESCRIPTORS * (jobs as u64 + 2), getrlimit(Resource::Nofile));
    if jobs == 1 || limit.current.is_none_or(|current| current >= needed) {
        return Ok(());
    }
    setrlimit(Resource::Nofile, Rlimit { current: Some(needed), ..limit }).map_err(|_| {
        Error::input(format!("{jobs} jobs need {needed} open files, which is over the hard limit"))
            .help("lower --jobs, or raise `ulimit -Hn`")
    })
}
