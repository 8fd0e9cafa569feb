//! Networks of timed automata with data: the one form that every model format is lowered to.
//!
//! A [`Network`] is plain data, which may be cloned and changed. Names are resolved, templates
//! instantiated, `select` expanded, and arrays and structs laid out flat.
//!
//! A move is one edge, a sender with its receivers, or the edges of a [`Vector`]. All guards read
//! the state before it. A sender's update runs first, then the receivers' in the order of their
//! processes. The move is possible only if every invariant holds after it.

pub mod access;
mod code;
mod condition;
mod deadline;
mod guard;
mod initial;
mod interactions;
mod lu_bounds;
mod machine;
mod moves;
mod observer;
mod parameters;
mod ranges;
mod rules;
mod state;
#[cfg(test)]
mod tests;
mod texts;
mod unfolding;
mod written;

pub use code::{
    Binary, Constant, Expr, Function, Index, Place, Quantifier, Selector, Space, Statement, Unary,
    Variable,
};
pub use condition::{ClockBound, Condition, Relation};
pub use lu_bounds::ClockBounds;
pub use machine::{Machine, evaluate};
pub use moves::Stepper;
pub use observer::{Observer, PurposeState, Reaction, Reader};
pub use parameters::{Carried, Unlisted};
pub use rules::Rules;
pub use state::{State, StateTable};
pub use texts::{Checked, Fault, Span, Texts};
pub use unfolding::Unfolding;

use super::limits::ModelLimits;
use super::{Action, ActionId, Direction, EdgeId, Reset, Signature};
use crate::time::Nanos;

