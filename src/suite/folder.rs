//! A suite on disk: one file a test, named after what it covers.

use crate::error::{Error, Result};
use crate::files;
use crate::generate::Generated;
use crate::testcase::{self, Test, TestReader, Walk};
use std::collections::HashSet;
use std::path::{Path, PathBuf};

/// The most characters of a file's name that come from the test's.
const LONGEST_NAME: usize = 60;

#[derive(Default)]
pub struct Suite {
    pub tests: Vec<Generated>,
    /// The steered tests, and then the walks without a goal.
    pub walks: Vec<Walk>,
    /// The goals that have a steered test in place of a test case, each with the reason.
    pub steered: Vec<(String, String)>,
    /// The goals that no run of the specification meets.
    pub unreachable: Vec<String>,
    /// The other goals that no test is known to cover, each with the reason.
    pub omitted: Vec<(String, String)>,
    /// The units of time that one run of each test with a goal takes on the specification.
    pub duration: i64,
}

fn slug(name: &str) -> String {
    let words =
        name.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty());
    let joined = words.collect::<Vec<_>>().join("-");
    // The end of a long name tells the tests of one edge apart.
    let letters: Vec<char> = joined.chars().collect();
    match letters.len().checked_sub(LONGEST_NAME) {
        Some(extra @ 1..) => {
            letters[..LONGEST_NAME / 2].iter().chain(&letters[LONGEST_NAME / 2 + extra..]).collect()
        }
        _ => joined,
    }
}

impl Suite {
    pub fn all(&self) -> impl Iterator<Item = Test> {
        let cases = self.tests.iter().map(|generated| generated.test.clone().into());
        cases.chain(self.walks.iter().map(|walk| walk.clone().into()))
    }

    pub fn require_tests(&self) -> Result<()> {
        self.all().next().map(drop).ok_or_else(|| Error::input("there is nothing to cover"))
    }

    /// Each test with the name of its file, less `.json`.
    pub fn named(&self) -> impl Iterator<Item = (String, Test)> {
        let mut taken = HashSet::new();
        self.all().map(move |mut test| {
            let stem = slug(test.name());
            let numbered = |n| if n == 1 { stem.clone() } else { format!("{stem}-{n}") };
            // Some file systems do not tell upper from lower case.
            let mut n = 1;
            while !taken.insert(numbered(n).to_lowercase()) {
                n += 1;
            }
            test.name_mut().extend((n > 1).then(|| format!(" ({n})")));
            (numbered(n), test)
        })
    }
}

/// What is said after the path of each test that [`store`] lists.
pub const STALE: &str = "is from another version of the specification; delete it";

/// Writes the tests, and lists the other tests in the folder that come from another version of the
/// first one's specification. A run of the folder would play those too.
pub fn store(named: impl Iterator<Item = (String, Test)>, folder: &Path) -> Result<Vec<PathBuf>> {
    let (mut written, mut first) = (HashSet::<PathBuf>::new(), None);
    for (name, test) in named {
        let path = folder.join(format!("{name}.json"));
        files::write(&path, test.to_json().as_bytes())?;
        written.insert(path);
        first.get_or_insert(test);
    }
    let Some(first) = first else { return Ok(Vec::new()) };
    let outdated = |old: Test| {
        let (old, own) = (old.specification(), first.specification());
        old.file == own.file && (&old.lines, &old.files) != (&own.lines, &own.files)
    };
    let mut reader = TestReader::default();
    let mut stale = testcase::in_folder(folder)?;
    stale.retain(|path| !written.contains(path) && reader.open(path).is_ok_and(outdated));
    Ok(stale)
}
