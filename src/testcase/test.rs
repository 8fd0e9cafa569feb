//! A stored test of either kind, and telling which kind and version a file has.

use super::automaton::TestCase;
use super::load::{self, deserialize};
use super::stored::{FORMAT, FORMAT_2};
use super::walk::{Walk, WalkedSpec};
use crate::error::{Error, Result};
use crate::files;
use crate::format::Source;
use crate::model::Signature;
use serde::de::IgnoredAny;
use std::path::Path;
use std::sync::Arc;

#[derive(Clone, PartialEq)]
pub enum Test {
    Case(Arc<TestCase>),
    Walk(Arc<Walk>),
}

impl From<TestCase> for Test {
    fn from(case: TestCase) -> Self {
        Self::Case(Arc::new(case))
    }
}

impl From<Walk> for Test {
    fn from(walk: Walk) -> Self {
        Self::Walk(Arc::new(walk))
    }
}

impl Test {
    /// Whether the text is meant as a test rather than as a model, valid or not.
    pub fn is_json(text: &str) -> bool {
        text.trim_start().starts_with('{')
    }

    pub fn name(&self) -> &str {
        match self {
            Self::Case(case) => &case.signature.name,
            Self::Walk(walk) => &walk.name,
        }
    }

    pub fn name_mut(&mut self) -> &mut String {
        match self {
            Self::Case(case) => &mut Arc::make_mut(case).signature.name,
            Self::Walk(walk) => &mut Arc::make_mut(walk).name,
        }
    }

    /// The events of a run have the ids of these actions.
    pub fn signature(&self) -> &Signature {
        match self {
            Self::Case(case) => &case.signature,
            Self::Walk(walk) => walk.spec.model.signature(),
        }
    }

    pub fn specification(&self) -> &Source {
        match self {
            Self::Case(case) => &case.specification,
            Self::Walk(walk) => walk.spec.model.source(),
        }
    }

    pub fn as_walk(&self) -> Option<&Arc<Walk>> {
        if let Self::Walk(walk) = self { Some(walk) } else { None }
    }

    /// Whether taio chose its goal, so that a run which misses it is "not covered" and not Inconc.
    pub fn is_optional(&self) -> bool {
        match self {
            Self::Case(case) => case.optional,
            Self::Walk(walk) => !walk.is_replay(),
        }
    }

    /// The text of the file, with its last newline. Equal tests give equal bytes.
    pub fn to_json(&self) -> String {
        match self {
            Self::Case(case) => case.to_json(),
            Self::Walk(walk) => walk.to_json(),
        }
    }
}

/// Reads and validates tests. The walks that it reads of one specification share it.
#[derive(Default)]
pub struct TestReader(Vec<Arc<WalkedSpec>>);

/// What is read before all else, since another version may differ in any field.
#[derive(serde::Deserialize)]
struct Head {
    format: Option<String>,
    walk: Option<IgnoredAny>,
}

impl TestReader {
    pub fn open(&mut self, path: &Path) -> Result<Test> {
        self.read(&path.display().to_string(), &files::read_text(path)?)
    }

    /// `text` is the content of `file`.
    pub fn read(&mut self, file: &str, text: &str) -> Result<Test> {
        let mut read = || match head(file, text)?.walk {
            Some(_) => Walk::load(deserialize(file, text)?, &mut self.0).map(Test::from),
            None => load::load(deserialize(file, text)?, text.len() as u64).map(Test::from),
        };
        read().map_err(|error| error.in_file(file))
    }
}

#[cfg(test)]
impl TestCase {
    pub fn from_json(file: &str, text: &str) -> Result<Self> {
        let Test::Case(case) = TestReader::default().read(file, text)? else { panic!("a walk") };
        Ok(Arc::unwrap_or_clone(case))
    }
}

fn head(file: &str, text: &str) -> Result<Head> {
    let not_one = |why: &str| {
        Error::input(format!("not a test case: {why}")).help("`taio gen` makes a test case")
    };
    if !Test::is_json(text) {
        return Err(not_one("it is not a JSON object"));
    }
    let version = |format: &str| format.strip_prefix("taio-test/")?.parse::<u64>().ok();
    let head: Head = deserialize(file, text)?;
    match head.format.as_deref() {
        Some(FORMAT | FORMAT_2) => Ok(head),
        Some(format) if version(format) > version(FORMAT_2) => {
            Err(Error::input(format!("the format `{format}` is newer than `{FORMAT_2}`"))
                .help("upgrade taio, or generate the test again with this version"))
        }
        Some(format) => Err(not_one(&format!("its format is `{format}`, not `{FORMAT}`"))),
        None => Err(not_one(&format!("it has no `\"format\": \"{FORMAT}\"`"))),
    }
}
