//! The folders of a project's generated tests, and telling when one is stale.
//!
//! A folder's stamp lists the tests that were generated into it. Only those are run or deleted.

use crate::cli::exit::note;
use crate::error::{Error, Result};
use crate::format::Source;
use crate::hash::stable_hash;
use crate::text::printable;
use crate::{files, testcase};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs::{self, File};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

const ROOT: &str = ".taio-cache";
const STAMP: &str = ".stamp";
/// Within a suite's folder: its regression tests, with the specification as it is now.
const COPIES: &str = "copies";

/// Hashes of all that a suite is made from.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Fingerprint {
    /// The text of the specification.
    spec: u64,
    rest: u64,
}

impl Fingerprint {
    pub fn of(spec: &Source, purposes: &[Source], options: &[OsString]) -> Self {
        // Builds from git share a version, and their sizes tell them apart.
        let size = std::env::current_exe().and_then(fs::metadata).map(|it| it.len()).ok();
        let program = (env!("CARGO_PKG_VERSION"), size);
        let rest = (program, &spec.file, &spec.options, purposes, options);
        Self { spec: hash_of(&(&spec.lines, &spec.files)), rest: hash_of(&rest) }
    }
}

fn hash_of(value: &impl Serialize) -> u64 {
    stable_hash(serde_json::to_vec(value).expect("every key is a string"))
}

#[derive(Default, Serialize, Deserialize)]
struct Stamp {
    suite: String,
    fingerprint: Fingerprint,
    is_complete: bool,
    /// The hash of each test, by the name of its file.
    tests: BTreeMap<String, u64>,
}

impl Stamp {
    fn read(folder: &Path) -> Option<Self> {
        serde_json::from_slice(&fs::read(folder.join(STAMP)).ok()?).ok()
    }

    /// Deletes what taio has written into the folder, and the folder if that was all.
    fn clear(&self, folder: &Path) -> Result<()> {
        let copies = folder.join(COPIES);
        let listed =
            tests_in(folder).into_iter().filter(|it| self.tests.contains_key(&name_of(it)));
        for path in listed.chain(tests_in(&copies)).chain([folder.join(STAMP)]) {
            let kept = |cause| Error::input(format!("is stale, and cannot be deleted: {cause}"));
            fs::remove_file(&path).map_err(|cause| kept(cause).in_file(path.display()))?;
        }
        let _ = (fs::remove_dir(copies), fs::remove_dir(folder));
        Ok(())
    }
}

fn tests_in(folder: &Path) -> Vec<PathBuf> {
    testcase::in_folder(folder).unwrap_or_default()
}

fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

fn content_hash(path: &Path) -> Option<u64> {
    fs::read(path).ok().map(stable_hash)
}

/// The folder of one suite. While it lives, other calls of `taio test` in the project wait.
pub struct Cache {
    suite: String,
    folder: PathBuf,
    _lock: Option<File>,
}

impl Cache {
    pub fn make_root() -> Result<()> {
        let ignore = Path::new(ROOT).join(".gitignore");
        match ignore.exists() {
            true => Ok(()),
            false => files::write(&ignore, b"# `taio test` makes all of this again.\n*\n"),
        }
    }

    /// Other `options` than the suite's usual ones get a folder of their own, so that profiles do
    /// not undo each other's work.
    pub fn open(suite: &str, options: Option<&[OsString]>) -> Result<Self> {
        Self::make_root()?;
        // Not every file system has locks.
        let lock = File::open(ROOT).ok().filter(|root| root.lock().is_ok());
        let variant = options.map(|options| format!(".{:08x}", hash_of(&options) >> 32));
        let folder = Path::new(ROOT).join(suite.to_owned() + &variant.unwrap_or_default());
        Ok(Self { suite: suite.into(), folder, _lock: lock })
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    pub fn copies(&self) -> PathBuf {
        self.folder.join(COPIES)
    }

    /// The tests, made anew if they are stale. None if `generate` says that it did not finish.
    pub fn update(
        &self,
        fingerprint: Fingerprint,
        all_suites: &[&str],
        generate: impl FnOnce() -> Result<bool>,
    ) -> Result<Option<Vec<PathBuf>>> {
        let is_fresh = |stamp: &Stamp| {
            let is_intact = |(name, &hash)| content_hash(&self.folder.join(name)) == Some(hash);
            stamp.is_complete
                && stamp.fingerprint == fingerprint
                && stamp.tests.iter().all(is_intact)
        };
        let stamp = match Stamp::read(&self.folder).filter(is_fresh) {
            Some(stamp) => stamp,
            None => {
                self.clear_stale(fingerprint, all_suites)?;
                self.generate(fingerprint, generate)?
            }
        };
        let (tests, others): (Vec<_>, Vec<_>) = tests_in(&self.folder)
            .into_iter()
            .partition(|it| stamp.tests.contains_key(&name_of(it)));
        for path in others.iter().map(|path| printable(&path.to_string_lossy())) {
            let why =
                "is not run, as it was not generated; keep such tests with the regression tests";
            note(format_args!("warning: {path} {why}"));
        }
        Ok(stamp.is_complete.then_some(tests))
    }

    /// Clears this folder, those of this suite that are for another text of its specification,
    /// and those of suites that the project no longer has.
    fn clear_stale(&self, fingerprint: Fingerprint, all_suites: &[&str]) -> Result<()> {
        for folder in fs::read_dir(ROOT).into_iter().flatten().flatten().map(|it| it.path()) {
            let is_stale = |stamp: &Stamp| match stamp.suite == self.suite {
                true => folder == self.folder || stamp.fingerprint.spec != fingerprint.spec,
                false => !all_suites.contains(&&*stamp.suite),
            };
            Stamp::read(&folder).filter(is_stale).map_or(Ok(()), |stamp| stamp.clear(&folder))?;
        }
        Ok(())
    }

    fn generate(
        &self,
        fingerprint: Fingerprint,
        generate: impl FnOnce() -> Result<bool>,
    ) -> Result<Stamp> {
        // A file that is written is a new one, even if it takes the name of another.
        let identity = |path: &PathBuf| (path.clone(), path.metadata().map(|it| it.ino()).ok());
        let before = Vec::from_iter(tests_in(&self.folder).iter().map(identity));
        let finished = generate();
        let written =
            tests_in(&self.folder).into_iter().filter(|it| !before.contains(&identity(it)));
        let stamp = Stamp {
            suite: self.suite.clone(),
            fingerprint,
            is_complete: matches!(finished, Ok(true)),
            tests: written
                .filter_map(|path| Some((name_of(&path), content_hash(&path)?)))
                .collect(),
        };
        let json = serde_json::to_vec_pretty(&stamp).expect("every key is a string");
        finished.and(files::write(&self.folder.join(STAMP), &json)).map(|()| stamp)
    }
}
