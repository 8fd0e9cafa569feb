//! `taio`: the off-line commands.

use super::{
    check, completions, conforms, determinize, draw, exit, generate, init, judge, score, taiorun,
};
use clap::{CommandFactory, Parser};
use std::process::ExitCode;

const AFTER_HELP: &str = "\
Examples:
  taio init timed-tests                              a project to start from
  taio check spec.taio                               errors and warnings
  taio gen spec.taio --cover edges,bounds -o suite   a suite
  taio score spec.taio suite                         the faults that it would miss
  taiorun suite --adapter tcp:localhost:7000         a verdict on a server

`taio COMMAND --help` has the options and more examples.
TAIO_LOG=debug shows diagnostics, such as each attempt to determinize.";

/// Turns timed specifications into test cases, and checks, judges and draws them.
#[derive(Parser)]
#[command(name = "taio", version, after_help = AFTER_HELP)]
enum Command {
    Init(init::Args),
    Gen(generate::Args),
    Score(score::Args),
    Check(check::Args),
    Judge(judge::Args),
    Draw(draw::Args),
    Determinize(determinize::Args),
    Conforms(conforms::Args),
    Completions(completions::Args),
}

/// Runs `taio` on the arguments of this process.
///
/// ```no_run
/// fn main() -> std::process::ExitCode {
///     taio::cli::taio()
/// }
/// ```
pub fn taio() -> ExitCode {
    super::diagnostics::show();
    exit::finish(match Command::parse() {
        Command::Init(args) => args.run(),
        Command::Gen(args) => args.run(),
        Command::Score(args) => args.run(),
        Command::Check(args) => args.run(),
        Command::Judge(args) => args.run(),
        Command::Draw(args) => args.run(),
        Command::Determinize(args) => args.run(),
        Command::Conforms(args) => args.run(),
        Command::Completions(args) => args.run([Command::command(), taiorun::Args::command()]),
    })
}
