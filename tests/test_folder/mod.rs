//! A folder in which tests write files and run the real programs.

#![allow(dead_code, reason = "each test program uses a part")]

use std::fs;
use std::path::PathBuf;
use std::process::Command;

pub struct TestFolder(tempfile::TempDir);

pub struct Ran {
    /// None if a signal ended it, as when it ran out of memory or time.
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Default for TestFolder {
    fn default() -> Self {
        Self(tempfile::tempdir().unwrap())
    }
}

impl TestFolder {
    pub fn with(file: &str, content: impl AsRef<[u8]>) -> Self {
        let folder = Self::default();
        folder.write(file, content);
        folder
    }

    pub fn path(&self, file: &str) -> PathBuf {
        self.0.path().join(file)
    }

    pub fn read(&self, file: &str) -> String {
        fs::read_to_string(self.path(file)).unwrap()
    }

    pub fn write(&self, file: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(file).parent().unwrap()).unwrap();
        fs::write(self.path(file), content).unwrap();
    }

    /// Runs a line that starts with `taio` or `taiorun`, in 1 GB and 20 s. Those are seconds of the
    /// processor, so a loaded machine does not use them up.
    pub fn run(&self, line: &str) -> Ran {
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
    pub fn gives(&self, line: &str, code: i32, words: &str) -> Ran {
        let ran = self.run(line);
        let printed = format!("{}{}", ran.err, ran.out);
        let is_right = ran.code == Some(code) && printed.contains(words);
        assert!(is_right, "{line}: wanted {code} and {words:?}, got {:?}: {printed}", ran.code);
        ran
    }

    /// The last word that `taio` prints.
    #[track_caller]
    pub fn answer(&self, arguments: &str) -> String {
        let ran = self.gives(&format!("taio {arguments}"), 0, "");
        ran.out.split_whitespace().last().unwrap_or_default().into()
    }

    /// Checks that `taio` refuses with these words, and gives its message.
    #[track_caller]
    pub fn refuses(&self, arguments: &str, words: &str) -> String {
        self.gives(&format!("taio {arguments}"), 2, words).err
    }

    /// Checks lines of the form `trace => word`.
    #[track_caller]
    pub fn judges(&self, file: &str, cases: &[&str]) {
        let (traces, words): (Vec<_>, Vec<_>) =
            cases.iter().map(|case| case.split_once(" => ").unwrap()).unzip();
        self.write("list", traces.join("\n"));
        let ran = self.gives(&format!("taio judge {file} --traces list"), 0, "");
        assert_eq!(Vec::from_iter(ran.out.lines()), words, "{traces:?}");
    }
}
