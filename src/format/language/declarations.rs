//! The unit, the clocks and the actions of a file, which may stand after their use.

use super::syntax::{File, Label, StatementKind, Word};
use super::{Checked, Fault};
use crate::model::{Action, ActionId, Direction, Purpose, Signature};
use crate::time::{self, Nanos};
use rustc_hash::FxHashSet;

/// Those of a specification and its purpose together. A sum of bounds along all fits in 64 bits.
const MOST_CLOCKS: usize = 64;

/// The signature of a purpose for `spec`, or without one of a specification.
pub fn signature(file: &File, spec: Option<&Signature>) -> Checked<Signature> {
    let mut signature = match spec {
        Some(spec) => Purpose::signature_for(spec, file.name.text, Vec::new()),
        None => Signature {
            name: file.name.text.into(),
            unit: None,
            clocks: Vec::new(),
            observed: 0,
            actions: Vec::new(),
            largest_constant: 0,
        },
    };
    let mut actions = FxHashSet::default();
    for statement in &file.statements {
        let fault = |message: &str| Fault::new(&statement.span, message);
        match &statement.kind {
            StatementKind::Unit(_) | StatementKind::Actions(..) if spec.is_some() => {
                let why = "a purpose takes its actions and its unit from the specification";
                return Err(fault(why).help("remove this line"));
            }
            StatementKind::Unit(_) if signature.unit.is_some() => {
                return Err(fault("the unit is given twice"));
            }
            StatementKind::Unit(length) => signature.unit = Some(unit(length)?),
            StatementKind::Clocks(names) => {
                names.iter().try_for_each(|name| add_clock(&mut signature, name))?;
            }
            StatementKind::Actions(direction, labels) => {
                for label in labels {
                    let Word { text, span } = &label.name;
                    if !actions.insert(text) {
                        return Err(Fault::new(span, format!("action `{text}` is declared twice")));
                    }
                    add_action(&mut signature, *direction, label)?;
                }
            }
            _ => {}
        }
    }
    Ok(signature)
}

fn unit(length: &Word) -> Checked<Nanos> {
    match time::parse(length.text).map_err(|error| Fault::of(&length.span, error))? {
        0 => Err(Fault::new(&length.span, "the unit must be longer than zero")),
        nanos => Ok(nanos),
    }
}

fn add_clock(signature: &mut Signature, Word { text, span }: &Word) -> Checked<()> {
    match signature.find_clock(text) {
        Some(clock) if clock <= signature.observed => {
            Err(Fault::new(span, format!("the specification already has a clock `{text}`"))
                .help("read it without declaring it, or give this clock another name"))
        }
        Some(_) => Err(Fault::new(span, format!("clock `{text}` is declared twice"))),
        None if signature.clocks.len() >= MOST_CLOCKS => {
            Err(Fault::new(span, format!("there are more than {MOST_CLOCKS} clocks")))
        }
        None => {
            signature.clocks.push((*text).into());
            Ok(())
        }
    }
}

fn add_action(signature: &mut Signature, direction: Direction, label: &Label) -> Checked<()> {
    let id = ActionId(signature.actions.len() as u32);
    signature.actions.push(Action { name: label.name.text.into(), direction });
    signature.check_mark(id, label.mark).map_err(|error| Fault::of(&label.name.span, error))
}
