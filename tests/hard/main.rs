//! Hard input: old files, damaged files, huge files and strange peers, given to the real programs.

mod fixtures;
mod fuzz;
mod limits;
mod misreadings;
mod mutation;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

/// A folder with the fixtures and the seeds, in which the programs run.
struct Desk(tempfile::TempDir);

struct Ran {
    /// None if a signal ended it, as when it ran out of memory or time.
    code: Option<i32>,
    out: String,
    err: String,
}

fn copy(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        let (from, to) = (entry.path(), to.join(entry.file_name()));
        if from.is_dir() { copy(&from, &to) } else { _ = fs::copy(from, to).unwrap() }
    }
}

impl Desk {
    fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        for samples in ["tests/fixtures", "tests/hard/seeds"] {
            copy(Path::new(samples), folder.path());
        }
        Self(folder)
    }

    fn path(&self, file: &str) -> PathBuf {
        self.0.path().join(file)
    }

    fn read(&self, file: &str) -> String {
        fs::read_to_string(self.path(file)).unwrap()
    }

    fn write(&self, file: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(file), content).unwrap();
    }

    /// Runs a line that starts with `taio` or `taiorun`, in 1 GB and 20 s. Those are seconds of the
    /// processor, so a loaded machine does not use them up.
    fn run(&self, line: &str) -> Ran {
        let words = shell_words::split(line).unwrap();
        let program = match &*words[0] {
            "taio" => env!("CARGO_BIN_EXE_taio"),
            _ => env!("CARGO_BIN_EXE_taiorun"),
        };
        let capped = r#"ulimit -c 0; ulimit -t 20; ulimit -v 1000000 2>/dev/null; exec "$0" "$@""#;
        let mut shell = Command::new("sh");
        shell.current_dir(&self.0).args(["-c", capped, program]).args(&words[1..]);
        let output = shell.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).expect("the programs print UTF-8");
        Ran { code: output.status.code(), out: text(output.stdout), err: text(output.stderr) }
    }

    /// Checks the exit code, and that these words were printed.
    #[track_caller]
    fn gives(&self, line: &str, code: i32, words: &str) -> Ran {
        let ran = self.run(line);
        let printed = format!("{}{}", ran.err, ran.out);
        let is_right = ran.code == Some(code) && printed.contains(words);
        assert!(is_right, "{line}: wanted {code} and {words:?}, got {:?}: {printed}", ran.code);
        ran
    }

    /// Checks lines of the form `trace => word`.
    #[track_caller]
    fn judges(&self, file: &str, cases: &[&str]) {
        let (traces, words): (Vec<_>, Vec<_>) =
            cases.iter().map(|case| case.split_once(" => ").unwrap()).unzip();
        self.write("list", traces.join("\n"));
        let ran = self.gives(&format!("taio judge {file} --traces list"), 0, "");
        assert_eq!(Vec::from_iter(ran.out.lines()), words, "{traces:?}");
    }
}
