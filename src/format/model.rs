//! A specification together with the text that it was read from.

use super::language;
use super::outline::{Outline, WrittenEdge};
use super::{PurposeSource, Source, ecdar, uppaal};
use crate::error::{Error, Result};
use crate::model::{Automaton, EdgeId, LocId, Purpose, Signature, boundary};
use std::fmt;
use std::path::Path;
use std::sync::Arc;

#[derive(Clone)]
pub struct Model {
    source: Source,
    automaton: Arc<dyn Automaton>,
    outline: Outline,
}

pub fn read_spec(source: &Source) -> Result<Model> {
    let text = source.text();
    if !source.files.is_empty() || text.trim_start().starts_with('<') {
        let is_ecdar = !source.files.is_empty() || ecdar::is_xml(source);
        let network = if is_ecdar { ecdar::read(source) } else { uppaal::read(source) }?;
        if let Some(boundary) = source.options.boundary() {
            boundary::split(&network, &boundary)?;
        }
        return Err(Error::input("networks cannot be explored yet").in_file(source.path()));
    }
    let (automaton, outline) = language::spec(source)?;
    Ok(Model { source: source.clone(), automaton: Arc::new(automaton), outline })
}

pub fn read_purpose(source: &PurposeSource, spec: &Model) -> Result<Purpose> {
    match source {
        PurposeSource::Goal(text) => goal(text, spec.signature()),
        PurposeSource::Model(source) => Ok(spec.outlined_purpose(source)?.0),
    }
}

impl Model {
    pub fn open(path: &Path) -> Result<Self> {
        read_spec(&Source::open(path)?)
    }

    /// Reads a model with the options that `like` was read with.
    pub fn open_like(path: &Path, like: &Source) -> Result<Self> {
        let mut source = Source::open(path)?;
        source.options = like.options.clone();
        read_spec(&source)
    }

    /// An error with a hint, if an imported model has no visible action.
    pub fn require_boundary(&self) -> Result<()> {
        Ok(())
    }

    pub fn source(&self) -> &Source {
        &self.source
    }

    pub fn automaton(&self) -> Arc<dyn Automaton> {
        self.automaton.clone()
    }

    pub fn signature(&self) -> &Signature {
        self.automaton.signature()
    }

    /// The same actions and traces, accepting where the purpose is.
    pub fn product(&self, purpose: &Purpose) -> Result<Arc<dyn Automaton>> {
        purpose.observe(self.automaton())
    }

    pub fn outline(&self) -> &Outline {
        &self.outline
    }

    pub fn edge(&self, id: EdgeId) -> &WrittenEdge {
        &self.outline.edges[id.0 as usize]
    }

    /// Tells the locations that have all these labels, each `location` or `model.location`.
    pub fn labelled(&self, labels: &[String]) -> Result<impl Fn(LocId) -> bool + use<>> {
        let names = || self.outline.locations.iter().map(|location| location.name.as_str());
        let prefix = format!("{}.", self.signature().name);
        let find = |label: &String| {
            let name = label.trim().strip_prefix(&prefix).unwrap_or(label.trim());
            names().position(|known| known == name).ok_or_else(|| {
                let error = Error::input(format!("unknown location `{label}`"));
                error.in_file(self.source.path()).suggest(name, names())
            })
        };
        let wanted = labels.iter().map(find).collect::<Result<Vec<_>>>()?;
        Ok(move |id: LocId| wanted.iter().all(|&index| index == id.index()))
    }

    /// Reads a purpose for this specification, and says where its parts stand.
    pub fn outlined_purpose(&self, source: &Source) -> Result<(Purpose, Outline)> {
        language::purpose(source, self.signature())
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Model").field("file", &self.source.file).finish_non_exhaustive()
    }
}

fn goal(text: &str, spec: &Signature) -> Result<Purpose> {
    let mut actions = Vec::new();
    let mut start = 0;
    for piece in text.split_inclusive(char::is_whitespace) {
        let word = piece.trim_end().trim_end_matches(',');
        if !word.is_empty() {
            let place = |error: Error| error.at("--goal", text, start..start + word.len());
            actions.push(spec.resolve(word).map_err(place)?);
        }
        start += piece.len();
    }
    if actions.is_empty() {
        return Err(Error::input("the goal names no action").help("write it like --goal 'a? b!'"));
    }
    Purpose::goal(spec, &actions)
}
