use crate::format::language::longhand_tests::{assert_same, grow, read, verdict};
use crate::semantics::estimate::Conformance::{Conforms, Unspecified, Violates};

#[test]
fn bounds_move_outward_and_inputs_keep_clear_of_them() {
    assert_same(
        "clocks x, y\ninputs poke\noutputs ring, no\ninternal expire",
        "tolerance 1 early, 2 late for x
         location a invariant x <= 6\nlocation c invariant y <= 3
         a -> b on expire when x == 6\nb -> a on ring! when x < 9 reset x
         a -> a on poke? when x < 3 reset x\na -> c on poke? when x >= 3 reset y
         c -> a on no! reset x",
        "tolerance 0\nlocation a invariant x <= 8\nlocation c invariant y <= 3
         a -> b on expire when 5 <= x <= 8\nb -> a on ring! when x < 11 reset x
         a -> a on poke? when x < 2 reset x\na -> c on poke? when x >= 5 reset y
         c -> a on no! reset x",
    );
}

#[test]
fn a_share_of_the_delay_is_rounded_outward() {
    assert_same(
        "clocks x\nvar n: 0..2\noutputs ring\nconst SHARE = 10",
        "const T = [2, 8, 9]\ntolerance 1 + SHARE% + 2.5%\nlocation a invariant x <= T[n]
         a -> a on ring! when x >= T[n] reset x do n = (n + 1) % 3",
        "const LOW = [0, 6, 6]\nconst HIGH = [4, 10, 12]\nlocation a invariant x <= HIGH[n]
         a -> a on ring! when x >= LOW[n] reset x do n = (n + 1) % 3",
    );
}

/// Two automata that share their inputs, with each bound on `x` and on `y` off by so much.
fn random_model(seed: u64, off: [i64; 2]) -> String {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut text = "spec s\ninputs i, j\noutputs o0, p0, o1, p1\n".to_owned();
    for (automaton, off) in off.into_iter().enumerate() {
        text += &format!("automaton A{automaton}\nclocks x\ninitial l0\n");
        text += &format!("location l1 invariant x <= {}\n", random.i64(3..9) + off);
        for source in 0..2 {
            for action in
                ["i?".into(), "j?".into(), format!("o{automaton}!"), format!("p{automaton}!")]
            {
                let limit = random.i64(3..8) + off;
                let relations = [&["<"][..], &[">="], &["<=", ">"], &["<", ">="], &[]];
                for relation in random.choice(&relations).unwrap().iter() {
                    let (target, reset) = (random.u8(..2), ["", "reset x"][random.usize(..2)]);
                    text += &format!(
                        "l{source} -> l{target} on {action} when x {relation} {limit} {reset}\n"
                    );
                }
            }
        }
    }
    text
}

/// Such a system may do anything after an input that it finds unspecified, so none may be sent.
#[test]
fn a_system_whose_timers_are_off_within_the_tolerance_is_never_failed() {
    let (mut random, mut saved) = (fastrand::Rng::with_seed(1), 0);
    for seed in 0..150 {
        let exact = random_model(seed, [0, 0]);
        let (tolerant, exact) = (read(&format!("{exact}tolerance 1 early, 2 late")), read(&exact));
        let system = read(&random_model(seed, [random.i64(-1..=2), random.i64(-1..=2)]));
        grow(&system, &mut random, |trace, own| match (own, verdict(&tolerant, trace)) {
            (Conforms, Violates) | (Unspecified, Conforms | Violates) => panic!("{seed}: {trace}"),
            (Conforms, Conforms) => saved += usize::from(verdict(&exact, trace) == Violates),
            _ => {}
        });
    }
    assert!(saved > 20, "the tolerance mattered in {saved} traces");
}

#[test]
fn an_input_that_one_hidden_state_refuses_is_unspecified() {
    let head =
        "spec s\nclocks x, y\nvar ttl: 1..2\ninputs put, get\noutputs hit, miss\ninternal stored
        initial empty\nlocation storing invariant x <= 5\nlocation yes, no invariant y <= 5
        held -> yes on get? when x < ttl * 100 reset y
        held -> no on get? when x >= ttl * 100 reset y
        yes -> held on hit!\nno -> empty on miss!\ntolerance 2";
    let chosen = "empty -> held on put? reset x do ttl in 1..2";
    let delayed = "empty -> storing on put? reset x\nstoring -> held on stored reset x";
    for (put, clear_from) in [(chosen, 102), (delayed, 109)] {
        let spec = read(&format!("{head}\n{put}"));
        for delay in 95..112 {
            let expected = match delay {
                ..98 => Violates,
                _ if delay < clear_from => Unspecified,
                _ => Conforms,
            };
            assert_eq!(verdict(&spec, &format!("put? {delay} get? miss!")), expected, "{delay}");
        }
    }
}

#[test]
fn coarse_rounding_is_warned_of() {
    let text =
        "spec s\nunit 1ms\nclocks x\ninitial a\nlocation a invariant x <= 5s\ntolerance 0.001%";
    assert!(read(text).warnings().any(|it| it.contains("bound of 5s is rounded up to 1ms")));
}
