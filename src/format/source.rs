//! Models and purposes as their text, which is how a test case carries them.

use super::limits::{MODEL_SIZE, PROJECT_FILES};
use super::reading::Reading;
use crate::error::{Error, Result};
use crate::files;
use crate::model::network::Texts;
use crate::text::{composed, is_blank};
use serde::{Deserialize, Serialize, Serializer};
use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

// The parts of an Ecdar project, the one format whose model is a folder.
pub const DECLARATIONS: [&str; 2] = ["GlobalDeclarations.json", "SystemDeclarations.json"];
const COMPONENTS: &str = "Components";
pub const SYSTEMS: &str = "Systems";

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
    pub const LARGEST: u32 = MODEL_SIZE;

    /// Reads a file of at most `mebibytes`, a limit that `flag` raises.
    pub fn open_within(path: &Path, mebibytes: u32, flag: Option<&str>) -> Result<Self> {
        if Self::is_project(path) {
            return Self::open_project(path, mebibytes, flag);
        }
        let text = files::read_text_within(path, mebibytes, flag)?;
        Ok(Self::from_text(path.to_string_lossy(), text))
    }

    /// Whether the path stands for an Ecdar project: its folder, or one of its files.
    pub fn is_project(path: &Path) -> bool {
        path.is_dir() || project_of(path).is_some()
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

    /// Reads the files of an Ecdar project, from its folder or from one of them.
    fn open_project(path: &Path, mebibytes: u32, flag: Option<&str>) -> Result<Self> {
        let folder = project_of(path).unwrap_or_else(|| path.to_owned());
        let refuse = |why: String| Error::input(why).in_file(folder.display());
        if !folder.join(COMPONENTS).is_dir() {
            let why = format!("this folder is no Ecdar project, which has a folder `{COMPONENTS}`");
            return Err(refuse(why));
        }
        let mut names = Vec::from(DECLARATIONS.map(String::from));
        names.retain(|name| folder.join(name).exists());
        for inner in [COMPONENTS, SYSTEMS].into_iter().filter(|inner| folder.join(inner).is_dir()) {
            let unreadable = |cause| refuse(format!("`{inner}` cannot be read: {cause}"));
            for entry in fs::read_dir(folder.join(inner)).map_err(unreadable)? {
                let name = entry.map_err(unreadable)?.file_name().to_string_lossy().into_owned();
                if name.ends_with(".json") && !name.starts_with('.') {
                    names.push(format!("{inner}/{name}"));
                }
                if names.len() > PROJECT_FILES {
                    return Err(refuse(format!("the project has more than {PROJECT_FILES} files")));
                }
            }
        }
        let real = |path: &Path| path.canonicalize().ok();
        let opened =
            names.iter().find(|name| name.contains('/') && real(&folder.join(name)) == real(path));
        let mut source =
            Self::from_text(folder.to_string_lossy(), opened.map_or("", String::as_str));
        let mut size = 0;
        for name in names {
            let text = files::read_text_within(&folder.join(&name), mebibytes, flag)?;
            size += text.len();
            if size >> 20 >= mebibytes as usize {
                return Err(files::too_large(&folder, mebibytes, flag));
            }
            source.files.insert(name, Lines::new(&text));
        }
        // The path may be `.` or end in `..`.
        if let Some(name) = real(&folder).as_deref().and_then(Path::file_name) {
            source.file = name.to_string_lossy().into_owned();
        }
        Ok(source)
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
        let named = |(name, lines): (_, &Lines)| (format!("{folder}/{name}"), lines.0.to_string());
        let files = self.files.iter().map(named);
        Texts::new([(self.path().to_owned(), self.text().to_owned())].into_iter().chain(files))
    }
}

/// The folder of the project that a JSON file is a part of.
fn project_of(file: &Path) -> Option<PathBuf> {
    let is_named = |path: &Path, names: &[&str]| names.iter().any(|name| path.ends_with(name));
    let is_json = file.extension().is_some_and(|end| end == "json") && file.is_file();
    let folder = file.parent().filter(|_| is_json)?;
    let folder = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
    let root = if is_named(file, &DECLARATIONS) || is_named(file, &["Queries.json"]) {
        folder.to_owned()
    } else if is_named(folder, &[COMPONENTS, SYSTEMS]) {
        folder.parent()?.to_owned()
    } else {
        folder.canonicalize().ok().filter(|folder| is_named(folder, &[COMPONENTS, SYSTEMS]))?;
        folder.join("..")
    };
    let root = if root.as_os_str().is_empty() { ".".into() } else { root };
    root.join(COMPONENTS).is_dir().then_some(root)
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
