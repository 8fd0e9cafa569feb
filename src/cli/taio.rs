//! `taio` and its commands.

use super::exit::{self, Exit, say};
use super::{check, conforms, determinize, draw, generate, init, judge, score, taiorun, test};
use crate::error::Result;
use clap::{CommandFactory, Parser};
use std::process::ExitCode;

const AFTER_HELP: &str = "\
Examples:
  taio init timed-tests                              a project to start from
  taio test                                          its verdict
  taio check spec.taio                               errors and warnings
  taio gen spec.taio --cover edges,bounds -o suite   a suite
  taio score spec.taio suite                         the faults that it would miss
  taiorun suite --adapter tcp:localhost:7000         a verdict on a server

`taio COMMAND --help` has the options and more examples.
TAIO_LOG=debug shows diagnostics, such as each attempt to determinize.";

/// Tests systems against timed specifications, and checks, judges and draws those.
#[derive(Parser)]
#[command(name = "taio", version, after_help = AFTER_HELP)]
enum Command {
    Init(init::Args),
    Test(test::Args),
    Gen(generate::Args),
    Score(score::Args),
    Check(check::Args),
    Judge(judge::Args),
    Draw(draw::Args),
    Determinize(determinize::Args),
    Conforms(conforms::Args),
    /// Prints a script with which a shell completes the arguments of taio or taiorun
    #[command(after_help = "Examples:
  source <(taio completions bash)
  taio completions zsh --program taiorun > ~/.zfunc/_taiorun")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
        /// For this program alone, as a shell that loads a file for each wants it [default: both]
        #[arg(long, value_parser = ["taio", "taiorun"])]
        program: Option<String>,
    },
}

/// Runs `taio` on the arguments of this process.
///
/// ```no_run
/// fn main() -> std::process::ExitCode {
///     taio::cli::taio()
/// }
/// ```
pub fn taio() -> ExitCode {
    exit::main(|| match Command::parse() {
        Command::Init(args) => args.run(),
        Command::Test(args) => args.run(),
        Command::Gen(args) => args.run(),
        Command::Score(args) => args.run(),
        Command::Check(args) => args.run(),
        Command::Judge(args) => args.run(),
        Command::Draw(args) => args.run(),
        Command::Determinize(args) => args.run(),
        Command::Conforms(args) => args.run(),
        Command::Completions { shell, program } => completions(shell, program),
    })
}

fn completions(shell: clap_complete::Shell, wanted: Option<String>) -> Result<Exit> {
    for mut program in [Command::command(), taiorun::Args::command()] {
        let name = program.get_name().to_owned();
        if wanted.as_ref().is_none_or(|wanted| *wanted == name) {
            // The generator panics when a write fails, so it gets none that can.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut program, name, &mut script);
            say(String::from_utf8_lossy(&script).trim_end())?;
        }
    }
    Ok(Exit::Success)
}
