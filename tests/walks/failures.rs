//! A failed walk can be repeated, shrunk and kept.

use crate::{FAULTY, after, case, files, numbers, verdicts};

#[test]
fn the_printed_command_repeats_it() {
    let folder = case("debounce");
    for budget in ["", "--steps 20000", "--steps 20000 --for 1h"] {
        let first = folder.gives(&format!("{FAULTY} --fail-fast --shrink 0 {budget}"), 1, "");
        let again = folder.gives(after(&first.out, "to repeat it: "), 1, "");
        let failed = verdicts(&first).into_iter().filter(|line| line.contains(": Fail: "));
        assert_eq!(verdicts(&again), Vec::from_iter(failed), "{budget}");
    }
}

#[test]
fn jobs_and_shards_change_no_choice() {
    let folder = case("debounce");
    let run = |options: &str| {
        verdicts(
            &folder.run(&format!("{FAULTY} --filter walk-0 --filter walk-1 --shrink 0 {options}")),
        )
    };
    let alone = run("");
    assert!(alone.len() == 19 && alone.iter().any(|line| line.contains("Fail")), "{alone:?}");
    assert_eq!(run("--jobs 3"), alone);
    let mut shards = ["--shard 1/3", "--shard 2/3", "--shard 3/3"].map(run).concat();
    shards.sort();
    assert_eq!(shards, alone);
}

#[test]
fn it_is_shrunk_to_the_few_calls_that_outlast_the_longest_wait() {
    let ran = case("debounce").gives(&format!("{FAULTY} --fail-fast"), 1, "");
    let sizes = numbers(after(&ran.out, "shrunk from "));
    assert!(sizes[1] < sizes[0] && sizes[1] <= 8, "{}", ran.out);
}

#[test]
fn shrinking_is_bounded() {
    let folder = case("debounce");
    let ran = folder.gives(&format!("{FAULTY} --fail-fast --shrink 0"), 1, "to repeat it");
    assert!(!ran.out.contains("shrunk") && !ran.out.contains("replay"), "{}", ran.out);
    let ran = folder.gives(&format!("{FAULTY} --fail-fast --shrink 5"), 1, " replay");
    let (before, _) = ran.out.split_once(" replay").unwrap();
    assert!(numbers(before).last().is_some_and(|&replays| replays <= 5), "{}", ran.out);
}

#[test]
fn a_saved_walk_fails_the_fault_and_passes_the_fix() {
    for shrink in ["", "--shrink 0"] {
        let folder = case("debounce");
        let save = format!("{FAULTY} --fail-fast --save kept {shrink}");
        folder.gives(&save, 1, "saved as the test kept/failed-walk-");
        assert_eq!(files(&folder, "kept").len(), 1);
        let run = "taiorun kept --seed 2 --repeat 3 --adapter";
        folder.gives(&format!("{run} sim:faulty.taio"), 1, "3 failed");
        folder.gives(&format!("{run} sim:spec.taio"), 0, "3 tests: 3 passed");
    }
}
