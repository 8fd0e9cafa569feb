//! A suite on disk: one file a test, named after what it covers.

use crate::error::Result;
use crate::files;
use crate::generate::Generated;
use crate::testcase::{self, TestCase};
use std::collections::HashSet;
use std::path::{Path, PathBuf};

/// The most characters of a file's name that come from the test's.
const LONGEST_NAME: usize = 60;

pub struct Suite {
    pub tests: Vec<Generated>,
    /// The goals that no run of the specification meets.
    pub unreachable: Vec<String>,
    /// The other goals that no test is known to cover, each with the reason.
    pub omitted: Vec<(String, String)>,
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
    /// Writes the tests, and lists the other tests in the folder that come from another version of
    /// the specification. A run of the folder would play those too.
    pub fn store(&self, folder: &Path) -> Result<Vec<PathBuf>> {
        let mut taken = HashSet::new();
        let mut written = HashSet::<PathBuf>::new();
        for Generated { test, .. } in &self.tests {
            let stem = slug(&test.signature.name);
            let numbered = |n| if n == 1 { stem.clone() } else { format!("{stem}-{n}") };
            // Some file systems do not tell upper from lower case.
            let mut n = 1;
            while !taken.insert(numbered(n).to_lowercase()) {
                n += 1;
            }
            let mut test = test.clone();
            test.signature.name.extend((n > 1).then(|| format!(" ({n})")));
            let path = folder.join(format!("{}.json", numbered(n)));
            files::write(&path, test.to_json().as_bytes())?;
            written.insert(path);
        }
        let Some(own) = self.tests.first().map(|generated| &generated.test.specification) else {
            return Ok(Vec::new());
        };
        let outdated = |old: TestCase| {
            let old = old.specification;
            old.file == own.file && (&old.lines, &old.files) != (&own.lines, &own.files)
        };
        let mut stale = testcase::in_folder(folder)?;
        stale.retain(|path| !written.contains(path) && TestCase::open(path).is_ok_and(outdated));
        Ok(stale)
    }
}
