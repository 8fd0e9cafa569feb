//! What a user of `taio gen` sees when it meets a limit.

mod test_folder;

use test_folder::TestFolder;

fn guarantees(folder: &TestFolder) -> [bool; 2] {
    let test: serde_json::Value = folder.read("t.json").parse().unwrap();
    ["strict", "precise"].map(|guarantee| test["guarantees"][guarantee] == true)
}

#[test]
fn a_lost_guarantee_names_the_limit_that_was_met_and_no_other() {
    // No number of clocks can track every `u`, nor any constant the ticks of `t`.
    let pairs = "any -> any on u\nany -> first on u reset x\nfirst -> first on u when x < 1
        first -> second on u when x == 1\nsecond -> done on v";
    let tick = "location any invariant x <= 2
        any -> any on t when x == 2 reset x\nany -> done on v when x == 0";
    let late = "any -> next on t when x == 5 reset x\nnext -> done on v when x == 1";
    for (edges, flags, named, not_named) in [
        (pairs, "zones --clocks 1", "--clocks", "--max-"),
        (tick, "zones --max-constant 1000000000", "a loop of internal actions", "--"),
        (late, "zones --max-constant 1", "--max-constant", "--clocks"),
        (pairs, "zones --clocks 8 --max-locations 4", "--max-locations", "--max-states"),
        (pairs, "zones --clocks 8 --max-states 1000", "--max-states", "--max-locations"),
        (pairs, "regions --clocks 3 --max-locations 60", "--max-locations", "--max-states"),
        (pairs, "regions --clocks 3 --max-states 1000", "--max-states", "--max-locations"),
    ] {
        let spec = format!("spec s\nclocks x\noutputs u, v\ninternal t\ninitial any\n{edges}");
        let folder = TestFolder::with("s.taio", spec);
        let generate = format!("taio gen s.taio --goal v -o t.json --engine {flags}");
        let said = folder.gives(&generate, 0, named).err;
        assert!(!said.contains(not_named), "{flags}: {said}");
        assert_ne!(guarantees(&folder), [true, true]);
    }
}

#[test]
fn a_hidden_loop_is_widened_however_many_steps_it_has() {
    for steps in [3, 300] {
        let spec = format!(
            "spec s\nclocks x\noutputs v\ninternal t\nvar n: 0..{steps}\ninitial p
            location p invariant x <= 2\np -> p on t when x == 2 reset x do n = (n + 1) % {steps}
            p -> q on v when x == 0 and n == 1"
        );
        let folder = TestFolder::with("s.taio", spec);
        let generate = "taio gen s.taio --goal v -o t.json --engine zones --max-states 60000";
        let said = folder.gives(generate, 0, "a loop of internal actions").err;
        assert!(!said.contains("--max-states"), "the game was cut short: {said}");
        // A widened test allows more than the specification, but never less.
        let much_later = format!("{} v => pass", 2 + 2_000 * steps);
        folder.judges("t.json", &["2 v => pass", &much_later]);
    }
}

/// `open` is specified only after `wait` units, and until then `feed` must come every eight.
fn watchdog(wait: u32, window: &str) -> TestFolder {
    let spec = format!(
        "spec s\nunit 10ms\nclocks x, z\ninputs feed, open\noutputs starved\ninitial awake
        location awake invariant x <= 10\nawake -> awake on feed when {window} reset x
        awake -> over on starved when x >= 9\nawake -> over on open when z >= {wait} and x <= 8"
    );
    TestFolder::with("s.taio", spec)
}

#[test]
fn steering_makes_progress_in_every_iteration_of_a_long_loop() {
    for (wait, window) in [(200, "x <= 8"), (500, "x <= 8"), (4_000, "x <= 8"), (4_000, "x == 8")] {
        let folder = watchdog(wait, window);
        folder.gives("taio gen s.taio --goal open -o t.json", 0, "");
        for policy in ["eager", "lazy", "random"] {
            let run = format!("taiorun t.json --adapter sim:s.taio --seed 1 --policy {policy}");
            folder.gives(&run, 0, "Pass");
        }
        // With an exact period, one move does for all the early iterations.
        let moves = folder.read("t.json").matches("cooperation").count();
        assert!(window != "x == 8" || moves < 60, "{moves}");
    }
}

