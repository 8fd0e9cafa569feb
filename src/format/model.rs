//! A specification together with the text that it was read from, and the choice of its reader.

use super::limits::SizeCheck;
use super::{PurposeSource, Reading, Source, ecdar, language, reading, tchecker, uppaal};
use crate::error::{Error, Result};
use crate::model::boundary::{self, Links, Split};
use crate::model::network::{Channel, Network, Observer, Unfolding};
use crate::model::{Automaton, Direction, DisjointUnion, LocId, MOST_CLOCKS, Purpose, Signature};
use std::fmt;
use std::sync::Arc;

#[derive(Clone)]
pub struct Model {
    source: Source,
    system: Arc<Unfolding>,
    /// The system with its environment, if the model has one.
    closed: Option<Arc<Unfolding>>,
}

pub fn read_spec(source: &Source) -> Result<Model> {
    let network = read_network(source)?;
    check_constants(source, &network)?;
    Model::new(source, network)
}

/// What passes between the processes. It needs no boundary that works.
pub fn read_links(source: &Source, most: usize) -> Result<Links> {
    let (network, boundary) = (read_network(source)?, source.options.boundary());
    check_constants(source, &network)?;
    Links::new(&network, boundary.as_ref(), most).map_err(|error| error.in_file(source.path()))
}

pub fn read_purpose(source: &PurposeSource, spec: &Model) -> Result<Purpose> {
    let observed = spec.with_environment();
    match source {
        PurposeSource::Goal(text) => goal(text, observed.signature()),
        PurposeSource::Model(source) => Purpose::written(spec.observer(source)?, observed),
        PurposeSource::Scenario(own) => own.purpose(observed.signature(), observed.network()),
    }
}

impl Model {
    fn new(source: &Source, network: Network) -> Result<Self> {
        let Split { system, closed } = match source.options.boundary() {
            None => Split { system: network, closed: None },
            Some(names) => {
                boundary::split(&network, &names).map_err(|e| e.in_file(source.path()))?
            }
        };
        let unfold = |network| Unfolding::new(network).map(Arc::new);
        let (system, closed) = (unfold(system)?, closed.map(unfold).transpose()?);
        Ok(Self { source: source.clone(), system, closed })
    }

    /// The model for walks and for the goals of suites: its environment ignores an output for which
    /// it is not ready, where that would block the system.
    pub fn input_enabled(&self) -> Result<Self> {
        let closed = self.closed.as_ref().map(|closed| closed.network());
        match closed.and_then(|closed| boundary::with_unheard_outputs(closed, self.network())) {
            Some(closed) => {
                Ok(Self { closed: Some(Arc::new(Unfolding::new(closed)?)), ..self.clone() })
            }
            None => Ok(self.clone()),
        }
    }

    /// Reads a model with those of the options of `like` that apply to it.
    pub fn read_like(mut source: Source, like: &Source) -> Result<Self> {
        source.options = like.options.clone();
        if format_of(like) != Format::Taio && format_of(&source) == Format::Taio {
            // A `.taio` model declares its own inputs and outputs.
            let (inputs, outputs, system) = Default::default();
            *source.options = Reading { inputs, outputs, system, ..*source.options };
        }
        Self::new(&source, read_network(&source)?)
    }

    /// An error with a hint, unless the model can stand for a system under test.
    pub fn require_boundary(&self) -> Result<()> {
        let Signature { actions, clocks, .. } = self.signature();
        let error = if clocks.len() > MOST_CLOCKS {
            Error::input(format!("the system has more than {MOST_CLOCKS} clocks"))
        } else if format_of(&self.source) != Format::Taio
            && actions.iter().all(|action| action.direction == Direction::Internal)
        {
            Error::input("the model does not say what the system's inputs and outputs are")
                .help(boundary::guess(self.network()))
        } else {
            return Ok(());
        };
        Err(error.in_file(self.source.path()))
    }

    /// Whether the format has the system ignore an input without an edge, which `--demonic` changes.
    pub fn ignores_inputs(&self) -> bool {
        let network = self.network();
        let is_ignored = |(at, channel): (usize, &Channel)| {
            network.outside(at, Direction::Input).is_some()
                && channel.broadcast
                && !channel.needs_receiver
        };
        !self.source.options.demonic && network.channels.iter().enumerate().any(is_ignored)
    }

