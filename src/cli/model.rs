//! The arguments that every command takes to read a model.

use super::exit::note;
use crate::error::Result;
use crate::format::{Model, ReadOptions, Reading, Source, names, read_spec};
use crate::text::composed;
use crate::time::{self, Nanos};
use std::path::{Path, PathBuf};

const HEADING: &str = "Reading the model";

#[derive(clap::Args, Clone, Debug)]
pub struct ModelArgs {
    /// The channels on which the system under test receives, in an imported model
    #[arg(long, value_name = "A,B", help_heading = HEADING)]
    inputs: Vec<String>,
    /// The channels on which it sends; in both lists, `level(v)` carries the variable `v`
    #[arg(long, value_name = "A,B", help_heading = HEADING)]
    outputs: Vec<String>,
    /// Take the inputs, the outputs and the unit from this `.trn` file of UPPAAL TRON
    #[arg(long, value_name = "FILE", conflicts_with_all = ["inputs", "outputs"], help_heading = HEADING)]
    interface: Option<PathBuf>,
    /// The processes that are the system under test; the others are its environment
    #[arg(long, value_name = "P,Q", help_heading = HEADING)]
    system: Vec<String>,
    /// An input without an edge is unspecified, and is never sent [default: Ecdar's models and broadcasts ignore it]
    #[arg(long, help_heading = HEADING)]
    demonic: bool,
    /// The length of one time unit of the model
    #[arg(long, value_name = "DURATION", value_parser = time::parse_positive, help_heading = HEADING)]
    pub unit: Option<Nanos>,
    /// Give a constant of the model another value; may be repeated
    #[arg(long = "const", value_name = "NAME=VALUE", value_parser = constant, help_heading = HEADING)]
    constants: Vec<(String, String)>,
    /// The size of the largest model file to read, in MiB
    #[arg(long, value_name = "MIB", default_value_t = Source::LARGEST, help_heading = HEADING)]
    max_model_size: u32,
    /// The most loop rounds and calls in one guard or update of a model, and moves tried to meet one deadline [default: 1000000]
    #[arg(long = "max-loop-steps", value_name = "N", help_heading = HEADING)]
    max_loop_steps: Option<u64>,
    /// The most calls within each other in a model's functions [default: 64]
    #[arg(long, value_name = "N", help_heading = HEADING)]
    max_call_depth: Option<u32>,
    /// The most variables, channels or actions of a model; the other limits on its size grow in proportion [default: 100000]
    #[arg(long, value_name = "N", help_heading = HEADING)]
    max_elements: Option<u32>,
}

impl ModelArgs {
    pub fn open(&self, path: &Path) -> Result<Model> {
        read_spec(&self.source(path)?).inspect(warn)
    }

    /// Reads a model with the options of `like`, unless options other than limits are given.
    pub fn open_like(&self, path: &Path, like: &Source) -> Result<Model> {
        let source = self.source(path)?;
        if !source.options.has_only_limits() {
            return read_spec(&source).inspect(warn);
        }
        let mut like = like.clone();
        like.options.take_limits(&source.options);
        Model::read_like(source, &like).inspect(warn)
    }

    pub fn source(&self, path: &Path) -> Result<Source> {
        self.options().source(path)
    }

    pub fn options(&self) -> ReadOptions {
        let split = |lists: &[String]| lists.iter().flat_map(|list| names(list)).collect();
        let reading = Reading {
            inputs: split(&self.inputs),
            outputs: split(&self.outputs),
            system: split(&self.system),
            demonic: self.demonic,
            unit: self.unit,
            constants: self.constants.iter().cloned().collect(),
            max_steps: self.max_loop_steps,
            max_call_depth: self.max_call_depth,
            max_elements: self.max_elements,
        };
        let (interface, max_size) = (self.interface.clone(), Some(self.max_model_size));
        ReadOptions { reading, interface, max_size }
    }
}

pub fn warn(model: &Model) {
    model.warnings().for_each(|text| note(format_args!("warning: {text}")));
}

fn constant(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("write it like RETRIES=3")?;
    Ok((composed(name.trim()).into(), composed(value.trim()).into()))
}
