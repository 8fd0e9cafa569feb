//! The labels of templates, locations and edges.

use super::declaration::{directed, parameter};
use super::expression::{binder, expression, suffixed};
use super::lexer::Tokens;
use super::snippet::Snippet;
use super::syntax::{Binder, Declarator, Expression, Synchronization};
use crate::model::network::Checked;

pub fn parameters(text: &Snippet) -> Checked<Vec<Declarator>> {
    Tokens::new(text)?.list_until("", parameter)
}

pub fn selections(text: &Snippet) -> Checked<Vec<Binder>> {
    Tokens::new(text)?.list_until("", binder)
}

pub fn updates(text: &Snippet) -> Checked<Vec<Expression>> {
    Tokens::new(text)?.list_until("", expression)
}

/// A guard or an invariant.
pub fn condition(text: &Snippet) -> Checked<Option<Expression>> {
    whole(text, expression)
}

pub fn synchronization(text: &Snippet) -> Checked<Option<Synchronization>> {
    whole(text, directed)
}

/// A channel as Ecdar writes it, whose direction is known and need not be marked.
pub fn channel(text: &Snippet, sends: bool) -> Checked<Option<Synchronization>> {
    whole(text, |tokens| {
        let (channel, text) = tokens.spelled(suffixed)?;
        tokens.accept(if sends { "!" } else { "?" });
        Ok(Synchronization { channel, sends, text })
    })
}

/// All of the text as one thing, or nothing if it is blank.
fn whole<T>(text: &Snippet, parse: impl Fn(&mut Tokens) -> Checked<T>) -> Checked<Option<T>> {
    let tokens = &mut Tokens::new(text)?;
    let parsed = if tokens.ended() { None } else { Some(parse(tokens)?) };
    if tokens.ended() { Ok(parsed) } else { Err(tokens.expected("the end of the label")) }
}
