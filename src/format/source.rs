//! Models and purposes as their text, which is how a test case carries them.

use super::{Reading, ecdar};
use crate::error::Result;
use crate::files;
use crate::model::network::Texts;
use crate::text::composed;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::Path;

pub use crate::model::network::Span;

/// Everything needed to read a model again, without the file system.
#[derive(Clone, Debug, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Source {
    /// The file's name without its folder, so that a test case is the same wherever it was made.
    pub file: String,
    pub lines: Vec<String>,
    /// The files of a folder, by their paths within it. The folder itself has no lines.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub files: BTreeMap<String, Vec<String>>,
    #[serde(default, skip_serializing_if = "Reading::is_default")]
    pub options: Box<Reading>,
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
    /// What coverage asks for.
    Scenario(super::scenario::Scenario),
}

impl Source {
    /// The size of the largest file that is read by default, in MiB.
    pub const LARGEST: u32 = 16;

    /// Reads a file of at most `mebibytes`, a limit that `flag` raises.
    pub fn open_within(path: &Path, mebibytes: u32, flag: Option<&str>) -> Result<Self> {
        if Self::is_project(path) {
            return ecdar::gather(path, mebibytes, flag);
        }
        let text = files::read_text_within(path, mebibytes, flag)?;
        Ok(Self::from_text(path.to_string_lossy(), text))
    }

    /// Whether the path stands for an Ecdar project: its folder, or one of its files.
    pub fn is_project(path: &Path) -> bool {
        path.is_dir() || ecdar::project_of(path).is_some()
    }

    pub fn from_text(file: impl AsRef<str>, text: impl AsRef<str>) -> Self {
        let path = file.as_ref();
        let name = Path::new(path).file_name().and_then(|name| name.to_str());
        Self {
            file: name.unwrap_or(path).into(),
            lines: lines(text.as_ref()),
            files: BTreeMap::new(),
            options: Box::default(),
            path: Some(path.into()),
        }
    }

    /// A folder, from the path within it and the text of each file.
    pub fn from_files(folder: &str, files: impl IntoIterator<Item = (String, String)>) -> Self {
        let files = files.into_iter().map(|(name, text)| (name, lines(&text))).collect();
        Self { files, ..Self::from_text(folder, "") }
    }

    /// What messages call the file.
    pub fn path(&self) -> &str {
        self.path.as_ref().unwrap_or(&self.file)
    }

    pub fn text(&self) -> String {
        self.lines.join("\n")
    }

    /// How the first line that is no comment starts, which tells the format.
    pub fn first_word(&self) -> &str {
        let blank = |c: char| c.is_whitespace() || c == '\u{feff}';
        let mut lines = self.lines.iter().map(|line| line.trim_start_matches(blank));
        let first = lines.find(|line| !line.is_empty() && !line.starts_with('#'));
        first.and_then(|line| line.split(|c| blank(c) || c == ':').next()).unwrap_or_default()
    }

    /// What spans point into: the text, and then each of `files`.
    pub fn texts(&self) -> Texts {
        let folder = self.path().trim_end_matches('/');
        let files =
            self.files.iter().map(|(name, lines)| (format!("{folder}/{name}"), lines.join("\n")));
        Texts::new([(self.path().to_owned(), self.text())].into_iter().chain(files))
    }
}

fn lines(text: &str) -> Vec<String> {
    composed(text).lines().map(str::to_owned).collect()
}

impl PartialEq for Source {
    fn eq(&self, other: &Self) -> bool {
        (&self.file, &self.lines, &self.files, &self.options)
            == (&other.file, &other.lines, &other.files, &other.options)
    }
}
