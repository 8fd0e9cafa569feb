//! A real system for each job, and enough file descriptors for all of them.

use super::args::Args;
use crate::adapter::binding::BindingFile;
use crate::adapter::schemes::{Endpoint, Opener};
use crate::adapter::variables::{self, Piece, Variables};
use crate::error::{Error, Result};
use crate::run::live::SystemConfig;
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use std::net::{Ipv4Addr, TcpListener};

/// A job's runtime, timer, channel and processes take fewer descriptors than this.
const DESCRIPTORS: u64 = 16;

/// One for each job. They differ in the variables `job` and `port`.
pub fn systems(args: &Args, custom: &[(String, Opener)], jobs: usize) -> Result<Vec<SystemConfig>> {
    raise_limit(jobs)?;
    // The ports are all held until the last is chosen, so that no two are the same.
    let (mut all, mut listeners) = (Vec::new(), Vec::new());
    for job in 1..=jobs {
        let mut variables = Variables::from_iter(args.set.clone());
        variables.entry("job".into()).or_insert(job.to_string());
        if mentions(args.adapter(), "port") && !variables.contains_key("port") {
            let no_port = |cause| Error::adapter(format!("cannot find a free port: {cause}"));
            let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).map_err(no_port)?;
            let port = listener.local_addr().map_err(no_port)?.port();
            variables.insert("port".into(), port.to_string());
            listeners.push(listener);
        }
        let endpoint = Endpoint::parse(args.adapter(), custom, &variables)?;
        let binding = args.binding.as_deref().filter(|_| endpoint.takes_binding());
        all.push(SystemConfig {
            unreachable: false.into(),
            endpoint,
            binding: binding.map(BindingFile::open).transpose()?,
            variables,
            ready: args.ready.clone(),
            before: args.before.clone(),
            start: args.start.clone(),
            after: args.after.clone(),
            connect_timeout: args.connect_timeout,
        });
    }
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

/// A warning for each flag that the adapter has no use for, and for each command that several jobs
/// would all run alike. There are no `systems` in a simulation.
pub fn warnings(args: &Args, systems: &[SystemConfig]) -> Vec<String> {
    let unused = |flag| format!("{flag} has no effect with this adapter");
    let mut warnings = Vec::new();
    if !systems.iter().any(|system| system.endpoint.takes_binding()) {
        warnings.extend(args.binding.as_ref().map(|_| unused("--binding")));
        warnings.extend(args.ready.as_ref().map(|_| unused("--ready")));
    }
    let commands = [("--before", &args.before), ("--start", &args.start), ("--after", &args.after)];
    let differs = |word: &String| ["job", "port", "run"].iter().any(|name| mentions(word, name));
    for (flag, command) in commands {
        let Some(command) = command else { continue };
        if systems.is_empty() {
            warnings.push(unused(flag));
        } else if systems.len() > 1 && !command.0.iter().any(differs) {
            warnings.push(format!(
                "{flag} runs while other jobs are testing; unless it is harmless to them, \
                 narrow it with {{{{job}}}} or {{{{run}}}}"
            ));
        }
    }
    warnings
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
