//! A model as the system under test, in virtual time.

use super::tester::{Outcome, Plan, Settings};
use crate::error::{Error, Result};
use crate::event::Event;
use crate::model::Automaton;

pub fn simulate(
    _plan: &Plan,
    _model: &dyn Automaton,
    _settings: Settings,
    _on_event: &mut dyn FnMut(&Event),
) -> Result<Outcome> {
    Err(Error::input("the simulator is not built yet"))
}
