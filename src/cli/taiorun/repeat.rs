//! The command line that repeats a run.

use super::args::{Args, REPORTS, SUITE, WALKS};
use crate::text::printable;
use clap::parser::ValueSource;
use clap::{ArgMatches, CommandFactory};
use std::ffi::OsStr;
use std::path::Path;

/// A command line of `taiorun`, less what concerns the suite as a whole.
pub struct Invocation {
    program: String,
    options: String,
}

impl Invocation {
    pub fn of(program: &OsStr, matches: &ArgMatches) -> Self {
        let mut options = String::new();
        for arg in Args::command().get_arguments() {
            let (id, heading) = (arg.get_id().as_str(), arg.get_help_heading());
            let Some(flag) = arg.get_long() else { continue };
            if matches!(heading, Some(SUITE | WALKS | REPORTS))
                || matches.value_source(id) != Some(ValueSource::CommandLine)
            {
                continue;
            }
            if !arg.get_action().takes_values() {
                options += &format!(" --{flag}");
                continue;
            }
            for value in matches.get_raw(id).into_iter().flatten() {
                let joint = if value.as_encoded_bytes().starts_with(b"-") { '=' } else { ' ' };
                options += &format!(" --{flag}{joint}{}", quoted(value));
            }
        }
        Self { program: quoted(program), options }
    }

    /// `own` has the flags that only this run needs, each after a space.
    pub fn command(&self, test: &Path, own: &str, seed: u64) -> String {
        let like_a_flag = test.as_os_str().as_encoded_bytes().starts_with(b"-");
        let test = Path::new(if like_a_flag { "." } else { "" }).join(test);
        format!("{} {}{}{own} --seed {seed}", self.program, quoted(test.as_os_str()), self.options)
    }
}

/// One word for a shell. What a terminal must not be sent is spelled out within `$'…'`.
fn quoted(word: &OsStr) -> String {
    let plain = |c: char| c.is_ascii_alphanumeric() || "-_./:=,@+%".contains(c);
    match word.to_str().filter(|text| printable(text) == *text) {
        Some(text) if !text.is_empty() && text.chars().all(plain) => text.to_owned(),
        Some(text) => format!("'{}'", text.replace('\'', r"'\''")),
        None => {
            let spelled = word.as_encoded_bytes().iter().map(|&byte| match char::from(byte) {
                c if c == ' ' || plain(c) => c.to_string(),
                _ => format!("\\{byte:03o}"),
            });
            format!("$'{}'", String::from_iter(spelled))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::os::unix::ffi::OsStrExt;

    #[test]
    fn a_shell_reads_each_word_back() {
        let words: [&[u8]; 7] =
            [b"a=1", b"", b"it's $HOME; *", b"{a,b}", b"!x~", b"\x1b[2J'\\\n1", b"\xffa"];
        for word in words {
            let line = format!("printf %s {}", quoted(OsStr::from_bytes(word)));
            assert_eq!(printable(&line), line);
            let echoed = std::process::Command::new("bash").args(["-c", &line]).output().unwrap();
            assert_eq!(echoed.stdout, word, "{line}");
        }
    }
}
