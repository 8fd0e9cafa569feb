//! The tests that a project keeps, and runs every time.
//!
//! A saved walk holds the specification by which it failed. If that was the mistake, the walk
//! would go on failing a correct system, so its inputs are replayed under the present one.

use super::cache::Cache;
use crate::cli::exit::note;
use crate::error::Result;
use crate::files;
use crate::format::Source;
use crate::model::Direction;
use crate::testcase::{self, Replay, TestReader, Walk, WalkKind, WalkedSpec};
use crate::text::printable;
use crate::time::{self, Nanos, SECOND};
use indexmap::IndexSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A replay that takes longer in real time gets a warning, as nothing bounds it.
const LONG_REPLAY: Nanos = 60 * SECOND;

/// The tests in `folder`, or in the place of one its copy with the specification `spec`.
pub fn tests(
    folder: &Path,
    spec: &Source,
    cache: &Cache,
    is_real_time: bool,
) -> Result<Vec<PathBuf>> {
    let mut paths = if folder.exists() { testcase::in_folder(folder)? } else { Vec::new() };
    let (mut reader, mut present) = (TestReader::default(), None);
    for path in &mut paths {
        let (test, shown) = (reader.open(path)?, printable(&path.to_string_lossy()));
        let warn = |text: &str| note(format_args!("warning: {shown} {}", printable(text)));
        let is_outdated = test.specification() != spec;
        let Some((walk, WalkKind::Replay(replay))) = test.as_walk().map(|walk| (walk, &walk.kind))
        else {
            if is_outdated {
                warn("is no saved walk, so it is judged by the other specification that it holds");
            }
            continue;
        };
        let length = replay.inputs.iter().fold(replay.wait, |sum, it| sum.saturating_add(it.0));
        if is_real_time && length > LONG_REPLAY {
            let length = time::rounded(length);
            warn(&format!("takes {length} in real time; --no-regressions leaves it out"));
        }
        if is_outdated {
            let present = match &present {
                Some(known) => known,
                None => present.insert(WalkedSpec::read(spec)?),
            };
            let (copy, lost) = carried_over(walk, replay, present);
            for input in lost {
                warn(&format!("is replayed without {input}, which is no longer an input"));
            }
            *path = cache.copies().join(path.file_name().unwrap_or_default());
            let json = copy.to_json();
            if !std::fs::read_to_string(&*path).is_ok_and(|old| old == json) {
                files::write(path, json.as_bytes())?;
            }
        }
    }
    Ok(paths)
}

/// The same inputs at the same instants under `spec`, and those that it lacks.
fn carried_over(walk: &Walk, replay: &Replay, spec: &Arc<WalkedSpec>) -> (Walk, IndexSet<String>) {
    let (old, new) = (walk.spec.model.signature(), spec.model.signature());
    let (mut inputs, mut lost, mut waited) = (Vec::new(), IndexSet::new(), 0 as Nanos);
    for &(delay, input) in &replay.inputs {
        waited = waited.saturating_add(delay);
        let label = old.label(input);
        match new.resolve(&label).ok().filter(|&it| new.direction(it) == Direction::Input) {
            Some(input) => inputs.push((std::mem::take(&mut waited), input)),
            None => _ = lost.insert(label),
        }
    }
    // Delays stretch with the unit of a run, but a finer unit in the text must not shorten them.
    let unit = old.unit.zip(new.unit).and_then(|(old, new)| {
        Nanos::try_from(i128::from(replay.unit) * i128::from(new) / i128::from(old)).ok()
    });
    let (unit, wait) = (unit.unwrap_or(replay.unit).max(1), waited.saturating_add(replay.wait));
    let kind = WalkKind::Replay(Replay { unit, inputs, wait });
    (Walk { kind, spec: Arc::clone(spec), ..walk.clone() }, lost)
}
