//! The explored part of either game as text, which is all that a drawing needs of it.

/// The first position is the initial one.
#[derive(Debug, Default)]
pub struct Arena {
    pub title: String,
    pub positions: Vec<Position>,
    pub challenges: Vec<Challenge>,
}

/// A state of Spoiler.
#[derive(Debug)]
pub struct Position {
    /// Its configurations, then its invariant.
    pub lines: Vec<String>,
    pub losing: bool,
    pub accepting: bool,
}

/// A move of Spoiler, with Determinizator's answers.
#[derive(Debug)]
pub struct Challenge {
    pub from: usize,
    pub label: String,
    pub answers: Vec<Answer>,
}

#[derive(Debug)]
pub struct Answer {
    pub label: String,
    pub to: usize,
    pub chosen: bool,
}

/// The paper's marker.
pub fn marker(sure: bool) -> char {
    if sure { '⊤' } else { '⊥' }
}
