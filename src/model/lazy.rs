//! Locations that are numbered as they are met, and worked out when they are first asked for.

use super::{LocId, Location};
use crate::error::Result;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::hash::Hash;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

type Known<Key> = IndexMap<Key, Option<Arc<Location>>, FxBuildHasher>;

/// The first key that is numbered is location 0.
#[derive(Default)]
pub struct Lazy<Key>(Mutex<Known<Key>>);

impl<Key: Clone + Eq + Hash> Lazy<Key> {
    fn known(&self) -> MutexGuard<'_, Known<Key>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn id(&self, key: Key) -> LocId {
        let mut known = self.known();
        let entry = known.entry(key);
        let id = LocId(entry.index() as u32);
        entry.or_default();
        id
    }

    pub fn key(&self, id: LocId) -> Key {
        self.known().get_index(id.index()).expect("an id that was given out").0.clone()
    }

    pub fn location(
        &self,
        id: LocId,
        unfold: impl FnOnce(Key) -> Result<Location>,
    ) -> Result<Arc<Location>> {
        if let Some(known) = &self.known()[id.index()] {
            return Ok(known.clone());
        }
        let location = Arc::new(unfold(self.key(id))?);
        Ok(self.known()[id.index()].get_or_insert(location).clone())
    }
}

/// The same for an automaton whose ids follow from those of another.
#[derive(Default)]
pub struct Derived(Mutex<FxHashMap<LocId, Arc<Location>>>);

impl Derived {
    pub fn location(
        &self,
        id: LocId,
        derive: impl FnOnce() -> Result<Location>,
    ) -> Result<Arc<Location>> {
        let known = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(location) = known().get(&id) {
            return Ok(location.clone());
        }
        let location = Arc::new(derive()?);
        Ok(known().entry(id).or_insert(location).clone())
    }
}
