//! `taio`: the off-line commands.

use super::{check, conforms, determinize, draw, exit, generate, judge, score};
use clap::Parser;
use std::process::ExitCode;

/// Turns timed specifications into test cases, and checks, judges and draws them.
#[derive(Parser)]
#[command(name = "taio", version)]
enum Command {
    Gen(generate::Args),
    Score(score::Args),
    Check(check::Args),
    Judge(judge::Args),
    Draw(draw::Args),
    Determinize(determinize::Args),
    Conforms(conforms::Args),
}

/// Runs `taio` on the arguments of this process.
pub fn taio() -> ExitCode {
    exit::finish(match Command::parse() {
        Command::Gen(args) => args.run(),
        Command::Score(args) => args.run(),
        Command::Check(args) => args.run(),
        Command::Judge(args) => args.run(),
        Command::Draw(args) => args.run(),
        Command::Determinize(args) => args.run(),
        Command::Conforms(args) => args.run(),
    })
}
