//! Models and purposes as their text, which is how a test case carries them.

use super::folder::{self, Folder};
use super::reading::Reading;
use crate::error::Result;
use crate::files;
use crate::model::network::Texts;
use crate::text::{composed, is_blank};
use serde::{Deserialize, Serialize, Serializer};
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

/// Everything needed to read a model again, without the file system.
#[derive(Clone, Debug, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Source {
    /// The file's name without its folder, so that a test case is the same wherever it was made.
    pub file: String,
    /// For a folder, the path of the one file in it that was asked for, if any.
    pub lines: Lines,
    /// The files of a folder, by their paths within it.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub files: BTreeMap<String, Lines>,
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
    /// A goal that `--cover` has made.
    Scenario(super::scenario::Scenario),
}

impl Source {
    /// The size of the largest file that is read by default, in MiB.
    pub const LARGEST: u32 = super::limits::MODEL_SIZE;

    /// Reads a file of at most `mebibytes`, a limit that `flag` raises.
    pub fn open_within(path: &Path, mebibytes: u32, flag: Option<&str>) -> Result<Self> {
        if Self::is_project(path) {
            return folder::gather(path, mebibytes, flag).map(Self::from_folder);
        }
        let text = files::read_text_within(path, mebibytes, flag)?;
        Ok(Self::from_text(path.to_string_lossy(), text))
    }

    /// Whether the path stands for an Ecdar project: its folder, or one of its files.
    pub fn is_project(path: &Path) -> bool {
        path.is_dir() || folder::project_of(path).is_some()
    }

    pub fn from_text(file: impl AsRef<str>, text: impl AsRef<str>) -> Self {
        let path = file.as_ref();
        let name = Path::new(path).file_name().and_then(|name| name.to_str());
        Self {
            file: name.unwrap_or(path).into(),
            lines: Lines::new(text.as_ref()),
            files: BTreeMap::new(),
            options: Box::default(),
            path: Some(path.into()),
        }
    }

    fn from_folder(Folder { path, files, opened }: Folder) -> Self {
        let mut source = Self::from_text(path.to_string_lossy(), opened.unwrap_or_default());
        source.files = files.into_iter().map(|(name, text)| (name, Lines::new(&text))).collect();
        // The path may be `.` or end in `..`.
        if let Some(name) = path.canonicalize().ok().as_deref().and_then(Path::file_name) {
            source.file = name.to_string_lossy().into_owned();
        }
        source
    }

    /// What messages call the file.
    pub fn path(&self) -> &str {
        self.path.as_ref().unwrap_or(&self.file)
    }

    pub fn text(&self) -> &str {
        &self.lines.0
    }

    /// How the first line that is no comment starts, which tells the format.
    pub fn first_word(&self) -> &str {
        let mut lines = self.text().lines().map(|line| line.trim_start_matches(is_blank));
        let first = lines.find(|line| !line.is_empty() && !line.starts_with('#'));
        first.and_then(|line| line.split(|c| is_blank(c) || c == ':').next()).unwrap_or_default()
    }

    /// What spans point into: the text, and then each of `files`.
    pub fn texts(&self) -> Texts {
        let folder = self.path().trim_end_matches('/');
        let files = self
            .files
            .iter()
            .map(|(name, lines)| (format!("{folder}/{name}"), lines.0.to_string()));
        Texts::new([(self.path().to_owned(), self.text().to_owned())].into_iter().chain(files))
    }
}

/// A text that is stored as a list of its lines, so that a person can read it in a test case.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(from = "Vec<String>")]
pub struct Lines(Arc<str>);

impl Lines {
    fn new(text: &str) -> Self {
        let text = composed(text).replace("\r\n", "\n");
        Self(text.strip_suffix('\n').unwrap_or(&text).into())
    }
}

impl From<Vec<String>> for Lines {
    fn from(lines: Vec<String>) -> Self {
        Self(lines.join("\n").into())
    }
}

impl Serialize for Lines {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.split('\n').filter(|_| !self.0.is_empty()))
    }
}

impl PartialEq for Source {
    fn eq(&self, other: &Self) -> bool {
        (&self.file, &self.lines, &self.files, &self.options)
            == (&other.file, &other.lines, &other.files, &other.options)
    }
}
