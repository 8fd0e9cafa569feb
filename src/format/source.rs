//! Models and purposes as their text, which is how a test case carries them.

use crate::error::{Error, Result};
use crate::files;
use serde::{Deserialize, Serialize};
use std::ops::Range;
use std::path::Path;

/// Bytes of [`Source::text`].
pub type Span = Range<usize>;

/// Everything needed to read a model again, without the file system.
#[derive(Clone, Debug, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Source {
    /// The file's name without its folder, so that a test case is the same wherever it was made.
    pub file: String,
    pub lines: Vec<String>,
    /// The path as the user gave it, for messages alone.
    #[serde(skip)]
    path: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum PurposeSource {
    /// The text of `--goal`.
    Goal(String),
    Model(Source),
}

impl Source {
    /// The size of the largest file that [`Self::open`] reads, in MiB.
    pub const LARGEST: u32 = 16;

    pub fn open(path: &Path) -> Result<Self> {
        let text = files::read_text_within(path, Self::LARGEST, None)?;
        Ok(Self::from_text(path.to_string_lossy(), text))
    }

    pub fn from_text(file: impl AsRef<str>, text: impl AsRef<str>) -> Self {
        let path = file.as_ref();
        let name = Path::new(path).file_name().and_then(|name| name.to_str());
        let lines = text.as_ref().lines().map(str::to_owned).collect();
        Self { file: name.unwrap_or(path).into(), lines, path: Some(path.into()) }
    }

    /// What messages call the file.
    pub fn path(&self) -> &str {
        self.path.as_ref().unwrap_or(&self.file)
    }

    pub fn text(&self) -> String {
        self.lines.join("\n")
    }

    /// Points the error at a part of the text.
    pub fn mark(&self, error: Error, span: &Span) -> Error {
        error.at(self.path(), &self.text(), span.clone())
    }
}

impl PartialEq for Source {
    fn eq(&self, other: &Self) -> bool {
        self.file == other.file && self.lines == other.lines
    }
}
