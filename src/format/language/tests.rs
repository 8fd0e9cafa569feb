use crate::error::Result;
use crate::format::{Model, PurposeSource, Source, read_purpose, read_spec};
use crate::model::{Automaton, LocId};
use crate::semantics::estimate::{Conformance::Conforms, Trace, judge};
use crate::semantics::explore::{Abstraction, ZoneGraph};
use crate::zone::Zone;

/// Six lines, so that what a test adds is on line 7.
const HEAD: &str = "spec s\nunit 100ms\nclocks x, y\ninputs press\noutputs on\ninitial a\n";

fn read(text: &str) -> Result<Model> {
    read_spec(&Source::from_text("models/m.taio", text))
}

/// The manual's example.
fn link() -> &'static str {
    let mut blocks = include_str!("../../../docs/language.md").split("```\n");
    blocks.find(|block| block.starts_with("spec link")).unwrap()
}

/// What a guard means, as opposed to how it is spelt.
fn meaning(guard: &str) -> Zone {
    let model = read(&format!("{HEAD}a -> b on press when {guard}")).unwrap();
    let guard = model.automaton().location(LocId(0)).unwrap().edges[0].guard.clone();
    Zone::universe(2).and(guard).unwrap()
}

#[test]
fn guards_mean_what_they_say() {
    type Holds = fn(i64, i64) -> bool;
    let cases: [(&str, Holds); 16] = [
        ("true", |_, _| true),
        ("1 < y <= 5 and x > 2", |x, y| 1 < y && y <= 5 && x > 2),
        ("5 > x >= 2", |x, _| (2..5).contains(&x)),
        ("x = 2 && 3 == y", |x, y| x == 2 && y == 3),
        ("x >= 200ms and y < 0.5 s", |x, y| x >= 2 && y < 5),
        ("x<=2.0", |x, _| x <= 2),
        ("x - y <= 3", |x, y| x - y <= 3),
        ("-3 < x-y < -1", |x, y| x - y == -2),
        ("y - x > -200ms", |x, y| y - x > -2),
        ("x < y", |x, y| x < y),
        ("x <= y + 1 <= 4", |x, y| x <= y + 1 && y <= 3),
        ("((x > 1) and (true and y < (3)))", |x, y| x > 1 && y < 3),
        ("-(x - y) >= 1 - -1", |x, y| y - x >= 2),
        ("x > -1", |_, _| true),
        ("−2\u{a0}≤\tx − y ∧ x ≥ 1", |x, y| x - y >= -2 && x >= 1),
        ("x < 3 # and y < 1", |x, _| x < 3),
    ];
    for (guard, holds) in cases {
        let zone = meaning(guard);
        for (x, y) in (0..8).flat_map(|x| (0..8).map(move |y| (x, y))) {
            assert_eq!(zone.contains(&[x, y]), holds(x, y), "{guard} at {x}, {y}");
        }
    }
}

#[test]
fn no_word_is_reserved_and_order_is_free() {
    let model = read(
        "# first\n\nspec mqtt-3.1
         location -> initial on on! when and < 2s and true > 1 and true reset reset, and
         initial -> clocks on reset? reset reset
         clocks → on on when when reset == 1
         on -> otherwise on otherwise
         otherwise -> 7 on été
         location location invariant reset < 9 and reset = 0
         location invariant invariant s <= 1 s
         initial location
         inputs reset?, when\ninputs\noutputs on\ninternal otherwise, été
         clocks reset, and\nclocks true, s\nunit 1 s",
    )
    .unwrap();
    let edges: Vec<_> = model.network().written.iter().map(|edge| &edge.description).collect();
    let expected = [
        "location -> initial on on!",
        "initial -> clocks on reset?",
        "clocks -> on on when?",
        "on -> otherwise on otherwise",
        "otherwise -> 7 on été",
    ];
    assert_eq!(edges, expected);
    assert_eq!(model.signature().name, "mqtt-3.1");
    assert!(
        model.source().text()[model.network().written[1].span.clone()].starts_with("initial ->")
    );
    let start = model.automaton().location(model.automaton().initial()).unwrap();
    assert_eq!(start.invariant, [crate::zone::Constraint::at_most(1, 0)]);
    assert_eq!((start.edges[0].guard.len(), start.edges[0].resets.len()), (2, 2));
}

fn assert_says(error: crate::Error, place: &str, cause: &str) {
    let shown = error.to_string();
    assert!(shown.starts_with(place) && shown.contains(cause), "{place} {cause}\n{shown}");
}

#[test]
fn a_purpose_only_observes() {
    let spec = read(HEAD).unwrap();
    let cases = [
        ("p -> q on on reset x", "cannot reset `x`"),
        ("clocks x", "already has a clock `x`"),
        ("location p invariant x < 1", "no invariants"),
        ("inputs go", "from the specification"),
        ("unit 1s", "from the specification"),
        ("p -> r otherwise", "already has an `otherwise`"),
    ];
    for (line, cause) in cases {
        let text = format!("purpose p\ninitial p\naccept q\np -> q otherwise\n{line}");
        let source = PurposeSource::Model(Source::from_text("p.taio", text));
        assert_says(read_purpose(&source, &spec).unwrap_err(), "p.taio:5:", cause);
    }
    let goal = |text: &str| read_purpose(&PurposeSource::Goal(text.into()), &spec).unwrap_err();
    assert_says(goal("on!  pres?"), "--goal:1:6: ", "did you mean `press`?");
    assert_says(goal(" "), "the goal", "no action");
}

#[test]
fn a_stored_source_forgets_its_folder() {
    let source = Source::from_text("models/m.taio", "spec s\r\ninitial a\n");
    let json = serde_json::to_string(&source).unwrap();
    assert_eq!(json, r#"{"file":"m.taio","lines":["spec s","initial a"]}"#);
    assert_eq!(serde_json::from_str::<Source>(&json).unwrap(), source);
}

#[test]
fn long_expressions_need_no_stack() {
    assert_eq!(meaning(&format!("x < 1{}", " + 0".repeat(100_000))), meaning("x < 1"));
    assert_eq!(meaning(&format!("{}x < 1", "true and ".repeat(100_000))), meaning("x < 1"));
}

#[test]
fn a_damaged_file_is_read_or_refused_with_a_place() {
    let samples = [include_str!("../../../examples/cache/cache.taio"), link()];
    let noise: Vec<char> = "()[]{}:*/-<>=!?,.#9é≤\u{301}\n\r\t\0 x".chars().collect();
    let mut random = fastrand::Rng::with_seed(2);
    for round in 0..5000 {
        let mut text: Vec<char> = samples[round % 2].chars().collect();
        for _ in 0..random.u8(1..4) {
            let at = random.usize(..text.len() - 3);
            let new: Vec<_> =
                (0..random.u8(..3)).map(|_| *random.choice(&noise).unwrap()).collect();
            text.splice(at..at + random.usize(..3), new);
        }
        if let Err(error) = read(&String::from_iter(text)) {
            assert_says(error, "models/m.taio:", "^");
        }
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
        let product = aimed(&model, purpose);
        let parsed = Trace::parse(trace, product.signature()).unwrap();
        let judgement = judge(&*product, &parsed, 10_000).unwrap();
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
        let search = ZoneGraph::of(&*product, Abstraction::Simulated);
        assert_eq!(search.unwrap().accepts(), reachable, "{guard}");
    }
}
