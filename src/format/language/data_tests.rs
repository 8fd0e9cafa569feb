//! Constants, variables, parameters and several automata, judged by the traces that they allow.

use super::tests::{assert_says, link, read};
use crate::format::{Model, PurposeSource, Source, read_purpose};
use crate::model::Automaton;
use crate::semantics::estimate::Conformance::{self, Conforms, Unspecified, Violates};
use crate::semantics::estimate::{Judgement, Trace, judge};
use crate::semantics::explore::{Abstraction, Budget, Search};

fn judged(automaton: &dyn Automaton, trace: &str) -> Judgement {
    judge(automaton, &Trace::parse(trace, automaton.signature()).unwrap(), 10_000).unwrap()
}

fn assert_allows(text: &str, cases: &[(&str, Conformance)]) {
    let model = read(text).unwrap_or_else(|error| panic!("{error}"));
    for (trace, expected) in cases {
        assert_eq!(judged(&*model.automaton(), trace).conformance, *expected, "{trace}");
    }
}

fn aimed(model: &Model, purpose: &str) -> std::sync::Arc<dyn Automaton> {
    let source = match purpose.starts_with("purpose") {
        true => PurposeSource::Model(Source::from_text("p.taio", purpose)),
        false => PurposeSource::Goal(purpose.into()),
    };
    model.product(&read_purpose(&source, model).unwrap_or_else(|e| panic!("{e}"))).unwrap()
}

#[test]
fn automata_hand_values_to_each_other() {
    let cases = [
        ("send(1) 12 deliver(1) done(ok) 99", Conforms),
        ("send(1) 1 deliver(0)", Violates),
        ("send(1) 5 deliver(1)", Violates),
        ("send(0) 30 done(failed)", Conforms),
        ("send(0) 20 done(failed)", Violates),
        ("send(0) 2 deliver(0) 0.5", Violates),
        ("send(0) send(1)", Unspecified),
    ];
    assert_allows(link(), &cases);
}

#[test]
fn values_mean_what_they_say() {
    let text = "spec s\nunit 1s\nclocks x\nconst WAIT = [N, 2 * N, 1min]\nconst N = 7 / 2 % 2 + 1
        type Index = 0..2\nvar i: Index\nvar seen[3]: bool\nvar mode: { slow, fast } = fast
        inputs pick(k: Index, bool)\noutputs ring(Index), is({ slow, fast })\ninitial a
        location b invariant x <= WAIT[i]
        a -> b on pick(k, keep) when not seen[k] and (k == 0 or seen[k - 1]) do i := k, seen[i] = keep, x = 1
        b -> a on ring(i) when x == WAIT[i] do mode = 1 - mode
        a -> a on is(mode) when x != 3";
    let cases = [
        (
            "is(fast) pick(0,true) 1 ring(0) is(slow) pick(1,true) 3 ring(1) pick(2,false) 59 ring(2)",
            Conforms,
        ),
        ("pick(1,true)", Unspecified),
        ("pick(0,true) 1 ring(0) pick(0,true)", Unspecified),
        ("pick(0,false) 1 ring(0) pick(0,true)", Conforms),
        ("pick(0,true) 1.5", Violates),
        ("pick(0,true) 1 ring(1)", Violates),
        ("3 is(fast)", Violates),
        ("3.5 is(fast)", Conforms),
    ];
    assert_allows(text, &cases);
}

#[test]
fn single_instances_need_no_declared_values() {
    let text = "spec s\nclocks up\ninputs level(1), level(-3), move(1,up), move(2,down), Gate.go[1]
        initial a\na -> b on move(1,up)\nb -> c on level(n) when n < 0\nc -> a on Gate.go[1]?";
    let cases = [
        ("move(1,up) level(-3) Gate.go[1]", Conforms),
        ("move(2,down)", Unspecified),
        ("move(1,up) level(1)", Unspecified),
    ];
    assert_allows(text, &cases);
}

#[test]
fn an_input_reaches_every_automaton_that_can_take_it() {
    let text = "spec s\nclocks x\ninputs go\noutputs one, two
        automaton A\ninitial a\na -> b on go\nb -> c on one
        automaton B\ninitial a\na -> b on go when x > 2\nb -> c on two when A.c";
    let cases = [
        ("3 go one two", Conforms),
        ("3 go two", Violates),
        ("2 go one two", Violates),
        ("2 go 1 go one two", Conforms),
        ("3 go go", Unspecified),
    ];
    assert_allows(text, &cases);
}

