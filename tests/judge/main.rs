//! `taio judge` as a user calls it.

mod logs;
mod own_logs;
mod traces;

use std::process::Command;
use tempfile::TempDir;

const PAPER: &str = "examples/paper/paper.taio";
const CACHE: &str = "examples/cache/cache.taio";

struct Ran {
    code: i32,
    out: String,
    err: String,
}

fn run(program: &str, args: &[&str]) -> Ran {
    let output = Command::new(program).args(args).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Ran { code: output.status.code().unwrap(), out: text(output.stdout), err: text(output.stderr) }
}

fn judge(args: &[&str]) -> Ran {
    run(env!("CARGO_BIN_EXE_taio"), &[&["judge"], args].concat())
}

impl Ran {
    #[track_caller]
    fn words(&self) -> Vec<&str> {
        assert_eq!(self.code, 0, "{}", self.err);
        self.out.lines().collect()
    }

    #[track_caller]
    fn refused_with(&self, part: &str) {
        assert!(
            self.code == 2 && self.err.contains(part),
            "{}: {}{}",
            self.code,
            self.out,
            self.err
        );
    }
}

struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    fn path(&self, name: &str) -> String {
        self.0.path().join(name).to_str().unwrap().to_owned()
    }

    fn file(&self, name: &str, content: impl AsRef<[u8]>) -> String {
        std::fs::write(self.path(name), content).unwrap();
        self.path(name)
    }

    fn paper_test(&self) -> String {
        let (purpose, test) = ("examples/paper/paper-purpose.taio", self.path("tc.json"));
        let game = ["--engine", "regions", "--clocks", "1", "--max-constant", "2"];
        let args = [&["gen", PAPER, "--purpose", purpose, "-o", &test], &game[..]].concat();
        assert_eq!(run(env!("CARGO_BIN_EXE_taio"), &args).code, 0);
        test
    }
}
