//! From a source to a network, by the reader of its format.

use super::{Source, ecdar, language, tchecker, uppaal};
use crate::error::{Error, Result};
use crate::model::network::Network;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Format {
    Taio,
    TChecker,
    /// UPPAAL's or Ecdar's, which differ only in their declarations.
    Xml,
    Ecdar,
}

impl Format {
    fn of(source: &Source) -> Self {
        let word = source.first_word();
        let is_xml = ["<?xml", "<!DOCTYPE", "<!--", "<nta"].iter().any(|tag| word.starts_with(tag))
            || (word.starts_with('<') && source.file.ends_with(".xml"));
        match word {
            _ if !source.files.is_empty() => Self::Ecdar,
            _ if is_xml => Self::Xml,
            "system" => Self::TChecker,
            "spec" | "purpose" => Self::Taio,
            _ if source.file.ends_with(".tck") => Self::TChecker,
            _ => Self::Taio,
        }
    }
}

/// Whether it is in a format other than `.taio`.
pub fn is_imported(source: &Source) -> bool {
    Format::of(source) != Format::Taio
}

pub fn network(source: &Source) -> Result<Network> {
    let options = &source.options;
    if options.unit.is_some_and(|unit| unit <= 0) {
        return Err(Error::input("the unit must be longer than zero").in_file(source.path()));
    }
    let mut network = match Format::of(source) {
        Format::Taio => language::spec(source),
        Format::TChecker => tchecker::read(source),
        Format::Xml if ecdar::is_xml(source) => ecdar::read(source),
        Format::Xml => uppaal::read(source),
        Format::Ecdar => ecdar::read(source),
    }?;
    network.unit = options.unit.or(network.unit);
    network.limits = options.limits();
    Ok(network)
}

/// Refuses a `--const` that names no constant of the model.
pub fn check_constants(source: &Source, network: &Network) -> Result<()> {
    let known = || network.constants.iter().map(|constant| constant.name.as_str());
    for name in source.options.constants.keys() {
        let stems = known().flat_map(|known| [known, known.split('[').next().unwrap_or(known)]);
        if !stems.into_iter().any(|stem| stem == name || stem.ends_with(&format!(".{name}"))) {
            let error =
                Error::input(format!("--const names `{name}`, but there is no such constant"));
            let some = known().take(20).collect::<Vec<_>>().join(", ");
            let error =
                if some.is_empty() { error } else { error.help(format!("there are: {some}")) };
            return Err(error.suggest(name, known()).in_file(source.path()));
        }
    }
    Ok(())
}
