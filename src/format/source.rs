//! Models and purposes as their text, which is how a test case carries them.

use serde::{Deserialize, Serialize};

/// Everything needed to read a model again, without the file system.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Source {
    /// The file's name without its folder, so that a test case is the same wherever it was made.
    pub file: String,
    pub lines: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum PurposeSource {
    /// The text of `--goal`.
    Goal(String),
    Model(Source),
}
