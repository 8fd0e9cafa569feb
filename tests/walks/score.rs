//! `taio score` counts every mutant.

use crate::{TestFolder, after, case, kettles, numbers};

const WITH_MEMORY: [&str; 3] = ["wrong the Nth time", "state kept", "stale timer"];

/// The output, once it is checked that the rows and the columns of its table add up.
fn score(folder: &TestFolder, arguments: &str) -> String {
    let out = folder.gives(&format!("taio score {arguments} --runs 1"), 0, "").out;
    let table = out.lines().skip_while(|line| !line.starts_with("operator")).skip(1);
    let mut sums = [0; 6];
    for line in table.take_while(|line| !line.starts_with("all ")) {
        let row: [u64; 6] = numbers(line).try_into().unwrap();
        let [mutants, invalid, conforming, undecided, faulty, killed] = row;
        assert!(mutants == invalid + conforming + undecided + faulty && killed <= faulty, "{out}");
        sums.iter_mut().zip(row).for_each(|(sum, count)| *sum += count);
    }
    assert_eq!(sums, row(&out, "all"), "{out}");
    out
}

fn row(out: &str, operator: &str) -> [u64; 6] {
    numbers(after(out, &format!("\n{operator}  "))).try_into().unwrap()
}

#[test]
fn undecided_mutants_make_it_a_range() {
    let folder = kettles();
    folder.gives("taio gen kettle.taio -o suite", 0, "");
    let one_test = "kettle.taio suite/edge-cold-heating-on-start.json";

    let out = score(&folder, &format!("{one_test} --max-states 50"));
    let [.., undecided, faulty, killed] = row(&out, "all");
    let range = format!("killed {killed} of {faulty} to {} non-conforming", faulty + undecided);
    assert!(undecided > 0 && after(&out, &range).contains("% to "), "{out}");
    assert_eq!(out.matches("undecided: ").count() as u64, undecided, "{out}");

    let out = score(&folder, one_test);
    let [.., still_undecided, truly_faulty, _] = row(&out, "all");
    assert!(still_undecided == 0 && !out.contains("% to "), "{out}");
    assert!((faulty..=faulty + undecided).contains(&truly_faulty), "{out}");
}

#[test]
fn walks_kill_more_of_the_faults_with_memory() {
    let folder = case("debounce");
    let [directed, recommended] =
        [("directed", "--cover edges"), ("recommended", "")].map(|(suite, cover)| {
            folder.gives(&format!("taio gen spec.taio {cover} -o {suite}"), 0, "");
            let out = score(&folder, &format!("spec.taio {suite}"));
            let killed = WITH_MEMORY.map(|operator| row(&out, operator)[5]);
            assert!(!killed.contains(&0), "{out}");
            killed.iter().sum::<u64>()
        });
    assert!(directed < recommended, "{directed} and {recommended}");
}
