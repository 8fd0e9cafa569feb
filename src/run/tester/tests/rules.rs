//! The rules that a violation names, against a naive twin that reads the model's text itself.

use super::*;
use crate::event::Window;
use crate::model::Direction;
use crate::random::pick;
use crate::run::tester::rules::{Origin, Reading, Role};
use crate::run::tester::{BrokenRule, Monitor, Violation};
use std::collections::BTreeSet;

/// The twin moves in eighths of a unit, and events come at halves.
const TICKS: i64 = 8;
const TICK: Nanos = 10 * MS / TICKS;

/// A run is given up if the twin has more states than this, to keep the test quick.
const MOST_STATES: usize = 60;

struct Line<'a> {
    number: usize,
    source: &'a str,
    /// The target and the action. None for a location with its invariant.
    edge: Option<(&'a str, &'a str)>,
    bounds: Vec<&'a str>,
    resets: Vec<&'a str>,
}

/// A location, and for `x`, `z` and `w` the tick of the last reset with what made it.
type State<'a> = (&'a str, [(i64, &'a str); 3]);

fn lines(text: &str) -> Vec<Line<'_>> {
    let mut all = Vec::new();
    for (line, number) in text.lines().zip(1..) {
        let (line, resets) = line.split_once(" reset ").unwrap_or((line, ""));
        let parts = line.split_once(" when ").or(line.split_once(" invariant "));
        let (head, bounds) = parts.unwrap_or((line, ""));
        let [bounds, resets] = [(bounds, " and "), (resets, ", ")]
            .map(|(list, by)| list.split(by).filter(|it| !it.is_empty()).collect());
        let (source, edge) = match head.split(' ').collect::<Vec<_>>()[..] {
            ["location", name] => (name, None),
            [source, "->", target, "on", action] => (source, Some((target, action))),
            _ => continue,
        };
        all.push(Line { number, source, edge, bounds, resets });
    }
    all
}

fn clock(text: &str) -> usize {
    "xzw".find(&text[..1]).unwrap()
}

fn admits(bound: &str, value: Nanos) -> bool {
    let words = Vec::from_iter(bound.split(' '));
    let order = value.cmp(&(words[2].parse::<i64>().unwrap() * TICKS * TICK));
    words[1].contains(["<", "=", ">"][(order as i8 + 1) as usize])
}

fn holds(line: &Line, state: &State, now: i64) -> bool {
    line.bounds.iter().all(|bound| admits(bound, (now - state.1[clock(bound)].0) * TICK))
}

fn fired<'a>(all: &[Line<'a>], from: &BTreeSet<State<'a>>, on: &str, now: i64) -> Vec<State<'a>> {
    let mut after = Vec::new();
    for (line, state) in all.iter().flat_map(|line| from.iter().map(move |it| (line, it))) {
        if let Some((target, action)) = line.edge.filter(|edge| edge.1 == on)
            && line.source == state.0
            && holds(line, state, now)
        {
            let mut starts = state.1;
            line.resets.iter().for_each(|name| starts[clock(name)] = (now, action));
            after.push((target, starts));
        }
    }
    after
}

/// The states that keep their invariants at this tick, and what hidden steps make of them.
fn closed<'a>(all: &[Line<'a>], mut new: Vec<State<'a>>, now: i64) -> BTreeSet<State<'a>> {
    let mut states = BTreeSet::new();
    while let Some(state) = new.pop() {
        let mut own = all.iter().filter(|line| line.edge.is_none() && line.source == state.0);
        if own.all(|line| holds(line, &state, now)) && states.insert(state) {
            new.extend(fired(all, &[state].into(), "tau", now));
        }
    }
    states
}