#[derive(Clone, Debug, Default)]
pub struct Network {
    pub name: String,
    pub unit: Option<Nanos>,
    /// What every span points into.
    pub texts: Texts,
    /// Whether the text at the span of each [`ClockBound`] says what the bound does, to be quoted.
    pub has_bounds_as_written: bool,
    pub actions: Vec<Action>,
    /// The name of clock `c` is at `c - 1`: `x`, `Train(1).x` or `x[2]`, without spaces.
    pub clocks: Vec<String>,
    /// The cells of [`Space::Variables`].
    pub variables: Vec<Variable>,
    /// The cells of [`Space::Constants`]: tables, and all that purposes and `--const` may name.
    pub constants: Vec<Constant>,
    /// The cells of [`Space::Frame`] outside functions. Code writes them before it reads them.
    pub frame: Vec<Variable>,
    pub functions: Vec<Function>,
    /// Each element of an array is a channel.
    pub channels: Vec<Channel>,
    pub vectors: Vec<Vector>,
    pub processes: Vec<Process>,
    /// In the order of their [`EdgeId`]s.
    pub written: Vec<WrittenEdge>,
    /// For the warnings of `taio check` alone.
    pub undeclared: Vec<Undeclared>,
    /// Whether a value outside its variable's range disables the move, rather than being an error.
    pub ranges_block: bool,
    /// Whether an index outside its array counts as such a value.
    pub indices_block: bool,
    /// The priority of moves without a channel.
    pub default_priority: i32,
    pub limits: ModelLimits,
    /// Where a limit has made it allow more than the model does. Each names the flag to raise.
    pub warnings: Vec<String>,
    /// See [`crate::model::Automaton::has_tolerance`].
    pub has_tolerance: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Process {
    pub name: String,
    /// The template that it is an instance of, or empty.
    pub template: String,
    pub locations: Vec<Node>,
    /// At least one. Only TChecker has several.
    pub initial: Vec<usize>,
    pub edges: Vec<Transition>,
    /// Among moves of one channel priority, those with the highest process block the others.
    pub priority: i32,
    /// Whether it stands for the surroundings of the system under test.
    pub environment: bool,
}

/// A location of one process.
#[derive(Clone, Debug, Default)]
pub struct Node {
    pub name: String,
    pub labels: Vec<String>,
    pub urgency: Urgency,
    /// In each discrete state it must come to one conjunction of clock bounds.
    pub invariant: Condition,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Urgency {
    #[default]
    Normal,
    /// Time cannot pass.
    Urgent,
    /// Nor can a move be made in which no committed process takes part.
    Committed,
}

/// An edge of one process.
#[derive(Clone, Debug)]
pub struct Transition {
    pub source: usize,
    pub target: usize,
    pub guard: Condition,
    pub sync: Sync,
    pub update: Vec<Statement>,
    /// Shared by all that one written edge was expanded to.
    pub origin: EdgeId,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Sync {
    /// The process moves alone, and the move shows as this action.
    Alone(ActionId),
    /// On one of [`Network::channels`].
    Send(Selector),
    Receive(Selector),
    /// Only as a part of a [`Vector`] that names this process and this event.
    Event(usize),
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Channel {
    pub name: String,
    /// Every other process that can receive does, and there may be none. Otherwise exactly one does.
    pub broadcast: bool,
    /// Time cannot pass while a sender in the network can send. Its edges have no clock guards.
    pub urgent: bool,
    /// A possible move blocks those of a lower priority.
    pub priority: i32,
    /// Sending is possible only at a deadline that the sender cannot meet without an input.
    pub escape: bool,
    /// The action of a move within the network.
    pub action: ActionId,
    /// The action of a move whose partner is outside the network: an input is received with no
    /// sender, and an output on a binary channel is sent with no receiver. A broadcast needs no
    /// receiver, so its output is `action`.
    pub outside: Option<ActionId>,
    /// Whether the outside may broadcast only where some process receives. If not, it is ignored there.
    pub needs_receiver: bool,
    /// On a binary channel: where no process can receive, the sender goes on alone.
    pub may_go_unheard: bool,
    /// The parameters of its visible actions. With any, a visible `action` or `outside` is the first
    /// of a block with an action for each combination of values, the last parameter varying fastest.
    pub carries: Vec<Carried>,
    /// When the outside sends, it first makes one of these sets of resets, if there are any.
    pub resets: Vec<Vec<Reset>>,
    /// The processes without which a broadcast cannot happen: it is unspecified where one lacks an edge.
    pub required: Vec<usize>,
}

/// Edges of several processes that are taken together.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Vector {
    /// In the order of their updates, with each process at most once.
    pub parts: Vec<Part>,
    pub action: ActionId,
    /// Whether a part has been cut off with the environment, so that all others may stay out.
    pub has_outside_part: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Part {
    pub process: usize,
    pub event: usize,
    /// The process takes part if it can, and does not block the others if it cannot.
    pub weak: bool,
}

/// When an edge would send a value that its action is not declared with, and so cannot be taken.
#[derive(Clone, Debug)]
pub struct Undeclared {
    pub process: usize,
    pub source: usize,
    pub when: Condition,
    pub origin: EdgeId,
}

#[derive(Clone, Debug)]
pub struct WrittenEdge {
    /// `dark -> warm on press?`, or in a network `Gate: Free -> Occ on appr[e]?`.
    pub description: String,
    pub span: Span,
}

impl Network {
    /// Records a written edge, for [`Transition::origin`].
    pub fn write_edge(&mut self, description: String, span: Span) -> EdgeId {
        self.written.push(WrittenEdge { description, span });
        EdgeId(self.written.len() as u32 - 1)
    }

    pub fn add_action(&mut self, name: impl Into<String>, direction: Direction) -> ActionId {
        self.actions.push(Action { name: name.into(), direction });
        ActionId(self.actions.len() as u32 - 1)
    }

    pub fn direction(&self, action: ActionId) -> Direction {
        self.actions[action.0 as usize].direction
    }

    /// Whether it has inputs or outputs.
    pub fn is_open(&self) -> bool {
        self.actions.iter().any(|action| action.direction != Direction::Internal)
    }

    /// The [`Channel::outside`] of a channel, if it has this direction.
    pub fn outside(&self, channel: usize, direction: Direction) -> Option<ActionId> {
        self.channels[channel].outside.filter(|&action| self.direction(action) == direction)
    }

    /// See [`WrittenEdge::description`].
    pub fn description(&self, edge: EdgeId) -> &str {
        &self.written[edge.0 as usize].description
    }

    /// Whether the edge may send on an urgent channel.
    pub fn sends_urgently(&self, edge: &Transition) -> bool {
        let is_urgent = |&channel: &usize| self.channels[channel].urgent;
        matches!(&edge.sync, Sync::Send(on) if on.candidates().iter().any(is_urgent))
    }

    /// Where the edge is written.
    pub fn span(&self, edge: &Transition) -> &Span {
        &self.written[edge.origin.0 as usize].span
    }

    /// Its names. The largest constant is left at 0, for an analysis to fill in.
    pub fn signature(&self) -> Signature {
        let (name, clocks, actions) =
            (self.name.clone(), self.clocks.clone(), self.actions.clone());
        Signature { name, unit: self.unit, clocks, actions, ..Signature::default() }
    }

    /// `Gate.Free`, or in a network of one process `Free`.
    pub fn node_name(&self, process: usize, node: usize) -> String {
        let Process { name, locations, .. } = &self.processes[process];
        let node = &locations[node].name;
        if self.processes.len() == 1 { node.clone() } else { format!("{name}.{node}") }
    }
}

impl Process {
    pub fn is_committed(&self, node: usize) -> bool {
        self.locations[node].urgency == Urgency::Committed
    }

    /// The bounds of the target's invariant that already matter before the edge: the source does not
    /// have them, and no statement of the update itself sets their clock.
    pub fn entry_bounds(&self, edge: &Transition) -> Vec<&ClockBound> {
        let [held, mut bounds] =
            [edge.source, edge.target].map(|node| self.locations[node].invariant.clock_conjuncts());
        let set = Vec::from_iter(edge.update.iter().flat_map(|statement| match statement {
            Statement::SetClock { clock, .. } => clock.candidates(),
            _ => Vec::new(),
        }));
        bounds.retain(|&bound| {
            let is_same =
                |it: &&ClockBound| **it == ClockBound { span: it.span.clone(), ..bound.clone() };
            !held.iter().any(is_same) && bound.clock.candidates().iter().all(|it| !set.contains(it))
        });
        bounds
    }

    pub fn has_committed(&self) -> bool {
        (0..self.locations.len()).any(|node| self.is_committed(node))
    }
}

impl Transition {
    /// An edge without a guard or an update.
    pub fn plain(source: usize, target: usize, sync: Sync, origin: EdgeId) -> Self {
        Self { source, target, guard: Condition::TRUE, sync, update: Vec::new(), origin }
    }
}

impl Node {
    pub fn new(name: impl Into<String>, span: &Span) -> Self {
        Self { name: name.into(), span: span.clone(), ..Self::default() }
    }
}

impl Channel {
    /// A closed binary channel.
    pub fn new(name: impl Into<String>, action: ActionId) -> Self {
        Self { name: name.into(), action, ..Self::default() }
    }
}
