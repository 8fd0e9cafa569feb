//! Purposes that are a list of steps, as coverage needs them.
//!
//! Unlike a written purpose, a script can name an edge or a location of the specification. Its first
//! step may come at any time. After that the tester sends only what the script says, and an output
//! that the system is free not to give ends the script rather than spoiling it.

use super::lazy::Lazy;
use super::{
    ActionId, Aim, Automaton, Direction, Edge, EdgeId, End, LocId, Location, Reset, Signature,
};
use crate::error::Result;
use crate::zone::{Clock, Constraint, LuBounds};
use std::sync::Arc;

pub enum Trigger {
    /// The specification is in a location for which this holds.
    Location(Box<dyn Fn(LocId) -> bool + Send + Sync>),
    /// If one of its `rivals`, the other edges of its process, comes first, the script starts again.
    Edge {
        edge: EdgeId,
        rivals: Vec<EdgeId>,
    },
    Action(ActionId),
    /// No input, until this many outputs have come or none has for the step's longest silence.
    Quiet {
        outputs: u32,
    },
}

pub struct ScriptStep {
    pub trigger: Trigger,
    pub when: Vec<Constraint>,
    pub end: Option<End>,
    /// How long silence is borne before the script counts as done.
    pub max_silence: Option<i64>,
    /// The clock that this step resets.
    pub starts: Option<Clock>,
}

pub struct Script {
    pub name: String,
    /// They follow the specification's. The first is reset by each step and each observable action.
    pub clocks: Vec<String>,
    pub steps: Vec<ScriptStep>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Stage {
    /// The next step, and the outputs that it has heard.
    At(usize, u32),
    Done,
    Lost,
}

/// A specification that accepts where a script is done. It has the same traces.
pub struct Scripted {
    spec: Arc<dyn Automaton>,
    steps: Vec<ScriptStep>,
    signature: Signature,
    /// The first of the script's clocks.
    idle: Clock,
    /// The hidden action with which longest silence runs out.
    enough: ActionId,
    pairs: Lazy<(LocId, Stage)>,
}

impl Scripted {
    pub fn new(spec: Arc<dyn Automaton>, script: Script) -> Self {
        let mut signature = Signature { name: script.name, ..spec.signature().clone() };
        let idle = signature.clocks.len() + 1;
        signature.clocks.extend(script.clocks);
        let constants = |step: &ScriptStep| {
            step.when.iter().map(|c| c.bound.value().abs()).chain(step.max_silence).max()
        };
        signature.largest_constant =
            script.steps.iter().filter_map(constants).fold(signature.largest_constant, i64::max);
        let enough = signature.hidden_step();
        let (initial, start) = (spec.initial(), Stage::At(0, 0));
        let pairs = Lazy::new((initial, start));
        let scripted = Self { spec, steps: script.steps, signature, idle, enough, pairs };
        // The initial location may itself complete the first steps.
        let start = scripted.arrive(initial, start, &mut Vec::new());
        Self { pairs: Lazy::new((initial, start)), ..scripted }
    }

    fn id(&self, location: LocId, stage: Stage) -> LocId {
        self.pairs.id((location, stage))
    }

    fn complete(&self, index: usize, resets: &mut Vec<Clock>) -> Stage {
        resets.extend([self.idle].into_iter().chain(self.steps[index].starts));
        if index + 1 == self.steps.len() { Stage::Done } else { Stage::At(index + 1, 0) }
    }

    /// Completes the steps that being in `location` is enough for.
    fn arrive(&self, location: LocId, mut stage: Stage, resets: &mut Vec<Clock>) -> Stage {
        while let Stage::At(index, _) = stage
            && matches!(&self.steps[index].trigger, Trigger::Location(holds) if holds(location))
        {
            stage = self.complete(index, resets);
        }
        stage
    }

