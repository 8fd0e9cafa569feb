//! Each short form against the same model written without it, on random traces.

use crate::format::{Model, Source, read_spec};
use crate::model::Direction;
use crate::semantics::estimate::{Conformance, Trace, judge};

pub fn read(text: &str) -> Model {
    read_spec(&Source::from_text("m.taio", text)).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

pub fn verdict(model: &Model, trace: &str) -> Conformance {
    let trace = Trace::parse(trace, model.signature()).unwrap();
    judge(&*model.automaton(), &trace, 100_000).unwrap().conformance
}

/// Grows a random trace of `model`. `visit` sees every attempt, with the verdict of `model`.
pub fn grow(model: &Model, random: &mut fastrand::Rng, mut visit: impl FnMut(&str, Conformance)) {
    let visible = model.signature().actions.iter().filter(|it| it.direction != Direction::Internal);
    let (actions, mut trace) = (Vec::from_iter(visible), String::new());
    for _ in 0..40 {
        let step = match random.u8(..5) {
            0 => "0.5".into(),
            1 => random.u8(1..7).to_string(),
            _ => random.choice(&actions).unwrap().name.clone(),
        };
        let longer = format!("{trace} {step}");
        let found = verdict(model, &longer);
        visit(&longer, found);
        if found == Conformance::Conforms {
            trace = longer;
        }
    }
}

pub fn assert_same(head: &str, short: &str, long: &str) {
    let [short, long] =
        [short, long].map(|rest| read(&format!("spec s\ninitial a\n{head}\n{rest}")));
    let (mut random, mut refused) = (fastrand::Rng::with_seed(16), 0);
    for _ in 0..30 {
        grow(&long, &mut random, |trace, expected| {
            assert_eq!(verdict(&short, trace), expected, "{trace}");
            refused += usize::from(expected != Conformance::Conforms);
        });
    }
    assert!((20..1000).contains(&refused), "{refused} of 1200 traces do not conform");
}

#[test]
fn operators_have_their_usual_values() {
    let cases = [
        ("min(3, 1, 2) + max(-3, -4)", -2),
        ("abs(-3) * abs (2)", 6),
        ("2^3^2", 512),
        ("-2 ** 2", -4),
        ("2 * 3^2 % 5", 3),
        ("(-1)^1001 + 0^0 + 1^1000000000000", 1),
        ("min(100ms * 2^5, 1s)", 10),
        ("1 < 2 ? 3 : 4", 3),
        ("false ? 1 : 0 ? 2 : 3 + 1", 4),
        ("true or false ? 5 : 1 / 0", 5),
        ("min(min, max) + abs + 1 min", 610),
    ];
    let head = "spec s\nunit 100ms\ninitial a\nconst min = 7\nconst max = 8\nconst abs = 3";
    for (text, value) in cases {
        let model = read(&format!("{head}\nconst A = {text}"));
        assert_eq!(model.network().constants[3].value, value, "{text}");
    }
}

#[test]
fn the_new_words_remain_names() {
    let model = read(
        "spec s\nclocks min, tolerance\nvar max, abs, in, step: 0..3\noutputs for, late
         initial tolerance\nlocation tolerance invariant tolerance <= 2 + max
         tolerance -> in on for when min > abs do in = step, step = 1, max += 1
         in -> tolerance on late reset tolerance",
    );
    assert_eq!(verdict(&model, "1 for late 3"), Conformance::Conforms);
    assert_eq!(verdict(&model, "1 for late 3.5"), Conformance::Violates);
}

#[test]
fn bounds_that_depend_on_variables() {
    assert_same(
        "clocks x\nvar n: 0..3\ninputs again\noutputs retry\na -> a on again? reset x do n = 0",
        "location a invariant n > 0 ? x <= min(2^n, 5) + 1 : x <= 3
         a -> a on retry! when x >= abs(n - 2) + (n == 3 ? 2 : 0) reset x do n = min(n + 1, 3)",
        "const HIGH = [3, 3, 5, 6]\nconst LOW = [2, 1, 0, 3]\nlocation a invariant x <= HIGH[n]
         a -> a on retry! when x >= LOW[n] and n < 3 reset x do n += 1
         a -> a on retry! when x >= LOW[n] and n == 3 reset x",
    );
}

#[test]
fn an_array_of_clocks() {
    assert_same(
        "var i: 0..1\ninputs ask, clear\noutputs yes, no\na -> b on ask?",
        "clocks t[2]\nb -> a on yes! when t[i] >= 4 reset t[i] do i = 1 - i
         b -> a on no! when t[i] < 4\na -> a on clear? when t[1 - i] > 2 reset t",
        "clocks u, v\nb -> a on yes! when i == 0 and u >= 4 reset u do i = 1
         b -> a on yes! when i == 1 and v >= 4 reset v do i = 0
         b -> a on no! when i == 0 and u < 4 or i == 1 and v < 4
         a -> a on clear? when i == 0 and v > 2 or i == 1 and u > 2 reset u, v",
    );
}

#[test]
fn a_whole_array_is_read_before_it_is_written() {
    assert_same(
        "const T = [2, 0, 1]\nvar q[3], r[3], old: 0..2\ninputs push(0..2), fill, table, save, load
         outputs last(0..2)\na -> a on last(q[2])!",
        "a -> a on push(v) do q = [v, q[0], q[1]]\na -> a on fill do q = (q[0] + 1) % 3
         a -> a on table do q = T\na -> a on save do r = q, q = 0\na -> a on load do q = r",
        "a -> a on push(v) do q[2] = q[1], q[1] = q[0], q[0] = v
         a -> a on fill do old = (q[0] + 1) % 3, q[0] = old, q[1] = old, q[2] = old
         a -> a on table do q[0] = 2, q[1] = 0, q[2] = 1
         a -> a on save do r[0] = q[0], r[1] = q[1], r[2] = q[2], q[0] = 0, q[1] = 0, q[2] = 0
         a -> a on load do q[0] = r[0], q[1] = r[1], q[2] = r[2]",
    );
}

#[test]
fn an_edge_from_several_locations() {
    assert_same(
        "clocks x\ninputs go, poke\noutputs done\nlocation c invariant x <= 4\nc -> a on done!\na -> b on done!",
        "a, b -> c on go? when x > 1 reset x\nb, c -> . on poke? reset x",
        "a -> c on go? when x > 1 reset x\nb -> c on go? when x > 1 reset x
         b -> b on poke? reset x\nc -> c on poke? reset x",
    );
}

#[test]
fn a_hidden_choice() {
    let head = "clocks x\nvar w: 0..8\nvar n: 0..2\ninputs go\noutputs ring
        location b invariant x <= w + 1\nb -> a on ring! when x >= w do n = (n + 1) % 3";
    let hidden = "internal pick(0..8)\nlocation c urgent\na -> c on go? reset x\nc -> b on pick(v)";
    for (range, test) in [
        ("2..7 step 2", "v == 2 or v == 4 or v == 6"),
        ("0..2^n - 1", "v < 1 or v < 2 * n"),
        ("n..4 * n step 3", "n <= v <= 4 * n and (v - n) % 3 == 0"),
    ] {
        let short = format!("a -> b on go? reset x do w in {range}");
        assert_same(head, &short, &format!("{hidden} when {test} do w = v"));
    }
}

#[test]
fn a_value_that_does_not_fit_is_an_error_once_a_run_meets_it() {
    for (update, cause) in [
        ("w in 0..n", "`w` becomes 3, which is outside 0..2"),
        ("w in 2 - n..2", "`w` becomes -1"),
        ("w = min(2, 1000000^(n + 1))", "1000000 to the power 4 does not fit in 64 bits"),
    ] {
        let model = read(&format!(
            "spec s\nvar w: 0..2\nvar n: 0..9\noutputs b\ninitial a\na -> a on b do {update}, n += 1"
        ));
        assert_eq!(verdict(&model, "b b b"), Conformance::Conforms);
        let trace = Trace::parse("b b b b 1", model.signature()).unwrap();
        let error = judge(&*model.automaton(), &trace, 1000).err().unwrap().to_string();
        assert!(error.starts_with("m.taio:6:") && error.contains(cause), "{error}");
    }
}
