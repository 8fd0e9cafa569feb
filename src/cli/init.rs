//! `taio init`.

use super::exit::{Exit, say};
use crate::error::{Error, Result};
use crate::files;
use crate::text::printable;
use std::path::PathBuf;

const README: &str = include_str!("init/README.md");

const PROJECT: [(&str, &str); 4] = [
    ("spec.taio", include_str!("init/spec.taio")),
    ("binding.toml", include_str!("init/binding.toml")),
    ("system.sh", include_str!("init/system.sh")),
    ("README.md", README),
];

/// Writes a small working project: a specification, a binding and a system to test
#[derive(clap::Args)]
#[command(after_help = "Example:
  taio init timed-tests")]
pub struct Args {
    /// The folder, which is made if it is missing; no file in it is overwritten [default: here]
    dir: Option<PathBuf>,
}

impl Args {
    pub fn run(self) -> Result<Exit> {
        let folder = self.dir.clone().unwrap_or_default();
        let project = PROJECT.map(|(name, text)| (folder.join(name), text));
        // A link that leads nowhere counts too: a write would follow it.
        if let Some((taken, _)) = project.iter().find(|(path, _)| path.symlink_metadata().is_ok()) {
            return Err(Error::input("exists already, so nothing was written")
                .in_file(taken.display())
                .help("name a new folder, as in `taio init timed-tests`"));
        }
        for (path, text) in &project {
            files::write(path, text.as_bytes())?;
        }
        let names = PROJECT.map(|(name, _)| name).join(", ");
        say(format_args!("Wrote {names}. To generate a suite and run it:\n"))?;
        if let Some(dir) = &self.dir {
            say(format_args!("  cd {}", printable(&shell_words::quote(&dir.to_string_lossy()))))?;
        }
        let block = README.lines().skip_while(|&line| line != "```sh").skip(1);
        for command in block.take_while(|&line| line != "```") {
            say(format_args!("  {command}"))?;
        }
        Ok(Exit::Success)
    }
}
