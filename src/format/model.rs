//! A specification together with the text that it was read from.

use super::readers::{self, is_imported};
use super::{PurposeSource, Reading, Source, language, reading};
use crate::error::{Error, Result};
use crate::model::network::{Network, Observer, Unfolding};
use crate::model::{
    Automaton, Direction, DisjointUnion, LocId, MOST_CLOCKS, Purpose, Signature, boundary,
};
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
    let network = readers::network(source)?;
    readers::check_constants(source, &network)?;
    Model::new(source, network)
}

pub fn read_purpose(source: &PurposeSource, spec: &Model) -> Result<Purpose> {
    match source {
        PurposeSource::Goal(text) => goal(text, spec.with_environment().signature()),
        PurposeSource::Model(source) => {
            Purpose::written(spec.observer(source)?, spec.with_environment())
        }
        PurposeSource::Scenario(scenario) => {
            scenario.purpose(spec.with_environment().signature(), spec.with_environment().network())
        }
    }
}

impl Model {
    fn new(source: &Source, network: Network) -> Result<Self> {
        let (system, closed) = match source.options.boundary() {
            None => (network, None),
            Some(names) => {
                let split =
                    boundary::split(&network, &names).map_err(|e| e.in_file(source.path()))?;
                (split.system, split.closed)
            }
        };
        let unfold = |network| Unfolding::new(network).map(Arc::new);
        Ok(Self {
            source: source.clone(),
            system: unfold(system)?,
            closed: closed.map(unfold).transpose()?,
        })
    }

    /// Reads a model with those of the options of `like` that apply to it.
    pub fn read_like(mut source: Source, like: &Source) -> Result<Self> {
        source.options = like.options.clone();
        if is_imported(like) && !is_imported(&source) {
            // A `.taio` model declares its own inputs and outputs.
            let (inputs, outputs, system) = Default::default();
            *source.options = Reading { inputs, outputs, system, ..*source.options };
        }
        Self::new(&source, readers::network(&source)?)
    }

    /// An error with a hint, unless the model can stand for a system under test.
    pub fn require_boundary(&self) -> Result<()> {
        let Signature { actions, clocks, .. } = self.signature();
        let error = if clocks.len() > MOST_CLOCKS {
            Error::input(format!("the system has more than {MOST_CLOCKS} clocks"))
        } else if is_imported(&self.source)
            && actions.iter().all(|action| action.direction == Direction::Internal)
        {
            Error::input("the model does not say what the system's inputs and outputs are")
                .help(boundary::guess(self.network()))
        } else {
            return Ok(());
        };
        Err(error.in_file(self.source.path()))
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
        language::purpose(source, self.with_environment())
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Model").field("file", &self.source.file).finish_non_exhaustive()
    }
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
