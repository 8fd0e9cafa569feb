//! A shell in a scratch folder, with the two programs on its path.

use crate::tree;
use rustix::process::{Pid, Signal, kill_process_group};
use std::io::{Read, Seek};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Command, Stdio};

pub struct Shell(tempfile::TempDir);

impl Shell {
    /// In a folder that has a copy of each of these folders of the repository.
    pub fn with(folders: &[&str]) -> Self {
        let shell = Self(tempfile::tempdir().unwrap());
        if !folders.is_empty() {
            // A script written by this process could still be open in a child of another thread,
            // and would then refuse to run.
            let mut copy = Command::new("cp");
            copy.current_dir(tree::root()).arg("-R").args(folders).arg(shell.folder());
            assert!(copy.status().unwrap().success());
        }
        shell
    }

    pub fn folder(&self) -> &Path {
        self.0.path()
    }

    /// What the script printed: an error unless it exits with 0. Its background jobs are ended.
    pub fn run(&self, script: &str) -> Result<String, String> {
        let programs = Path::new(env!("CARGO_BIN_EXE_taio")).parent().unwrap();
        let path = format!("{}:{}:/usr/sbin", programs.display(), std::env::var("PATH").unwrap());
        // Not a pipe, which a background job would keep open.
        let mut output = tempfile::tempfile().unwrap();
        let mut shell = Command::new("bash")
            .args(["-c", script])
            .current_dir(self.folder())
            .env("PATH", path)
            .env("TAIO_BIN", programs)
            .stdin(Stdio::null())
            .stdout(output.try_clone().unwrap())
            .stderr(output.try_clone().unwrap())
            .process_group(0)
            .spawn()
            .unwrap();
        let status = shell.wait().unwrap();
        let _ = kill_process_group(Pid::from_child(&shell), Signal::TERM);
        let mut text = String::new();
        output.rewind().and_then(|()| output.read_to_string(&mut text)).unwrap();
        if status.success() { Ok(text) } else { Err(text) }
    }

    /// What a script that must succeed printed.
    #[track_caller]
    pub fn output(&self, script: &str) -> String {
        self.run(script).unwrap_or_else(|text| panic!("{script}\n{text}"))
    }
}
