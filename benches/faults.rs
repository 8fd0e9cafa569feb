//! The faults that the recommended suite finds in the programs of `benches/systems`, beside uniform
//! random testing with as many steps. docs/walks.md has the method.
//!
//! `cargo bench --bench faults -- [SEEDS [NAME...]]`; a name is that of a system, `known` or `held-out`.

mod measure;

use measure::{ROOT, TAIO, TAIORUN, exit_code, steps_walked};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

struct System {
    name: String,
    folder: PathBuf,
    suites: tempfile::TempDir,
}

fn command(program: &str) -> Command {
    let mut command = Command::new(program);
    command.env("PYTHONPATH", format!("{ROOT}/adapters:{ROOT}/benches/systems"));
    command
}

fn printed(command: &mut Command) -> (Option<i32>, String) {
    let output = command.output().unwrap();
    (output.status.code(), String::from_utf8(output.stdout).unwrap())
}

impl System {
    fn new(folder: &Path) -> Self {
        let name = folder.file_name().unwrap().to_str().unwrap().to_owned();
        let system = Self { name, folder: folder.into(), suites: tempfile::tempdir().unwrap() };
        for arguments in [&["-o", "suite"][..], &["--cover", "random", "-o", "random"]] {
            let mut taio = command(TAIO);
            taio.arg("gen").arg(folder.join("spec.taio")).args(arguments);
            assert_eq!(printed(taio.current_dir(&system.suites)).0, Some(0), "{}", system.name);
        }
        system
    }

    fn program(&self) -> PathBuf {
        self.folder.join(format!("{}.py", self.name))
    }

    fn run(&self, variant: &str, seed: u64, arguments: &[&str]) -> (Option<i32>, String) {
        let program = shell_words::quote(self.program().to_str().unwrap()).into_owned();
        let mut taiorun = command(TAIORUN);
        taiorun.args(arguments).args(["--fail-fast", "--shrink=0", &format!("--seed={seed}")]);
        taiorun.arg(format!("--adapter=process:python3 -S {program} {variant}"));
        printed(taiorun.current_dir(&self.suites))
    }

    /// The steps of the suite on the correct program, unless that does not exit with 0. A walk says
    /// how many it had; those of a test case are the events in the log.
    fn steps(&self, seed: u64) -> Option<u64> {
        let (code, said) = self.run("right", seed, &["suite", "--log=log.jsonl"]);
        let log = std::fs::read_to_string(self.suites.path().join("log.jsonl")).unwrap();
        let mut steps = std::collections::BTreeMap::<u64, u64>::new();
        for line in log.lines().map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap())
        {
            let own = steps.entry(line["run"].as_u64().unwrap()).or_default();
            *own +=
                u64::from(matches!(line["event"].as_str(), Some("input" | "output" | "silence")));
            *own = line["explanation"].as_str().and_then(steps_walked).unwrap_or(*own);
        }
        (code == Some(0)).then(|| steps.values().sum()).or_else(|| {
            eprintln!("{said}");
            None
        })
    }

    /// The walks run first, as they find most faults with the fewest starts of the program. A test's
    /// choices do not depend on which others run.
    fn is_caught(&self, fault: &str, seed: u64) -> bool {
        let fails = |flag| self.run(fault, seed, &["suite", flag, "walk-"]).0 == Some(1);
        fails("--filter") || fails("--skip")
    }
}

fn main() -> ExitCode {
    let mut arguments = measure::arguments().into_iter();
    let seeds: u64 = arguments.next().map_or(1, |text| text.parse().expect("a number of seeds"));
    let (wanted, mut all_passed) = (Vec::from_iter(arguments), true);
    println!(
        "{:<22}{:>7}{:>8}{:>10}{:>9}  missed",
        "system", "faults", "suite", "at random", "steps"
    );
    for set in ["known", "held-out"] {
        let folders = std::fs::read_dir(format!("{ROOT}/benches/systems/{set}")).unwrap();
        let mut folders: Vec<_> = folders.map(|entry| entry.unwrap().path()).collect();
        folders.retain(|folder| {
            wanted.is_empty() || wanted.iter().any(|it| it == set || folder.ends_with(it))
        });
        folders.sort();
        for system in folders.iter().map(|folder| System::new(folder)) {
            let faults = printed(command("python3").arg(system.program()).arg("--list")).1;
            for seed in 1..=seeds {
                let Some(steps) = system.steps(seed) else {
                    println!(
                        "{set}/{}, seed {seed}: the correct program did not exit with 0",
                        system.name
                    );
                    all_passed = false;
                    continue;
                };
                let missed: Vec<_> =
                    faults.lines().filter(|fault| !system.is_caught(fault, seed)).collect();
                let limit = format!("--steps={steps}");
                let at_random = faults
                    .lines()
                    .filter(|fault| system.run(fault, seed, &["random", &limit]).0 == Some(1));
                let (name, count) =
                    (format!("{set}/{} {seed}", system.name), faults.lines().count());
                let (caught, at_random) = (count - missed.len(), at_random.count());
                println!(
                    "{name:<22}{count:>7}{caught:>8}{at_random:>10}{steps:>9}  {}",
                    missed.join(" ")
                );
            }
        }
    }
    exit_code(all_passed)
}
