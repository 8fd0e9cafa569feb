//! Public models against their published answers. `TAIO_CORPUS` names the folder that holds them.

use std::path::{Path, PathBuf};
use std::process::Command;

/// The folder, and the rows of one of its tables; None if there is no corpus.
fn table(name: &str) -> Option<(PathBuf, Vec<Vec<String>>)> {
    let Some(folder) = std::env::var_os("TAIO_CORPUS").map(PathBuf::from) else {
        // Written past the harness, which hides what a passing test prints.
        let note = format!("skipped: TAIO_CORPUS does not name a folder with {name}\n");
        std::io::Write::write_all(&mut std::io::stderr(), note.as_bytes()).unwrap();
        return None;
    };
    let text = std::fs::read_to_string(folder.join(name)).unwrap();
    let rows = text.lines().skip(1).map(|row| row.split('\t').map(String::from).collect());
    Some((folder, rows.collect()))
}

fn check(model: &Path, options: &[&str]) -> String {
    let output = Command::new(env!("CARGO_BIN_EXE_taio"))
        .arg("check")
        .arg(model)
        .args(options)
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn every_reachability_answer_is_the_published_one() {
    let Some((folder, rows)) = table("reachability.tsv") else { return };
    assert!(!rows.is_empty());
    for row in rows {
        let answer = check(&folder.join(&row[0]), &["--reach", &row[1]]);
        assert_eq!(answer.split_whitespace().last(), Some(row[2].as_str()), "{row:?}");
    }
}

#[test]
fn every_count_of_discrete_states_is_the_published_one() {
    let Some((folder, mut rows)) = table("other-answers.tsv") else { return };
    rows.retain(|row| row[1].starts_with("number of distinct reachable"));
    assert!(!rows.is_empty());
    for row in rows {
        let counts = check(&folder.join(&row[0]), &["--explore"]);
        assert!(counts.starts_with(&format!("{} discrete states,", row[2])), "{row:?}: {counts}");
    }
}