#[test]
fn purposes_read_locations_and_variables() {
    let model = read(link()).unwrap();
    let retried =
        "purpose p\ninitial p\naccept q\np -> q on deliver(v) when Sender.tries == v and full";
    let state = "purpose p\ninitial p\naccept p when Sender.tries == 1 and Sender.idle";
    let counts =
        "purpose p\nvar n: 0..2\ninitial p\naccept p when n == 2\np -> p on done do n += 1";
    let cases = [
        (retried, "send(1) 11 deliver(1)", true),
        (retried, "send(1) 1 deliver(1)", false),
        (state, "send(0) 11 deliver(0)", false),
        (state, "send(0) 11 deliver(0) done(ok) send(1) 1", true),
        (counts, "send(0) 30 done(failed) send(0) deliver(0)", false),
        (counts, "send(0) 30 done(failed) send(0) deliver(0) done(ok)", true),
        ("send? done( failed )!", "send(1) 30 done(failed)", true),
        ("send(0) done", "send(1) 30 done(failed)", false),
    ];
    for (purpose, trace, accepted) in cases {
        let judgement = judged(&*aimed(&model, purpose), trace);
        assert_eq!((judgement.conformance, judgement.accepted), (Conforms, accepted), "{trace}");
    }
}

#[test]
fn a_difference_in_a_purpose_allows_for_the_values_that_clocks_are_set_to() {
    let text =
        "spec s\nclocks x, y\noutputs a, b\nvar n: 0..0\ninitial l\nlocation l invariant x <= 6
        l -> m on a do x = 5\nm -> m on b";
    let model = read(text).unwrap();
    for (guard, reachable) in [("y - x > 0", true), ("y - x > 1", false), ("y - x > 1 + n", false)]
    {
        let product =
            aimed(&model, &format!("purpose p\ninitial p\naccept q\np -> q on b when {guard}"));
        let search = Search::run(&*product, Abstraction::Simulated, Budget::QUICK);
        assert_eq!(search.unwrap().accepts(), reachable, "{guard}");
    }
}

#[test]
fn faults_of_data_have_a_column_and_a_cause() {
    let head = "spec s\nclocks x\nvar n: 0..3\nvar q[2]: bool\ninputs put(0..3), turn({left, right})\ninitial a\n";
    let long = format!("a -> a on put when n{} > 0", " + n".repeat(100_000));
    let cases = [
        ("var m: 3..1", 8, "is empty"),
        ("var m: 0..1 = 2", 15, "outside 0..1"),
        ("var m: int", 8, "expected a range"),
        ("var m: 0..n", 11, "expected a constant"),
        ("var x: bool", 5, "declared twice"),
        ("var m[99999]: bool", 5, "more than 100000 variables"),
        ("var m[0]: bool", 5, "at least 1"),
        ("var m[2]: bool = [true]", 5, "not an array of 1"),
        ("int m", 1, "with `var`"),
        ("const A = A + 1", 11, "unknown name `A`"),
        ("enum Side { right, wrong }", 13, "same position"),
        ("inputs big(0..999, 0..999)", 8, "more than 100000 actions"),
        ("inputs big(0..1000000000000)", 8, "more than 100000 actions"),
        ("a -> a on put(4)", 11, "not declared with such values"),
        ("a -> a on put(1, 2)", 11, "has 1 parameter"),
        ("a -> a on turn(rihgt)", 16, "did you mean `right`?"),
        ("a -> a on put when q", 20, "needs an index"),
        ("a -> a on put when q[2]", 20, "outside its array"),
        ("a -> a on put when x * 2 < 3", 22, "compare one clock"),
        ("a -> a on put do n = x", 22, "only be compared"),
        ("a -> a on put(v) do v = 1", 21, "only a variable"),
        ("a -> a on put do n + 1", 20, "expected `=`"),
        ("a -> a on put reset n", 21, "no clock"),
        (&long, 1046, "more than 256 operators"),
    ];
    for (line, column, cause) in cases {
        let error = read(&format!("{head}{line}\n")).unwrap_err();
        assert_says(error, &format!("models/m.taio:7:{column}: "), cause);
    }
}
