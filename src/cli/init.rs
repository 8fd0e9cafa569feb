//! `taio init`.

mod examples;

use super::exit::{Exit, say};
use super::project::FILE;
use crate::error::{Error, Result};
use crate::files;
use crate::text::printable;
use clap::builder::{PossibleValue, PossibleValuesParser};
use examples::{EXAMPLES, File};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

const STARTER: [(&str, &str); 5] = [
    (FILE, include_str!("init/taio.toml")),
    ("spec.taio", include_str!("init/spec.taio")),
    ("binding.toml", include_str!("init/binding.toml")),
    ("system.sh", include_str!("init/system.sh")),
    ("README.md", include_str!("init/README.md")),
];

/// Writes a working project: a specification, a binding, a system to test and a taio.toml
#[derive(clap::Args)]
#[command(after_help = "Examples:
  taio init timed-tests
  taio init --example redis redis-tests")]
pub struct Args {
    /// The folder, which is made if it is missing; no file in it is overwritten [default: here]
    dir: Option<PathBuf>,
    /// Start from this example
    #[arg(long, value_name = "NAME", value_parser = example_names())]
    example: Option<String>,
}

fn example_names() -> PossibleValuesParser {
    EXAMPLES.iter().map(|it| PossibleValue::new(it.name).help(it.summary())).into()
}

fn starter() -> Vec<File> {
    let mut files = Vec::from(STARTER.map(|(name, text)| (name, text.to_owned())));
    if !cfg!(all(target_os = "linux", target_arch = "x86_64")) {
        let line = "default-profile = \"real\"  # Virtual time needs Linux on x86-64.\n";
        files[0].1.insert_str(0, line);
    }
    files
}

impl Args {
    pub fn run(self) -> Result<Exit> {
        let example = EXAMPLES.iter().find(|it| Some(it.name) == self.example.as_deref());
        let project = example.map_or_else(starter, |example| example.files());
        let folder = self.dir.clone().unwrap_or_default();
        let mut paths = project.iter().map(|(name, _)| folder.join(name));
        // A link that leads nowhere counts too: a write would follow it.
        if let Some(taken) = paths.find(|path| path.symlink_metadata().is_ok()) {
            return Err(Error::input("exists already, so nothing was written")
                .in_file(taken.display())
                .help("name a new folder, as in `taio init timed-tests`"));
        }
        project.iter().try_for_each(|(name, text)| write(&folder.join(name), text))?;
        let names = Vec::from_iter(project.iter().map(|(name, _)| *name)).join(", ");
        say(format_args!("Wrote {names}.\n{FILE} says what is tested. To get a verdict:\n"))?;
        if let Some(dir) = &self.dir {
            say(format_args!("  cd {}", printable(&shell_words::quote(&dir.to_string_lossy()))))?;
        }
        say("  taio test").map(|()| Exit::Success)
    }
}

/// A script may be run by whoever may read it.
fn write(path: &Path, text: &str) -> Result<()> {
    files::write(path, text.as_bytes())?;
    if !text.starts_with("#!") {
        return Ok(());
    }
    let mode = path.metadata().map(|it| it.permissions().mode());
    let executable = |mode: u32| std::fs::Permissions::from_mode(mode | (mode & 0o444) >> 2);
    mode.and_then(|mode| std::fs::set_permissions(path, executable(mode))).map_err(|cause| {
        Error::input(format!("cannot be made executable: {cause}")).in_file(path.display())
    })
}
