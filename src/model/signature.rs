//! The names that an automaton declares.

use crate::error::{Error, Result};
use crate::time::Nanos;
use crate::zone::Clock;

/// An index into [`Signature::actions`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ActionId(pub u32);

/// Which way an action goes, as the system under test sees it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    Input,
    Output,
    Internal,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Action {
    /// Each value of a parameter is an action of its own, named like `level(3)` or `move(1,up)`.
    pub name: String,
    pub direction: Direction,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Signature {
    pub name: String,
    /// The length of one time unit, if the model says.
    pub unit: Option<Nanos>,
    /// The name of clock `c` is at `c - 1`.
    pub clocks: Vec<String>,
    /// How many of the first clocks are observed: read here, and reset by another automaton.
    pub observed: usize,
    pub actions: Vec<Action>,
    /// No constant of a guard, an invariant or a reset is larger.
    pub largest_constant: i64,
}

impl Signature {
    pub fn action(&self, id: ActionId) -> &Action {
        &self.actions[id.0 as usize]
    }

    pub fn direction(&self, id: ActionId) -> Direction {
        self.action(id).direction
    }

    pub fn action_ids(&self) -> impl Iterator<Item = ActionId> + use<> {
        (0..self.actions.len() as u32).map(ActionId)
    }

    pub fn find_action(&self, name: &str) -> Option<ActionId> {
        self.action_ids().find(|&id| self.action(id).name == name)
    }

    pub fn find_clock(&self, name: &str) -> Option<Clock> {
        self.clocks.iter().position(|clock| clock == name).map(|index| index + 1)
    }

    /// `press?`, `on!` or `settle`.
    pub fn label(&self, id: ActionId) -> String {
        let Action { name, direction } = self.action(id);
        match direction {
            Direction::Input => format!("{name}?"),
            Direction::Output => format!("{name}!"),
            Direction::Internal => name.clone(),
        }
    }

    /// The action that a user wrote, with `?` or `!` checked when present.
    pub fn resolve(&self, label: &str) -> Result<ActionId> {
        let name = label.strip_suffix(['?', '!']).unwrap_or(label);
        let id = self.find_action(name).ok_or_else(|| {
            let known = self.actions.iter().map(|action| action.name.as_str());
            Error::input(format!("unknown action `{name}`")).suggest(name, known)
        })?;
        self.check_mark(id, &label[name.len()..]).map(|()| id)
    }

    /// Whether `mark`, which is `?`, `!` or nothing, may follow the action.
    pub fn check_mark(&self, id: ActionId, mark: &str) -> Result<()> {
        let (name, right) = (&self.action(id).name, self.label(id));
        if right.ends_with(mark) {
            return Ok(());
        }
        let kind = match self.direction(id) {
            Direction::Input => "an input",
            Direction::Output => "an output",
            Direction::Internal => "internal",
        };
        Err(Error::input(format!("`{name}` is {kind}")).help(format!("write `{right}`")))
    }
}
