//! Random specifications. `TAIO_CASES=1000 cargo test --release --lib generate::tests::random -- --nocapture`
//! prints the shares that the docs give.

use super::audit::audit;
use super::{EXACT, with};
use crate::determinize::{Coreach, Engine};
use crate::generate::{Generated, Generator, Options, test_case};
use crate::random_models::{Family, check_case, seeds};

/// For each seed, whether its test is certified; `None` if an input could not be offered safely.
fn certified(family: Family, options: &Options, cases: u64) -> Vec<Option<bool>> {
    let (mut passes, mut fails) = (0, 0);
    let one = |seed| {
        let (exact, seen) = check_case(seed, family, |model, purpose| {
            let generated = test_case(model, purpose, options, &|_, _| {}).inspect_err(|error| {
                let is_unsafe = error.message().contains("could not be offered safely");
                assert!(is_unsafe || error.to_string().contains("--max-"), "{error}");
            });
            let Generated { test, findings, .. } = generated.ok()?;
            assert!(findings.iter().all(|f| f.remedy.contains(';')), "no cause: {findings:?}");
            Some((test.guarantees == EXACT, audit(model, purpose, &test, seed)))
        })?;
        (passes, fails) = (passes + seen.passes, fails + seen.fails);
        Some(exact)
    };
    let results: Vec<_> = seeds(cases).map(one).collect();
    let count = |wanted| results.iter().filter(|&&result| result == wanted).count();
    println!(
        "{family:?}, {:?}: {} of {} certified, {} without a test; {passes} traces passed, {fails} failed",
        options.engine,
        count(Some(true)),
        results.len(),
        count(None),
    );
    assert!(passes > results.len() && fails > results.len(), "the traces are trivial");
    results
}

/// The default limits, or far smaller ones when only the few cases of CI are run.
fn limited(engine: Engine) -> Options {
    let small = Options { max_states: 60_000, max_locations: 200, ..with(engine) };
    if std::env::var_os("TAIO_CASES").is_none() { small } else { with(engine) }
}

/// Each engine, and how many tests it certifies for the first 100 seeds and for the first 1,000.
const FLOORS: [(Engine, usize, usize); 3] =
    [(Engine::Zones, 95, 935), (Engine::Regions, 76, 768), (Engine::Auto, 95, 937)];

#[test]
fn each_engine_certifies_its_share_and_auto_certifies_what_either_does() {
    let [zones, regions, auto] = FLOORS.map(|(engine, of_100, of_1000)| {
        let results = certified(Family::General, &limited(engine), 100);
        let count = results.iter().filter(|&&result| result == Some(true)).count();
        let floor = match (seeds(100).start, results.len()) {
            (0, 100) => of_100,
            (0, 1000) => of_1000,
            // Other seeds are another sample, which may fall short by up to four standard deviations.
            (_, cases) => {
                let (cases, share) = (cases as f64, of_1000 as f64 / 1000.0);
                (cases * share - 4.0 * (cases * share * (1.0 - share)).sqrt()) as usize
            }
        };
        assert!(count >= floor, "{engine:?} certified {count} tests, fewer than {floor}");
        results
    });
    for (index, auto) in auto.iter().enumerate() {
        let either = zones[index] == Some(true) || regions[index] == Some(true);
        assert_eq!(*auto == Some(true), either, "case {index}");
    }
}

#[test]
fn too_few_resources_cost_guarantees_but_never_soundness() {
    let (zones, regions) = (Engine::Zones, Engine::Regions);
    for (engine, clocks, most) in [(zones, 0, 3), (zones, 1, 1), (regions, 0, 1), (regions, 1, 1)] {
        let options = Options { clocks: Some(clocks), max_constant: Some(most), ..limited(engine) };
        assert!(certified(Family::General, &options, 60).contains(&Some(false)), "{options:?}");
    }
}

#[test]
fn tiny_limits_cost_guarantees_but_never_soundness() {
    for engine in [Engine::Zones, Engine::Regions] {
        for options in [
            Options { max_locations: 3, ..with(engine) },
            Options { max_states: 400, ..with(engine) },
        ] {
            assert!(certified(Family::General, &options, 60).contains(&Some(false)), "{options:?}");
        }
    }
}

#[test]
fn the_chaotic_completion_of_the_shortest_path_is_sound() {
    let has_test = |&seed: &u64| {
        let engine = if seed % 2 == 0 { Engine::Zones } else { Engine::Regions };
        let options = Options { max_locations: 15, ..limited(engine) };
        check_case(seed, Family::General, |model, purpose| {
            let product = model.read_product(purpose).unwrap();
            let coreach =
                Coreach::on_purpose(product, None, &options, &|_, _| {}).unwrap().unwrap();
            let generator =
                Generator { model, source: purpose, options: &options, progress: &|_, _| {} };
            let generated = generator.generate(&coreach.with_chaotic_completion().unwrap());
            generated.map(|generated| audit(model, purpose, &generated.test, seed)).is_ok()
        })
    };
    let made = seeds(100).filter(has_test).count();
    assert!(2 * made > seeds(100).count(), "{made}");
}

#[test]
fn zones_are_exact_on_the_determinizable_classes() {
    for family in [Family::EventClock, Family::IntegerReset, Family::StronglyNonZeno] {
        let results = certified(family, &with(Engine::Zones), 60);
        let inexact: Vec<_> =
            seeds(60).zip(results).filter(|(_, exact)| *exact != Some(true)).collect();
        assert!(inexact.is_empty(), "{family:?}: {inexact:?}");
    }
}
