//! `taio completions`.

use super::exit::{Exit, say};
use crate::error::Result;
use clap::builder::PossibleValuesParser;
use clap_complete::Shell;

/// Prints a script with which a shell completes the arguments of taio or taiorun
#[derive(clap::Args)]
#[command(after_help = "Examples:
  source <(taio completions bash)
  taio completions zsh --program taiorun > ~/.zfunc/_taiorun")]
pub struct Args {
    /// The shell
    shell: Shell,
    /// For this program alone, as a shell that loads a file for each wants it [default: both]
    #[arg(long, value_parser = PossibleValuesParser::new(["taio", "taiorun"]))]
    program: Option<String>,
}

impl Args {
    pub fn run(self, programs: [clap::Command; 2]) -> Result<Exit> {
        for mut program in programs {
            let name = program.get_name().to_owned();
            if self.program.as_ref().is_none_or(|wanted| *wanted == name) {
                // The generator panics when a write fails, so it gets none that can.
                let mut script = Vec::new();
                clap_complete::generate(self.shell, &mut program, name, &mut script);
                say(String::from_utf8_lossy(&script).trim_end())?;
            }
        }
        Ok(Exit::Success)
    }
}
