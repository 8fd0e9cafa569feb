//! `taio judge` as a user calls it.

mod logs;
mod own_logs;
#[path = "../test_folder/mod.rs"]
mod test_folder;
mod traces;
mod twin;

use test_folder::{Ran, TestFolder};

const PAPER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/paper/paper.taio");
const CACHE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/cache/cache.taio");

/// `words` begin with the program, and name files by their full paths.
fn run(words: &[&str]) -> Ran {
    TestFolder::default().run(&shell_words::join(words))
}

fn judge(args: &[&str]) -> Ran {
    run(&[&["taio", "judge"], args].concat())
}

impl Ran {
    #[track_caller]
    fn words(&self) -> Vec<&str> {
        assert_eq!(self.code, Some(0), "{}", self.err);
        self.out.lines().collect()
    }

    #[track_caller]
    fn refused_with(&self, part: &str) {
        assert!(
            self.code == Some(2) && self.err.contains(part),
            "{:?}: {}{}",
            self.code,
            self.out,
            self.err
        );
    }
}

impl TestFolder {
    /// Writes a file, and gives its full path.
    fn file(&self, name: &str, content: impl AsRef<[u8]>) -> String {
        self.write(name, content);
        self.path(name).to_str().unwrap().to_owned()
    }

    fn paper_test(&self) -> String {
        let (purpose, test) =
            (PAPER.replace("paper.taio", "paper-purpose.taio"), self.file("tc.json", ""));
        let game = ["--engine", "regions", "--clocks", "1", "--max-constant", "2"];
        let words =
            [&["taio", "gen", PAPER, "--purpose", &purpose, "-o", &test], &game[..]].concat();
        assert_eq!(run(&words).code, Some(0));
        test
    }
}
