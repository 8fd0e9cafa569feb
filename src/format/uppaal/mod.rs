//! UPPAAL's XML files, versions 4 and 5: XML to labels, labels to a syntax tree, the tree to a network.
//!
//! Ecdar writes the same declarations and labels, and reads them through this module.

pub(super) mod declaration;
pub(super) mod expression;

mod lexer;
mod lower;

pub(super) mod syntax;
pub(super) mod xml;

pub(super) use lexer::Snippet;
pub(super) use lower::Lowering;

use super::Source;
use super::limits::SizeCheck;
use crate::format::faults::{bail, fault};
use crate::model::network::{Checked, Network};

pub fn read(source: &Source, sizes: &SizeCheck) -> Checked<Network> {
    let document = xml::document(source.text(), sizes)?;
    let mut lowering = Lowering::new(source, sizes)?;
    lowering.declare_document(&document)?;
    let groups = document.system_line()?;
    let groups = groups.ok_or_else(|| fault!(&document.span, "the model has no `system` line"))?;
    for (group, priority) in groups.iter().zip(0..) {
        group.iter().try_for_each(|name| lowering.instantiate(name, priority).map(drop))?;
    }
    let network = lowering.finish();
    if network.processes.is_empty() {
        bail!(&groups[0][0].span, "the system has no process");
    }
    Ok(network)
}
