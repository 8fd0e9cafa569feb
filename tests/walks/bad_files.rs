//! A walk that was edited badly is refused, with the file and the reason.

use crate::{kettles, source};

#[test]
fn each_mistake_is_named() {
    let folder = kettles();
    for (fixture, old, new, words) in [
        ("walk", r#""steps": 300"#, r#""steps": 0"#, "bad.json:4:"),
        ("walk", r#""steps": 300,"#, "", "missing field `steps`"),
        ("walk", r#""varied""#, r#""wild""#, "`wild`, expected one of `varied`"),
        ("walk", "taio-test/2", "taio-test/3", "is newer than `taio-test/2`"),
        ("walk-steered", "  4\n", "  99\n", "the specification has no edge 99"),
        ("walk-replay", r#""start?""#, r#""strat?""#, "`strat`; did you mean `start`?"),
        ("walk-replay", r#""start?""#, r#""boiled!""#, "`boiled!` is no input"),
        ("walk-replay", r#""100ms""#, r#""0s""#, "a unit cannot be zero"),
    ] {
        let text = source(&format!("tests/fixtures/{fixture}.json"));
        folder.write("bad.json", text.replace(old, new));
        let ran = folder.gives("taiorun bad.json --adapter sim:kettle.taio", 2, words);
        assert!(ran.err.starts_with("error: bad.json:"), "{}", ran.err);
    }
}

#[test]
fn a_walk_has_nothing_to_draw() {
    let folder = kettles();
    folder.write("walk.json", source("tests/fixtures/walk.json"));
    folder.refuses("draw walk.json", "is a walk, which has no automaton of its own");
}
