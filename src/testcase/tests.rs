//! The stored format, tried on the paper's final test case and on damaged copies of it.

use super::TestCase;
use serde_json::{Value, json};

const PAPER: &str = include_str!("paper.json");

fn schema_accepts(value: &Value) -> bool {
    let schema = serde_json::from_str(include_str!("../../docs/test-case.schema.json")).unwrap();
    jsonschema::is_valid(&schema, value)
}

/// The paper's test case with the values at some JSON pointers replaced or added.
fn changed(changes: &[(&str, Value)]) -> Value {
    let mut file: Value = serde_json::from_str(PAPER).unwrap();
    for (pointer, value) in changes {
        let (parent, key) = pointer.rsplit_once('/').unwrap();
        file.pointer_mut(parent).unwrap()[key] = value.clone();
    }
    file
}

fn refusal(text: &str) -> String {
    TestCase::from_json("t.json", text).unwrap_err().to_string()
}

#[test]
fn a_file_is_written_back_byte_for_byte() {
    let test = TestCase::from_json("t.json", PAPER).unwrap();
    assert_eq!(test.to_json(), PAPER);
    assert_eq!((test.signature.largest_constant, test.signature.unit), (2, Some(100_000_000)));
    assert!(schema_accepts(&changed(&[])));
}

#[test]
fn the_least_file_has_no_empty_fields() {
    let least = json!({
        "format": "taio-test/1", "name": "", "guarantees": {"strict": false, "precise": true},
        "locations": [{"name": "t"}], "purpose": {"goal": "a?"},
        "specification": {"file": "s.taio", "lines": []},
    });
    let test = TestCase::from_json("t.json", &least.to_string()).unwrap();
    assert_eq!(serde_json::from_str::<Value>(&test.to_json()).unwrap(), least);
    assert!(schema_accepts(&least));
}

#[test]
fn the_schema_and_the_loader_refuse_a_wrong_shape() {
    let clocks: Vec<_> = (0..257).map(|n| format!("c{n}")).collect();
    for (pointer, value, cause) in [
        ("/format", json!("taio-test/3"), "`taio-test/3` is newer"),
        ("/format", json!("other"), "not a test case"),
        ("/format", json!(null), "not a test case"),
        ("/adapter", json!("stdio:server"), "unknown field `adapter`"),
        ("/guarantees", json!({"strict": true}), "missing field `precise`"),
        ("/unit", json!("soon"), "unit: `soon` is not a duration"),
        ("/clocks", json!(["y", "y"]), "clocks[1]: clock `y` is declared twice"),
        ("/clocks", json!(["y", "2"]), "clocks[1]: `2` cannot be"),
        ("/clocks", json!(clocks), "at most 256 clocks"),
        ("/actions", json!(["a?", "b"]), "actions[1]: `b` needs"),
        ("/actions", json!(["?"]), "actions[0]: a name cannot be empty"),
        ("/locations", json!([]), "needs an initial location"),
        ("/locations/0/edges/0/reset", json!(["y", "y"]), "reset[1]: clock `y` is reset twice"),
        ("/locations/0/steering/0/send", json!("b!"), "steering[0].send: `b!` is an output"),
        ("/locations/0/steering/0/distance", json!(-1), "invalid value"),
    ] {
        let file = changed(&[(pointer, value)]);
        let message = refusal(&file.to_string());
        assert!(message.contains(cause), "{pointer}: {message}");
        assert!(!schema_accepts(&file), "{pointer}");
    }
}

#[test]
fn the_loader_refuses_a_wrong_meaning() {
    for (pointer, value, cause) in [
        ("/unit", json!("0s"), "unit: a unit cannot be zero"),
        ("/unit", json!("9600h"), "locations[0].none[0]: 2 units of 9600h are more than 400 days"),
        ("/actions", json!(["a?", "a!"]), "actions[1]: action `a` is declared twice"),
        ("/locations/1/name", json!("t0"), "locations[1]: location `t0` is declared twice"),
        ("/locations/1/name", json!("\x1b[2J"), "locations[1]: a name cannot be"),
        ("/locations/0/none", json!(["z < 2"]), "locations[0].none[0]: unknown clock `z`"),
        ("/locations/0/none", json!(["2 < y < 2"]), "locations[0].none[0]: `2 < y < 2` is never"),
        ("/locations/0/none", json!(["y <= 2"]), "locations[0]: `none` and `inconc` overlap"),
        ("/locations/0/pass", json!(["y == 1"]), "locations[0]: `none` and `pass` overlap"),
        ("/locations/0/pass", json!(["y > 3"]), "locations[0]: `pass` and `inconc` overlap"),
        ("/locations/0/edges/1/when", json!(["y >= 1"]), "locations[0].edges[1]: not determin"),
        ("/locations/0/edges/1/on", json!("a!"), "locations[0].edges[1].on: unknown action `a!`"),
        ("/locations/0/edges/1/to", json!("t9"), "locations[0].edges[1].to: unknown location"),
        ("/locations/0/steering/0/cooperation", json!(9), "locations[0].steering: moves must be"),
    ] {
        let message = refusal(&changed(&[(pointer, value)]).to_string());
        assert!(message.starts_with(&format!("t.json: {cause}")), "{pointer}: {message}");
    }
}

#[test]
fn a_bound_that_is_only_implied_counts_too() {
    let chain = json!(["y <= 1000000000000 and z - y <= 1"]);
    let changes =
        [("/unit", json!("1ns")), ("/clocks", json!(["y", "z"])), ("/locations/3/pass", chain)];
    assert!(refusal(&changed(&changes).to_string()).contains("implies a bound beyond"));
}

#[test]
fn syntax_errors_have_a_line_and_a_column() {
    let message = refusal(&PAPER.replacen("\"lower_branch\"", "\"é\" 1", 1));
    assert!(message.starts_with("t.json:3:15: expected `,` or `}`\n"), "{message}");
    let end = PAPER.len() - 2;
    assert!((0..end).step_by(37).all(|cut| refusal(&PAPER[..cut]).starts_with("t.json:")));
    assert!(refusal(&format!("{{\"a\":{}", "[".repeat(100_000))).contains("EOF"));
}

#[test]
fn a_small_file_cannot_ask_for_much_work() {
    let points: Vec<_> = (0..50_000).map(|n| format!("y == {n}")).collect();
    let file = changed(&[("/locations/3/pass", json!(points))]);
    assert!(refusal(&file.to_string()).contains("locations[3].pass: too many zones"));
}

#[test]
fn the_manual_shows_a_file_as_it_is_written() {
    let manual = include_str!("../../docs/test-case.md");
    let example = manual.split("```").find_map(|block| block.strip_prefix("json\n")).unwrap();
    let test = TestCase::from_json("manual", example).unwrap();
    assert_eq!(test.to_json(), example);
    let model = crate::format::read_spec(&test.specification).unwrap();
    assert_eq!(model.signature().actions, test.signature.actions);
}
