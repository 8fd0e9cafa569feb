use super::*;
use crate::random_models::{Family, model, seeds, specification};
use crate::semantics::estimate::{Conformance, Estimator, Trace, judge};
use fastrand::Rng;

fn answer(implementation: &Model, spec: &Model) -> Answer {
    let options = Options { max_states: 30_000, max_locations: 100, ..Options::default() };
    let reference = Reference::of(spec, &options, &|_, _| {}).unwrap();
    reference.judge(implementation.automaton(), &|_, _| {}).unwrap()
}

fn violation(implementation: &str, spec: &str) -> Option<String> {
    match answer(&model(implementation), &model(spec)) {
        Answer::Conforms => None,
        Answer::Violates(witness) => Some(witness.to_string()),
        Answer::Unknown(why) => panic!("{why}"),
    }
}

const HEAD: &str =
    "spec s\nclocks x\ninputs a, d\noutputs b, c\ninitial l0\nl0 -> l1 on a reset x\n";

#[test]
fn the_papers_first_implementation_conforms_and_its_second_does_not() {
    let spec = format!("{HEAD}l1 -> l2 on b when 2 <= x <= 8");
    assert_eq!(
        violation(&format!("{HEAD}l1 -> l2 on b when 4 <= x <= 5\nl0 -> l3 on d"), &spec),
        None
    );
    let early = format!("{HEAD}l1 -> l2 on b when 1 <= x <= 5");
    assert_eq!(violation(&early, &spec).unwrap(), "0 a? 1 b!");
    assert_eq!(violation(&format!("{HEAD}l1 -> l3 on c"), &spec).unwrap(), "0 a? 0 c!");
    assert!(violation(&format!("{early}\nl1 -> l3 on c"), &spec).is_some());
}

#[test]
fn lateness_units_and_ignored_inputs_count() {
    let spec = format!("{HEAD}unit 1s\nlocation l1 invariant x <= 2\nl1 -> l2 on b");
    assert_eq!(
        violation(
            &format!("{HEAD}unit 1ms\nlocation l1 invariant x <= 2000\nl1 -> l2 on b"),
            &spec
        ),
        None
    );
    let late = format!("{HEAD}unit 1ms\nlocation l1 invariant x <= 2001\nl1 -> l2 on b");
    assert_eq!(violation(&late, &spec).unwrap(), "0 a? 2.001");
    let deaf = spec.replace("on a reset", "on a when x < 5 reset");
    assert_eq!(violation(&deaf, &spec).unwrap(), "5 a? 3");
}

#[test]
fn hidden_states_that_lack_an_input_do_not_make_a_model_violate_itself() {
    let spec = "spec s\nclocks x\ninputs a\noutputs b\ninternal t\ninitial l0\nlocation l2 invariant x <= 1
        l0 -> l1 on t\nl1 -> l2 on a reset x\nl2 -> l3 on b";
    assert_eq!(violation(spec, spec), None);
}

/// Whether some short trace on a coarse grid shows a violation, by the exact estimate alone.
fn violates_somewhere(implementation: &Model, spec: &Model, rng: &mut Rng) -> bool {
    let automata = [implementation.automaton(), spec.automaton()];
    (0..60).any(|_| {
        let mut sides = automata.each_ref().map(|automaton| {
            let mut estimator = Estimator::new(&**automaton, 4, 1_000_000);
            (estimator.delay(estimator.initial(), 0).unwrap(), estimator)
        });
        (0..12).any(|_| {
            let label = rng.choice(["a", "b", "u", "v", "", ""]).unwrap();
            let ticks = rng.i64(1..6);
            let [own, allowed] = sides.each_mut().map(|(states, estimator)| {
                match spec.signature().find_action(label) {
                    Some(action) => estimator
                        .fire(states, action)
                        .and_then(|next| estimator.delay(next, 0))
                        .unwrap(),
                    None => estimator.delay(states.clone(), ticks).unwrap(),
                }
            });
            let input = matches!(label, "a" | "b");
            let violates = !input && !own.is_empty() && allowed.is_empty();
            if !allowed.is_empty() && (input || !own.is_empty()) {
                sides[1].0 = allowed;
                if !own.is_empty() {
                    sides[0].0 = own;
                }
            }
            violates
        })
    })
}

#[test]
fn answers_on_random_pairs_agree_with_the_exact_estimate() {
    let (mut conforming, mut violating) = (0, 0);
    for seed in seeds(120) {
        let rng = &mut Rng::with_seed(seed);
        let text = specification(rng, Family::General);
        let (from, to) = rng
            .choice([
                ("<= 1", "<= 2"),
                (">= 2", ">= 1"),
                (" reset x\n", "\n"),
                ("on u", "on v"),
                ("-> l1", "-> l0"),
            ])
            .unwrap();
        let (spec, implementation) = (model(&text), model(&text.replacen(from, to, 1)));
        match answer(&implementation, &spec) {
            Answer::Conforms => {
                conforming += 1;
                assert!(!violates_somewhere(&implementation, &spec, rng), "seed {seed}");
            }
            Answer::Violates(witness) => {
                violating += 1;
                let trace = Trace::parse(&witness.to_string(), spec.signature()).unwrap();
                let judged = |model: &Model| {
                    judge(&*model.automaton(), &trace, 1_000_000).unwrap().conformance
                };
                assert_eq!(judged(&spec), Conformance::Violates, "seed {seed}: {witness}");
                assert!(
                    witness.ignores_an_input() || judged(&implementation) == Conformance::Conforms,
                    "seed {seed}: {witness}"
                );
            }
            Answer::Unknown(_) => {}
        }
    }
    println!("{conforming} conform, {violating} violate");
    assert!(conforming > 10 && violating > 10);
}