    /// What the model leaves unchecked, each after the name of its file.
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        let file = crate::text::printable(self.source.path());
        self.network().warnings.iter().map(move |text| format!("{file}: {text}"))
    }

    pub fn source(&self) -> &Source {
        &self.source
    }

    /// The system alone, which is the specification.
    pub fn automaton(&self) -> Arc<dyn Automaton> {
        self.system.clone()
    }

    pub fn signature(&self) -> &Signature {
        self.system.signature()
    }

    /// What [`Self::automaton`] unfolds. [`Unfolding::new`] makes an automaton of a changed copy.
    pub fn network(&self) -> &Network {
        self.system.network()
    }

    /// What purposes observe: the system, with its environment if it has one.
    pub fn with_environment(&self) -> &Arc<Unfolding> {
        self.closed.as_ref().unwrap_or(&self.system)
    }

    /// The system's traces, accepting where the purpose does.
    pub fn product(&self, purpose: &Purpose) -> Result<Arc<dyn Automaton>> {
        Ok(self.with_all_traces(purpose.observe(self.with_environment().clone())?, &mut []))
    }

    /// The same for a purpose that is yet to be read.
    pub fn read_product(&self, source: &PurposeSource) -> Result<Arc<dyn Automaton>> {
        self.product(&read_purpose(source, self)?)
    }

    /// The same on `traces`, an automaton with the system's traces and action ids, if the purpose
    /// looks at nothing else and there is no environment.
    pub fn product_on(
        &self,
        traces: &Arc<dyn Automaton>,
        source: &PurposeSource,
    ) -> Option<Arc<dyn Automaton>> {
        let purpose = match source {
            _ if self.closed.is_some() => return None,
            PurposeSource::Scenario(scenario) if !scenario.is_observable() => return None,
            PurposeSource::Scenario(scenario) => {
                scenario.purpose(traces.signature(), self.network())
            }
            _ => read_purpose(source, self),
        };
        purpose.ok()?.observe_traces(traces.clone())
    }

    /// The system within its environment, if it has one.
    pub fn closed(&self) -> Option<Arc<dyn Automaton>> {
        self.closed.clone().map(|closed| closed as _)
    }

    /// Adds to a product of [`Self::with_environment`] the traces that only the environment rules out, and
    /// renumbers these `locations` of it. The system's actions keep their ids.
    pub fn with_all_traces(
        &self,
        product: Arc<dyn Automaton>,
        locations: &mut [LocId],
    ) -> Arc<dyn Automaton> {
        if self.closed.is_none() {
            return product;
        }
        locations.iter_mut().for_each(|id| *id = DisjointUnion::in_product(*id));
        Arc::new(DisjointUnion::new(self.automaton(), product))
    }

    /// Reads a purpose for this specification, as it is written.
    pub fn observer(&self, source: &Source) -> Result<Observer> {
        language::purpose(source, self.with_environment()).map_err(|f| source.texts().report(f))
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Model").field("file", &self.source.file).finish_non_exhaustive()
    }
}

#[derive(PartialEq)]
enum Format {
    Taio,
    TChecker,
    /// UPPAAL's or Ecdar's, which differ only in their declarations.
    Xml,
    Ecdar,
}

fn format_of(source: &Source) -> Format {
    let word = source.first_word();
    let is_xml = ["<?xml", "<!DOCTYPE", "<!--", "<nta"].iter().any(|tag| word.starts_with(tag))
        || (word.starts_with('<') && source.file.ends_with(".xml"));
    match word {
        _ if !source.files.is_empty() => Format::Ecdar,
        _ if is_xml => Format::Xml,
        "system" => Format::TChecker,
        "spec" | "purpose" => Format::Taio,
        _ if source.file.ends_with(".tck") => Format::TChecker,
        _ => Format::Taio,
    }
}

fn read_network(source: &Source) -> Result<Network> {
    let (options, sizes) = (&source.options, &SizeCheck::new(source.options.limits()));
    if options.unit.is_some_and(|unit| unit <= 0) {
        return Err(Error::input("the unit must be longer than zero").in_file(source.path()));
    }
    let report = |fault| source.texts().report(fault);
    let network = match format_of(source) {
        Format::Taio => language::spec(source, sizes).map_err(report),
        Format::TChecker => tchecker::read(source.text(), sizes).map_err(report),
        Format::Xml if !ecdar::is_xml(source) => uppaal::read(source, sizes).map_err(report),
        Format::Xml | Format::Ecdar => ecdar::read(source, sizes),
    }?;
    let (texts, unit) = (source.texts(), options.unit.or(network.unit));
    // The other readers, and the cut at a boundary, may negate a bound and keep its span.
    let has_bounds_as_written = format_of(source) == Format::Taio && options.boundary().is_none();
    Ok(Network { texts, has_bounds_as_written, unit, limits: options.limits(), ..network })
}

/// Refuses a `--const` that names no constant of the model.
fn check_constants(source: &Source, network: &Network) -> Result<()> {
    let known = || network.constants.iter().map(|constant| constant.name.as_str());
    for name in source.options.constants.keys() {
        let mut stems = known().flat_map(|known| [known, language::without_indices(known)]);
        if !stems.any(|stem| stem == name || stem.ends_with(&format!(".{name}"))) {
            let mut error =
                Error::input(format!("--const names `{name}`, but there is no such constant"));
            if !network.constants.is_empty() {
                error = error.help(format!("there are: {}", crate::text::shortened(known())));
            }
            return Err(error.suggest(name, known()).in_file(source.path()));
        }
    }
    Ok(())
}

fn goal(text: &str, spec: &Signature) -> Result<Purpose> {
    let mut steps = Vec::new();
    for (name, span) in reading::words(text, |c| c == ',' || c.is_whitespace()) {
        steps.push(spec.resolve_all(&name).map_err(|error| error.at("--goal", text, span))?);
    }
    if steps.is_empty() {
        return Err(Error::input("the goal names no action").help("write it like --goal 'a? b!'"));
    }
    Purpose::goal(spec, &steps)
}