#[test]
fn steering_that_runs_out_of_states_says_so() {
    let folder = watchdog(4_000, "x <= 8");
    folder.gives("taio gen s.taio --goal open -o t.json --max-states 2500", 0, "is incomplete");
    assert!(folder.read("t.json").contains("\"distance\": 0"));
    let suite = "taio gen s.taio --goal open --goal starved -o suite --max-states 2500";
    folder.gives(suite, 0, "`s: open`: the steering of this test is incomplete");
}

#[test]
fn an_input_that_cannot_be_offered_safely_is_named() {
    let spec = "spec s\nclocks x\ninputs a\ninitial l0
        l0 -> l1 on a when 1 < x < 2\nl0 -> l2 on a when 1 < x < 2 reset x
        l1 -> l1 on a when x > 3\nl2 -> l2 on a when x > 3";
    let generate = "gen s.taio --goal 'a a' --engine zones --clocks 0";
    let said = TestFolder::with("s.taio", spec).refuses(generate, "--clocks");
    assert!(said.contains("the input `a?` could not be offered safely"), "{said}");
}

#[test]
fn too_many_hidden_states_leave_one_path_with_its_chaotic_completion() {
    let spec = "spec s\nclocks x\ninputs a\noutputs u, v\ninternal t\nvar n: 0..100000\ninitial p
        p -> p on t when n < 100000 do n = n + 1\np -> q on a reset x
        location q invariant x <= 2\nq -> p on u when x >= 1";
    let folder = TestFolder::with("s.taio", spec);
    let generate = "taio gen s.taio --goal u -o t.json --max-states 20000 --max-locations 100";
    folder.gives(generate, 0, "--max-states");
    assert_eq!(guarantees(&folder), [false, false]);
    folder.judges("t.json", &["a 1.5 u => pass", "a 1.5 v => inconc"]);
}

#[test]
fn a_large_network_gives_a_slice_that_keeps_the_paths_back_to_it() {
    let spec = "spec s\nclocks x\ninputs up, side\noutputs ok, again\nvar n: 0..999\nvar m: 0..999
        initial p\np -> p on side when m < 999 do m = m + 1\np -> q on up when n < 999 reset x
        location q invariant x <= 2\nq -> p on ok when x >= 1 do n = n + 1\nq -> p on again";
    let folder = TestFolder::with("s.taio", spec);
    folder.write("p.taio", "purpose three\ninitial a\naccept a when n == 3");
    folder.gives("taio gen s.taio --purpose p.taio -o t.json", 0, "--max-locations");
    assert_eq!(guarantees(&folder), [true, false]);
    let cases = [
        "up 1 ok up again up 1 ok up 1 ok => pass",
        "up 1 ok up 0.5 ok => fail",
        "up 1 ok up 3 => fail",
        "side => inconc",
    ];
    folder.judges("t.json", &cases);
}

#[test]
fn a_test_that_could_not_be_loaded_is_not_made() {
    let spec = "spec s\nunit 1s\nclocks x\noutputs c\ninternal t\ninitial p
        p -> q on t reset x\nq -> r on c
        location p invariant x <= 34560000\nlocation q invariant x <= 34560000";
    TestFolder::with("s.taio", spec)
        .refuses("gen s.taio --goal c", "waits add up to 69120000 units");
}

#[test]
fn an_unreachable_purpose_is_an_error() {
    let folder = TestFolder::with("s.taio", include_str!("../examples/paper/paper.taio"));
    folder.refuses("gen s.taio --goal 'a a'", "cannot be reached");
}
