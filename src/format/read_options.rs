//! From a path and a user's options to a model's source.

use super::interface::read_interface;
use super::reading::Reading;
use super::source::Source;
use crate::error::Result;
use std::path::{Path, PathBuf};

/// How to read a specification. Each method does what the flag of `taio` with its name does.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct ReadOptions {
    pub(crate) reading: Reading,
    pub(crate) interface: Option<PathBuf>,
    /// In MiB.
    pub(crate) max_size: Option<u32>,
}

impl ReadOptions {
    /// The text of a purpose, or that of a specification with the options for reading it.
    pub(crate) fn source(&self, path: &Path) -> Result<Source> {
        self.apply(self.text(path)?)
    }

    pub(crate) fn apply(&self, mut source: Source) -> Result<Source> {
        if source.first_word() != "purpose" {
            *source.options = self.reading.clone();
            if let Some(path) = &self.interface {
                let Reading { inputs, outputs, unit, .. } = read_interface(&self.text(path)?)?;
                let unit = self.reading.unit.or(unit);
                *source.options = Reading { inputs, outputs, unit, ..*source.options };
            }
        }
        Ok(source)
    }

    fn text(&self, path: &Path) -> Result<Source> {
        let most = self.max_size.unwrap_or(Source::LARGEST);
        Source::open_within(path, most, Some("--max-model-size"))
    }
}
