//! A real system for each job, and enough file descriptors for all of them.

use super::options::SystemOptions;
use crate::adapter::binding::BindingFile;
use crate::adapter::schemes::Endpoint;
use crate::adapter::variables::{Variables, placeholders};
use crate::error::{Error, Result};
use crate::run::live::SystemConfig;
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use std::net::{Ipv4Addr, TcpListener};

/// A job's runtime, timer, processes and first four channels take fewer descriptors than this.
const DESCRIPTORS: u64 = 32;
/// And the tracer's files for the threads of a large program.
const DESCRIPTORS_TO_TRACE: u64 = 128;

/// One for each job. They differ in the variable `job`, and in those that begin with `port`.
pub fn systems(options: &SystemOptions, jobs: usize) -> Result<Vec<SystemConfig>> {
    raise_limit(jobs, DESCRIPTORS + if options.virtual_time { DESCRIPTORS_TO_TRACE } else { 0 })?;
    // The ports are all held until the last is chosen, so that no two are the same.
    let (mut all, mut listeners) = (Vec::new(), Vec::new());
    for job in 1..=jobs {
        let mut variables = Variables::from_iter(options.set.clone());
        variables.entry("job".into()).or_insert(job.to_string());
        for name in options.adapters().flat_map(|(_, adapter)| placeholders(adapter)) {
            if !name.starts_with("port") || variables.contains_key(name) {
                continue;
            }
            let no_port = |cause| Error::adapter(format!("cannot find a free port: {cause}"));
            let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).map_err(no_port)?;
            let port = listener.local_addr().map_err(no_port)?.port();
            variables.insert(name.into(), port.to_string());
            listeners.push(listener);
        }
        let mut endpoint = match &options.hosted {
            Some((host, target)) => Endpoint::hosted(host, target),
            None => Endpoint::parse(options.adapter()?, &options.schemes, &variables)?,
        };
        for (name, adapter) in options.adapters().filter(|&(name, _)| name != "main") {
            endpoint.add_channel(name, Endpoint::parse(adapter, &options.schemes, &variables)?)?;
        }
        let binding = options.binding.as_deref().filter(|_| endpoint.takes_binding());
        all.push(SystemConfig {
            unreachable: false.into(),
            endpoint,
            binding: binding.map(BindingFile::open).transpose()?,
            variables,
            ready: options.ready.clone(),
            before: options.before.clone(),
            start: options.start.clone(),
            after: options.after.clone(),
            host: options.hosted.as_ref().map(|(host, _)| host.clone()),
            virtual_time: options.virtual_time,
            connect_timeout: options.connect_timeout(),
        });
    }
    let is_ours = options.start.is_some() || options.hosted.is_some();
    if options.virtual_time && !is_ours && !all[0].endpoint.starts_a_process() {
        return Err(Error::input("--virtual-time needs a system that taiorun starts")
            .help("give its command with --start, or use the adapter stdio:COMMAND"));
    }
    if let [first, second, ..] = &all[..]
        && let [own, other] =
            [first, second].map(|it| it.endpoint.exclusive_targets(options.start.is_some()))
        && let Some(shared) = own.iter().position(|target| other.contains(target))
    {
        // One test would be judged by the outputs of another test's system.
        let error = Error::input(format!("several jobs cannot share `{}`", own[shared]));
        return Err(error.help("give each its own with {{port}} or {{job}}, as in tcp:localhost:{{port}}, or leave out --jobs"));
    }
    Ok(all)
}

/// A warning for each flag that the adapter has no use for, and for each command that several jobs
/// would all run alike. There are no `systems` in a simulation.
pub fn warnings(options: &SystemOptions, systems: &[SystemConfig]) -> Vec<String> {
    let unused = |flag| format!("{flag} has no effect with this adapter");
    let mut warnings = Vec::new();
    if !systems.iter().any(|system| system.endpoint.takes_binding()) {
        warnings.extend(options.binding.as_ref().map(|_| unused("--binding")));
        warnings.extend(options.ready.as_ref().map(|_| unused("--ready")));
    }
    if systems.is_empty() && options.adapters().count() > 1 {
        warnings.push(unused("--adapter NAME=ADAPTER"));
    }
    let commands =
        [("--before", &options.before), ("--start", &options.start), ("--after", &options.after)];
    let differs = |word: &String| {
        placeholders(word).any(|name| ["job", "run"].contains(&name) || name.starts_with("port"))
    };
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

/// No further than needed, since the system under test inherits the limit.
fn raise_limit(jobs: usize, each: u64) -> Result<()> {
    let (needed, limit) = (each * (jobs as u64 + 2), getrlimit(Resource::Nofile));
    if jobs == 1 || limit.current.is_none_or(|current| current >= needed) {
        return Ok(());
    }
    setrlimit(Resource::Nofile, Rlimit { current: Some(needed), ..limit }).map_err(|_| {
        Error::input(format!("{jobs} jobs need {needed} open files, which is over the hard limit"))
            .help("lower --jobs, or raise `ulimit -Hn`")
    })
}
