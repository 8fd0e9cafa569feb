//! What an adapter is told about a run. Unlike a `Setup`, it can go to another thread.

use super::variables::Variables;
use crate::error::Error;
use crate::model::{Direction, Signature};
use crate::time;
use std::time::Duration;

#[derive(Clone)]
pub struct Description {
    pub target: String,
    pub inputs: Vec<String>,
    pub outputs: Vec<String>,
    pub unit: Duration,
    pub variables: Variables,
    pub connect_timeout: Duration,
}

impl Description {
    /// The names of the inputs, and those of the outputs.
    pub fn actions(signature: &Signature) -> [Vec<String>; 2] {
        [Direction::Input, Direction::Output].map(|direction| {
            let actions = signature.actions.iter().filter(|it| it.direction == direction);
            actions.map(|action| action.name.clone()).collect()
        })
    }

    /// The error for a wait that has reached `--connect-timeout`.
    pub fn timed_out(&self, failure: &str) -> Error {
        let waited = time::rounded(time::nanos(self.connect_timeout));
        Error::adapter(format!("{failure}, after {waited}"))
            .help("if the system needs longer, raise --connect-timeout")
    }
}
