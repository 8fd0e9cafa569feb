//! The arguments that every command takes to read a model.

use crate::error::Result;
use crate::files;
use crate::format::{Model, Source, read_spec};
use std::path::Path;

#[derive(clap::Args, Clone, Debug)]
pub struct ModelArgs {
    /// The size of the largest model file to read, in MiB
    #[arg(long, value_name = "MIB", default_value_t = Source::LARGEST)]
    max_model_size: u32,
}

impl ModelArgs {
    pub fn open(&self, path: &Path) -> Result<Model> {
        read_spec(&self.source(path)?)
    }

    /// The text of a specification or a purpose.
    pub fn source(&self, path: &Path) -> Result<Source> {
        let text = files::read_text_within(path, self.max_model_size, Some("--max-model-size"))?;
        Ok(Source::from_text(path.to_string_lossy(), text))
    }
}
