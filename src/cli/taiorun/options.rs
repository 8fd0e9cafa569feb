//! From the arguments of `taiorun` to the library's options.

use super::args::Args;
use crate::adapter::schemes::Opener;
use crate::error::Result;
use crate::runner::{self, Found, RunOptions, SystemOptions};
use clap::{ArgMatches, FromArgMatches};

impl Args {
    pub fn of(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut args = Self::from_arg_matches(matches)?;
        args.unit = args.model.unit.take();
        Ok(args)
    }

    pub fn find_tests(&self) -> Result<Vec<Found>> {
        runner::find(&self.tests, &self.model.options())
    }

    pub fn run_options(&self) -> RunOptions {
        RunOptions {
            policy: self.policy,
            max_states: self.max_states,
            unit: self.unit,
            timeout: self.timeout,
            seed: self.seed,
            filter: self.filter.clone(),
            skip: self.skip.clone(),
            unfiltered: self.unfiltered.clone(),
            shard: self.shard,
            walk: self.walk.clone(),
            jobs: self.jobs,
            repeat: self.repeat,
            retries: self.retries,
            fail_fast: self.fail_fast,
            steps: self.steps,
            time: self.time,
            shrink: self.shrink,
            save: self.save.clone(),
            saves_once: self.saves_once,
            lateness: self.lateness,
        }
    }

    pub fn system_options(&self, schemes: &[(String, Opener)]) -> SystemOptions {
        SystemOptions {
            adapters: self.adapter.clone(),
            schemes: schemes.to_vec(),
            hosted: None,
            reading: self.model.options(),
            binding: self.binding.clone(),
            set: self.set.clone(),
            ready: self.ready.clone(),
            start: self.start.clone(),
            before: self.before.clone(),
            after: self.after.clone(),
            virtual_time: self.virtual_time,
            latency: self.latency,
            connect_timeout: self.connect_timeout,
        }
    }
}