/// Plays random events until one violates the model. Gives the violation, and the twin's states at
/// each tick, before each event of that tick and after the last.
fn violated<'a>(
    seed: u64,
    text: &str,
    all: &[Line<'a>],
) -> Option<(Violation, Vec<(i64, State<'a>)>)> {
    let (model, random) = (random_models::model(text), &mut fastrand::Rng::with_seed(seed));
    let (signature, order) = (model.signature(), Order::of_one_channel());
    let mut monitor = Monitor::new(model.automaton(), TICKS * TICK, order, 100_000);
    monitor.observe(&Event::Start(Window::exact(0))).unwrap();
    let mut states = closed(all, vec![("l0", [(0, "time zero"); 3])], 0);
    let (mut now, mut met) = (0, Vec::from_iter(states.iter().map(|&state| (0, state))));
    // Up to 30 events conform first, so that clocks start before those that the monitor keeps.
    let conforming = random.usize(..30);
    for index in 0..200 {
        let (name, end) = (pick(random, &["a", "b", "u", "v"]), now + TICKS / 2 * random.i64(1..6));
        let (mut waited, mut passed) = (states.clone(), Vec::new());
        for tick in now + 1..=end {
            waited = closed(all, waited.into_iter().collect(), tick);
            passed.extend(waited.iter().map(|&state| (tick, state)));
        }
        if waited.len() > MOST_STATES {
            return None;
        }
        let after = closed(all, fired(all, &waited, name, end), end);
        let action = signature.resolve(name).unwrap();
        let is_input = signature.direction(action) == Direction::Input;
        if after.is_empty() && (index < 4 * conforming || is_input && !waited.is_empty()) {
            continue;
        }
        met.extend(passed.into_iter().chain(after.iter().map(|&state| (end, state))));
        let window = Window::exact(end * TICK);
        let event =
            if is_input { Event::Input(action, window) } else { Event::Output(action, window) };
        monitor.observe(&Event::Silence(end * TICK)).unwrap();
        monitor.observe(&event).unwrap();
        (states, now) = (after, end);
        if states.is_empty() {
            return Some((monitor.violation()?, met));
        }
    }
    None
}

/// Whether the twin was in the rule's location, with its clock started as the rule says.
fn is_met(rule: &BrokenRule, line: &Line, met: &[(i64, State)], at: Nanos) -> bool {
    let Reading { value: (least, greatest), clocks, .. } = rule.reading.as_ref().unwrap();
    let read_at = match rule.role {
        Role::Guard | Role::Deadline(_) => Some(at),
        Role::EarlierGuard(_, at) => Some(at),
        _ => None,
    };
    met.iter().any(|&(tick, (location, starts))| {
        let (start, by) = starts[clock(&rule.text)];
        let is_so_started = match &clocks[0].1 {
            Origin::Event(label, at, _) => label.starts_with(by) && *at == start * TICK,
            Origin::Hidden(..) => by == "tau",
            Origin::Unknown => true,
        };
        let values = least - TICK..=greatest.map_or(Nanos::MAX, |it| it + TICK);
        let is_then =
            matches!(rule.role, Role::Deadline(_)) || read_at.is_none_or(|at| at == tick * TICK);
        // An invariant may also be broken by entering its location.
        (location == line.source || matches!(rule.role, Role::Invariant(_)))
            && is_so_started
            && is_then
            && read_at.is_none_or(|at| values.contains(&(at - start * TICK)))
    })
}

#[test]
fn a_named_rule_is_on_its_line_and_broken_by_a_clock_that_started_as_it_says() {
    let (mut violations, mut named, mut roles) = (0, 0, BTreeSet::new());
    for seed in random_models::seeds(150) {
        let random = &mut fastrand::Rng::with_seed(seed);
        let text = random_models::specification(random, Family::General);
        let all = lines(&text);
        let Some((violation, met)) = violated(seed, &text, &all) else { continue };
        let context = format!("TAIO_SEED={seed}\n{text}\n{violation}");
        assert!(violation.output.is_some() || !violation.rules.is_empty(), "{context}");
        (violations, named) = (violations + 1, named + usize::from(!violation.rules.is_empty()));
        for rule in &violation.rules {
            let line = all.iter().find(|line| line.number == rule.line).expect(&context);
            let (least, greatest) = rule.reading.as_ref().unwrap().value;
            assert!(line.bounds.contains(&&*rule.text), "{context}");
            assert!(
                greatest.into_iter().chain([least]).all(|it| !admits(&rule.text, it)),
                "{context}"
            );
            // Several starts are alternatives, of which one must hold.
            let mut alike =
                violation.rules.iter().filter(|it| (it.line, &it.text) == (rule.line, &rule.text));
            assert!(alike.any(|rule| is_met(rule, line, &met, violation.at)), "{context}");
            roles.insert(format!("{:?}", rule.role).split('(').next().unwrap().to_owned());
        }
    }
    println!("{named} of {violations} violations name a rule: {roles:?}");
    assert!(named > violations / 3 && roles.len() == 5, "{named} of {violations}: {roles:?}");
}

/// The lines about the rules, for events that are each uncertain by `error` either way.
fn named(
    text: &str,
    events: impl IntoIterator<Item = (i64, &'static str)>,
    error: Nanos,
) -> String {
    let model = random_models::model(&format!("spec s\nunit 1ms\ninitial s\n{text}"));
    let mut monitor = Monitor::new(model.automaton(), MS, Order::of_one_channel(), 100_000);
    let around = |at: Nanos| Window { earliest: at - error, nominal: at, latest: at + error };
    monitor.observe(&Event::Start(around(0))).unwrap();
    for (at, label) in events {
        monitor.observe(&Event::Silence(at * MS - error)).unwrap();
        let Ok(action) = model.signature().resolve(label) else { continue };
        let event = if label.ends_with('?') { Event::Input } else { Event::Output };
        monitor.observe(&event(action, around(at * MS))).unwrap();
    }
    let text = monitor.violation().unwrap().to_string();
    text.split("\n  after ").next().unwrap().to_owned()
}

#[test]
fn a_deadline_counts_from_its_request_however_many_outputs_follow() {
    let text = "clocks x\ninputs call\noutputs ringing, answer\nlocation r invariant x <= 60s
        s -> r on call reset x\nr -> r on ringing\nr -> s on answer";
    let rings = (1..6_000).map(|n| (100 + 10 * n, "ringing!"));
    let events = [(100, "call?")].into_iter().chain(rings).chain([(60_111, "")]);
    assert_eq!(
        named(text, events, MS),
        "still no answer! at 60.11 s, 60.01 s after call?
  the deadline in r is `x <= 60s` (spec.taio:7), and x started 60.01 s earlier, at call?"
    );
}

#[test]
fn a_wrong_answer_is_traced_to_the_guard_of_its_request() {
    let text = "clocks c\ninputs bad, get\noutputs no, yes\ns -> open on bad reset c
        open -> refusing on get when not (c >= 30s)\nrefusing -> open on no
        open -> serving on get when c >= 30s\nserving -> open on yes";
    let asked = |at, answer| [(at, "get?"), (at + 5, answer)];
    let early = (1..20).flat_map(|n| asked(1_000 * n, "no!"));
    let late = (31..60).flat_map(|n| asked(1_000 * n, "yes!"));
    let events = [(200, "bad?")].into_iter().chain(early).chain(late).chain(asked(62_000, "no!"));
    assert_eq!(
        named(text, events, MS),
        "no! came at 62.005 s, 5 ms after get?
  no! needs the get? at 62 s to have come with `not (c >= 30s)` (spec.taio:8), and c started 61.8 s \
         before that, at bad?"
    );
}

#[test]
fn several_starts_and_several_rules_are_each_named() {
    let text =
        "clocks x\ninputs a, b\noutputs o\ns -> p on a reset x\np -> q on b\np -> q on b reset x
        q -> s on o when x >= 50\np -> r on b\nr -> s on o when x < 5";
    assert_eq!(
        named(text, [(10, "a?"), (20, "b?"), (45, "o!")], 0),
        "o! came at 45 ms, 25 ms after b?
  o! needs `x >= 50` (spec.taio:10), at least 50 ms, and x started 35 ms earlier, at a?
    or x started 25 ms earlier, at b?
  or it needs `x < 5` (spec.taio:12), under 5 ms, and x started 35 ms earlier, at a?"
    );
}

#[test]
fn data_hidden_steps_differences_and_urgency_are_explained() {
    let head =
        "clocks x, y\ninputs a, b\noutputs o\ninternal t\nvar n: 0..1\ns -> p on a reset x\n";
    let cases = [
        (
            "p -> s on o when n == 1",
            "o! needs `p -> s on o!` (spec.taio:10), which the variables rule out",
        ),
        (
            "p -> q on t when x >= 50 reset x\nq -> s on o when x >= 40",
            "o! needs the hidden step t, with `x >= 50` (spec.taio:10), at least 50 ms, and x started \
             0 ms to 20 ms before that, at a?",
        ),
        (
            "p -> s on o when y - x < 5",
            "o! needs `y - x < 5` (spec.taio:10), under 5 ms, and y - x was 10 ms; y started at \
             time zero; x started at a?",
        ),
        ("location p urgent\np -> s on o", "no time may pass in p, which is urgent (spec.taio:10)"),
        (
            "location p invariant n == 1 and x <= 5 or n == 0 and x <= 6 - 1\np -> s on o",
            "the deadline in p is `x <= 6 - 1` (spec.taio:10), at most 5 ms, and x started 20 ms earlier, at a?",
        ),
    ];
    for (edges, expected) in cases {
        let text = named(&format!("{head}{edges}"), [(10, "a?"), (30, "o!")], 0);
        assert_eq!(text.split_once("\n  ").map(|it| it.1), Some(expected));
    }
}
