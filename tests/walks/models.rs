//! `taiorun MODEL` walks any model that loads, with no generation.

use crate::{CORRECT, FAULTY, TestFolder, case, source};

#[test]
fn a_model_in_taios_language() {
    let folder = case("debounce");
    folder.gives(&format!("{CORRECT} --steps 2000"), 0, "walk-26: Pass");
    folder.gives(&format!("{FAULTY} --fail-fast"), 1, "Fail: still no output");
}

#[test]
fn an_uppaal_model_with_an_environment() {
    let locker = source("examples/uppaal/locker.xml");
    let folder = TestFolder::with("locker.xml", &locker);
    folder.write("late.xml", locker.replace("PATIENCE = 30", "PATIENCE = 31"));
    let walk = "taiorun locker.xml --seed 1 --steps 2000 --adapter";
    folder.gives(&format!("{walk} sim:locker.xml --system Locker"), 0, "walk-26: Pass");
    folder.gives(&format!("{walk} sim:late.xml --system Locker"), 1, "Fail: still no output");
    folder.gives(&format!("{walk} sim:locker.xml"), 2, "perhaps you want --system Locker");
}

#[test]
fn a_model_without_a_unit_needs_one_only_for_a_real_system() {
    let folder = TestFolder::with("spec.taio", source("tests/walks/cases/pair.taio"));
    folder.gives(CORRECT, 0, "walk-01: Pass");
    folder.gives("taiorun spec.taio --adapter stdio:cat", 2, "give it with --unit");
}

#[test]
fn a_walk_is_chosen_by_its_name() {
    let folder = case("debounce");
    let ran = folder.gives(&format!("{CORRECT} --walk walk-02"), 0, "walk-02: Pass");
    assert!(!ran.out.contains("walk-01"), "{}", ran.out);
    folder.gives(&format!("{CORRECT} --walk walk-1"), 2, "did you mean `walk-01`?");
}
