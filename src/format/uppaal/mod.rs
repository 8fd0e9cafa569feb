//! UPPAAL's XML files, versions 4 and 5: XML to labels, labels to a syntax tree, the tree to a network.
//!
//! Ecdar writes the same declarations and labels, and reads them through this module.

pub(super) mod declaration;
mod expression;
pub(super) mod label;
mod lexer;
mod lower;
mod snippet;
pub(super) mod syntax;
pub(super) mod xml;

pub(super) use lower::Lowering;
pub(super) use snippet::Snippet;

use super::Source;
use super::allowance::Allowance;
use crate::error::Result;
use crate::model::network::{Checked, Fault, Network};

pub fn read(source: &Source) -> Result<Network> {
    network(source).map_err(|fault| source.texts().report(fault))
}

fn network(source: &Source) -> Checked<Network> {
    let allowance = Allowance::new(source.options.limits());
    let document = xml::document(source.text(), &allowance)?;
    let mut lowering = Lowering::new(source, &allowance)?;
    lowering.take_in(&document)?;
    let groups = document.system_line()?;
    let groups =
        groups.ok_or_else(|| Fault::new(&document.span, "the model has no `system` line"))?;
    for (group, priority) in groups.iter().zip(0..) {
        group.iter().try_for_each(|name| lowering.instantiate(name, priority).map(drop))?;
    }
    let network = lowering.finish();
    if network.processes.is_empty() {
        return Err(Fault::new(&groups[0][0].span, "the system has no process"));
    }
    Ok(network)
}
