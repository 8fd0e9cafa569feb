//! The tables of `taio.toml`, and the order in which they override each other.

use super::keys::{FILE, Flags, KEYS};
use super::settings::Settings;
use super::suite::Suite;
use crate::cli::taiorun::REPORTS;
use crate::document::Node;
use crate::error::{Error, Result};
use crate::files;
use indexmap::{IndexMap, IndexSet};
use std::path::Path;

/// The text of the project in the current folder.
pub fn read_file() -> Result<String> {
    if Path::new(FILE).symlink_metadata().is_ok() {
        return files::read_text(Path::new(FILE));
    }
    let here = std::env::current_dir().unwrap_or_default();
    let help = match here.ancestors().find(|folder| folder.join(FILE).is_file()) {
        Some(folder) => format!("there is one in {}; run `taio test` there", folder.display()),
        None => "`taio init` writes a project to start from".into(),
    };
    Err(Error::input(format!("there is no {FILE} in this folder")).help(help))
}

/// The top of the file, or the table of a suite.
struct Section<'a> {
    spec: Option<Node<'a>>,
    settings: Settings<'a>,
    profiles: IndexMap<&'a str, Settings<'a>>,
}

pub struct Project<'a> {
    top: Section<'a>,
    suites: Vec<(Node<'a>, Section<'a>)>,
    default_profile: Option<&'a str>,
}

impl<'a> Section<'a> {
    fn read(table: &Node<'a>, more_keys: &[&str]) -> Result<Self> {
        let settings = Settings::of_table(table, &[&["spec", "profile"], more_keys].concat())?;
        let profile = |it: Node<'a>| Ok((it.key, Settings::of_table(&it, &[])?));
        let profiles = tables(table, "profile")?.into_iter().map(profile).collect::<Result<_>>()?;
        let spec = table.get("spec");
        if let Some(spec) = spec.as_ref().filter(|spec| spec.as_str().is_none()) {
            let error = Error::input("`spec` takes the name of one file");
            return Err(spec.place(error.help("give each specification a table [suite.NAME]")));
        }
        Ok(Self { spec, settings, profiles })
    }

    fn refuse_reports(&self) -> Result<()> {
        let keys = KEYS.iter().filter(|key| key.arg.get_help_heading() == Some(REPORTS));
        let tables = || self.profiles.values().chain([&self.settings]);
        let report = keys.flat_map(|key| tables().flat_map(|it| it.values(&key.name))).next();
        let error = Error::input("a report is of all suites together")
            .help("ask for it at the top of the file, or in a [profile.NAME]");
        report.map_or(Ok(()), |report| Err(report.placed(error)))
    }
}

/// Each `[KIND.NAME]`.
fn tables<'a>(table: &Node<'a>, kind: &str) -> Result<Vec<Node<'a>>> {
    let Some(outer) = table.get(kind) else { return Ok(Vec::new()) };
    let unnamed = || Error::input(format!("each {kind} is a table with a name, [{kind}.NAME]"));
    let tables = outer.entries().map_err(|_| outer.place_key(unnamed()))?;
    for table in &tables {
        table.entries().map_err(|_| table.place_key(unnamed()))?;
        // It names folders and files.
        if table.key.is_empty()
            || !table.key.chars().all(|c| c.is_alphanumeric() || "-_".contains(c))
        {
            return Err(table.place_key(Error::input("a name has only letters, digits, - and _")));
        }
    }
    Ok(tables)
}

fn one_of(kind: &str, name: &str, known: IndexSet<&str>) -> Result<()> {
    if known.contains(name) {
        return Ok(());
    }
    let help = match Vec::from_iter(known.iter().copied()).join(", ") {
        none if none.is_empty() => format!("a table [{kind}.{name}] would define it"),
        names => format!("its {kind}s are {names}"),
    };
    Err(Error::input(format!("{FILE} has no {kind} `{name}`")).help(help).suggest(name, known))
}

impl<'a> Project<'a> {
    /// Checks every table, also those that this call will not use.
    pub fn read(root: &Node<'a>) -> Result<Self> {
        let top = Section::read(root, &["suite", "default-profile"])?;
        let mut project = Self { top, suites: Vec::new(), default_profile: None };
        for table in tables(root, "suite")? {
            let section = Section::read(&table, &[])?;
            section.refuse_reports()?;
            project.suites.push((table, section));
        }
        if let Some(default) = root.get("default-profile") {
            let known = |name| one_of("profile", name, project.profiles()).map(|()| name);
            project.default_profile = Some(default.string(known)?);
        }
        Ok(project)
    }

    fn profiles(&self) -> IndexSet<&'a str> {
        let sections = [&self.top].into_iter().chain(self.suites.iter().map(|(_, it)| it));
        sections.flat_map(|section| section.profiles.keys().copied()).collect()
    }

    /// The suites with these `names`, or else all of them.
    pub fn suites(
        &self,
        names: &[String],
        profile: Option<&str>,
        flags: &Flags,
    ) -> Result<Vec<Suite<'a>>> {
        let known = IndexSet::<&str>::from_iter(self.suites.iter().map(|(table, _)| table.key));
        names.iter().try_for_each(|name| one_of("suite", name, known.clone()))?;
        profile.iter().try_for_each(|name| one_of("profile", name, self.profiles()))?;
        let (profile, flags) = (profile.or(self.default_profile), Settings::of_flags(flags));
        let suite = |own: Option<&(Node<'a>, Section<'a>)>| {
            let sections = || [&self.top].into_iter().chain(own.map(|(_, section)| section));
            let Some(spec) = sections().filter_map(|section| section.spec.clone()).next_back()
            else {
                let error = Error::input("no specification is named").in_file(FILE);
                let error = error.help("add a line such as spec = \"spec.taio\"");
                return Err(own.iter().fold(error, |error, (table, _)| table.place_key(error)));
            };
            let mut settings = Settings::default();
            sections().for_each(|section| settings.overlay(&section.settings));
            let usual_options = settings.words(|key| key.generates);
            let profiles = sections().filter_map(|section| section.profiles.get(profile?));
            profiles.chain(&flags).for_each(|layer| settings.overlay(layer));
            let (name, all_names) =
                (own.map(|(table, _)| table.key), known.iter().copied().collect());
            Ok(Suite { name, all_names, spec, settings, usual_options })
        };
        if self.suites.is_empty() {
            return Ok(vec![suite(None)?]);
        }
        let is_wanted = |key| names.is_empty() || names.iter().any(|name| name == key);
        self.suites.iter().filter(|(table, _)| is_wanted(table.key)).map(Some).map(suite).collect()
    }
}
