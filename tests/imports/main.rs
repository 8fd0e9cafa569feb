//! Imported models, read and tested as a user does it.

mod boundary;
mod corpus;
mod ecdar;
mod language;

use std::path::Path;
use std::process::Command;

/// A folder for models and tests, in which the programs run.
struct Desk(tempfile::TempDir);

impl Desk {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn with(file: &str, text: &str) -> Self {
        let desk = Self::new();
        desk.write(file, text);
        desk
    }

    fn write(&self, file: &str, text: &str) {
        let path = self.0.path().join(file);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }

    /// The exit code, and all that was printed, standard output last.
    fn run(&self, program: &str, arguments: &str) -> (i32, String) {
        let mut command = Command::new(program);
        command.current_dir(&self.0).args(shell_words::split(arguments).unwrap());
        let output = command.output().unwrap();
        (
            output.status.code().unwrap(),
            String::from_utf8([output.stderr, output.stdout].concat()).unwrap(),
        )
    }

    /// The last word that `taio` prints.
    #[track_caller]
    fn answer(&self, arguments: &str) -> String {
        let (code, printed) = self.run(env!("CARGO_BIN_EXE_taio"), arguments);
        assert_eq!(code, 0, "{arguments}: {printed}");
        printed.split_whitespace().last().unwrap_or_default().into()
    }

    /// Checks that `taio` refuses, with these words in its message.
    #[track_caller]
    fn refuses(&self, arguments: &str, words: &str) -> String {
        let (code, printed) = self.run(env!("CARGO_BIN_EXE_taio"), arguments);
        assert!(
            code == 2 && printed.contains(words),
            "{arguments}: wanted {words:?}, got {code}: {printed}"
        );
        printed
    }

    /// Checks lines of the form `trace => judgement`.
    #[track_caller]
    fn judges(&self, model: &str, cases: &[&str]) {
        for case in cases {
            let (trace, expected) = case.split_once(" => ").unwrap();
            assert_eq!(
                self.answer(&format!("judge {model} --trace '{trace}'")),
                expected,
                "{trace}"
            );
        }
    }

    /// The exit codes of `test.json` against a model, for the seeds from 0 on.
    fn verdicts(&self, model: &str) -> impl Iterator<Item = i32> {
        (0..).map(move |seed| {
            let arguments = format!("test.json --adapter sim:{model} --seed {seed}");
            let (code, printed) = self.run(env!("CARGO_BIN_EXE_taiorun"), &arguments);
            assert!([0, 1, 3].contains(&code), "{arguments}: {printed}");
            code
        })
    }
}

fn quoted(path: &Path) -> String {
    shell_words::quote(path.to_str().unwrap()).into()
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;")
}

/// A template from lines. The first is `Name(parameters) declarations`. The others are locations,
/// as `a: committed` or `a: x <= 2`, or edges, as `a -> b @ select @ guard @ sync @ update`.
fn template(text: &str) -> String {
    let mut lines = text.lines().map(str::trim);
    let (name, rest) = lines.next().unwrap().split_once('(').unwrap();
    let (parameters, declarations) = rest.split_once(')').unwrap();
    let label = |kind, text: &str| format!("<label kind='{kind}'>{}</label>", escaped(text));
    let (mut locations, mut edges) = (indexmap::IndexMap::<&str, String>::new(), String::new());
    for line in lines {
        let mut parts = line.split('@').map(str::trim);
        if let Some((from, to)) = parts.next().unwrap().split_once(" -> ") {
            [from, to].into_iter().for_each(|name| _ = locations.entry(name).or_default());
            let kinds = ["select", "guard", "synchronisation", "assignment"].into_iter();
            let labels: String = kinds.zip(parts).map(|(kind, text)| label(kind, text)).collect();
            edges += &format!(
                "<transition><source ref='{from}'/><target ref='{to}'/>{labels}</transition>\n"
            );
        } else {
            let (name, what) = line.split_once(": ").unwrap();
            let is_mark = matches!(what, "committed" | "urgent");
            locations.insert(
                name,
                if is_mark { format!("<{what}/>") } else { label("invariant", what) },
            );
        }
    }
    let initial = locations.keys().next().unwrap();
    let locations: String = (locations.iter())
        .map(|(id, rest)| format!("<location id='{id}'><name>{id}</name>{rest}</location>\n"))
        .collect();
    let (parameters, declarations) = (escaped(parameters), escaped(declarations));
    format!(
        "<template><name>{name}</name><parameter>{parameters}</parameter>\
         <declaration>{declarations}</declaration>\n{locations}<init ref='{initial}'/>{edges}</template>\n"
    )
}

fn uppaal(declarations: &str, templates: &[&str], system: &str) -> String {
    let templates: String = templates.iter().copied().map(template).collect();
    let (declarations, system) = (escaped(declarations), escaped(system));
    format!(
        "<nta><declaration>{declarations}</declaration>\n{templates}<system>{system}</system></nta>"
    )
}

/// A desk with the model as `m.xml`.
fn model(declarations: &str, templates: &[&str], system: &str) -> Desk {
    Desk::with("m.xml", &uppaal(declarations, templates, system))
}