    /// Whether the edge is what the step waits for, and the stage after it if it is not.
    fn reaction(&self, index: usize, heard: u32, edge: &Edge) -> (bool, Stage) {
        let direction = self.signature.direction(edge.action);
        let stay = Stage::At(index, heard);
        let unasked = if direction == Direction::Input && index > 0 { Stage::Lost } else { stay };
        match &self.steps[index].trigger {
            Trigger::Location(_) => (false, unasked),
            Trigger::Edge { edge: wanted, rivals } => {
                let spoilt = edge.origin.iter().any(|origin| rivals.contains(origin));
                (edge.origin.contains(wanted), if spoilt { Stage::At(0, 0) } else { stay })
            }
            &Trigger::Action(action) => {
                let other_answer =
                    [direction, self.signature.direction(action)] == [Direction::Output; 2];
                (edge.action == action, if other_answer { Stage::Done } else { unasked })
            }
            Trigger::Quiet { outputs } if direction == Direction::Output => {
                (heard + 1 >= *outputs, Stage::At(index, heard + 1))
            }
            Trigger::Quiet { .. } => (false, unasked),
        }
    }

    fn unfold(&self, id: LocId, stage: Stage) -> Result<Location> {
        let mut location = Location::clone(&*self.spec.location(id)?);
        location.accepting = stage == Stage::Done;
        location.lu_bounds.resize(self.signature.clocks.len(), LuBounds::INACTIVE);
        let Stage::At(index, heard) = stage else {
            location.edges.iter_mut().for_each(|edge| edge.target = self.id(edge.target, stage));
            return Ok(location);
        };
        let step = &self.steps[index];
        for edge in std::mem::take(&mut location.edges) {
            let (wanted, otherwise) = self.reaction(index, heard, &edge);
            let mut add = |guard: &[Constraint], matched: bool| {
                let (mut edge, mut resets) = (edge.clone(), Vec::new());
                let stage = if matched { self.complete(index, &mut resets) } else { otherwise };
                let stage = self.arrive(edge.target, stage, &mut resets);
                resets.extend((!self.signature.is_hidden(edge.action)).then_some(self.idle));
                resets.sort_unstable();
                resets.dedup();
                edge.guard.extend(guard);
                edge.resets.extend(resets.into_iter().map(|clock| Reset { clock, value: 0 }));
                // The early end of a window is in reach only if nothing before it dawdles.
                let end = step.end.filter(|&end| matched || end == End::Early);
                edge.aim = end.map(|end| Aim { end, decisive: matched });
                location.edges.push(Edge { target: self.id(edge.target, stage), ..edge });
            };
            add(if wanted { &step.when } else { &[] }, wanted);
            for (at, failed) in step.when.iter().enumerate().filter(|_| wanted) {
                add(&[&step.when[..at], &[failed.negated()]].concat(), false);
            }
        }
        if let Some(max_silence) = step.max_silence {
            let guard = vec![Constraint::at_least(self.idle, max_silence)];
            location
                .edges
                .push(Edge { guard, ..Edge::plain(self.enough, self.id(id, Stage::Done)) });
        }
        self.look_ahead(index, &mut location.lu_bounds);
        Ok(location)
    }

    /// Raises the LU bounds of the clocks that the steps from `index` on read before they start them.
    fn look_ahead(&self, index: usize, lu_bounds: &mut [LuBounds]) {
        let restarts = matches!(self.steps[index].trigger, Trigger::Edge { .. });
        let mut fresh = Vec::new();
        for step in &self.steps[if restarts { 0 } else { index }..] {
            let read = step.when.iter().map(|c| (c.left.max(c.right), c.bound.value().abs()));
            for (clock, value) in
                read.chain(step.max_silence.map(|max_silence| (self.idle, max_silence)))
            {
                if !fresh.contains(&clock) {
                    lu_bounds[clock - 1] = lu_bounds[clock - 1].join(LuBounds::both(value));
                }
            }
            fresh.extend(
                [self.idle].into_iter().chain(step.starts).filter(|_| !restarts || index == 0),
            );
        }
    }
}

impl Automaton for Scripted {
    fn signature(&self) -> &Signature {
        &self.signature
    }

    fn initial(&self) -> LocId {
        LocId(0)
    }

    fn location(&self, id: LocId) -> Result<Arc<Location>> {
        self.pairs.location(id, |(own, stage)| self.unfold(own, stage))
    }

    fn location_name(&self, id: LocId) -> String {
        let (own, stage) = self.pairs.key(id);
        let stage = match stage {
            Stage::At(index, _) => format!("step{}", index + 1),
            Stage::Done => "done".into(),
            Stage::Lost => "lost".into(),
        };
        format!("{}/{stage}", self.spec.location_name(own))
    }
}
