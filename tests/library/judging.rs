//! Reading, and judging traces and streams of events.

use crate::service::LIFETIME;
use crate::{MS, SESSION};
use std::time::Duration;
use taio::{Conformance, ErrorKind, ReadOptions, Spec};

#[test]
fn an_error_has_its_kind_and_its_place() {
    let error = Spec::parse("m.taio", "spec m\ninitial a\na -> a on nothing?").unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Input);
    assert_eq!((error.file(), error.position()), (Some("m.taio"), Some((3, 11))));
    assert!(error.message().contains("nothing") && format!("{error:?}") == error.to_string());
    let hidden = Spec::open("examples/paper/paper.taio").unwrap().max_states_to_judge(1);
    assert_eq!(hidden.judge("1 a? 0 b! 5").unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn an_imported_model_needs_its_boundary() {
    let path = "examples/uppaal/locker.xml";
    assert!(Spec::open(path).unwrap_err().to_string().contains("inputs and outputs"));
    let spec = ReadOptions::new().system("Locker").open(path).unwrap();
    assert_eq!(spec.judge("1").unwrap(), Conformance::Conforms);
}

#[test]
fn the_monitor_agrees_with_the_exact_judge() {
    let spec = ReadOptions::new().unit(MS).open("examples/paper/paper.taio").unwrap();
    let (mut random, mut seen) = (fastrand::Rng::with_seed(1), Vec::new());
    for _ in 0..300 {
        let mut monitor = spec.monitor(Duration::ZERO).unwrap();
        let (mut trace, mut now) = (String::new(), Duration::ZERO);
        for _ in 0..4 {
            let (halves, action) = (random.u32(..4), random.choice(["a?", "b!", ""]).unwrap());
            (trace, now) = (format!("{trace} {}us {action}", halves * 500), now + MS * halves / 2);
            let judged = match action {
                "" => monitor.silence_until(now).unwrap(),
                _ => monitor.observe(action, now).unwrap(),
            };
            assert_eq!(judged, spec.judge(&trace).unwrap(), "{trace}");
            assert_eq!(monitor.violation().is_some(), judged == Conformance::Violates, "{trace}");
            seen.push(judged);
        }
    }
    let all = [Conformance::Conforms, Conformance::Violates, Conformance::Unspecified];
    assert!(all.iter().all(|it| seen.contains(it)));
}

#[test]
fn the_tolerance_widens_each_instant_and_bad_events_change_nothing() {
    let spec = Spec::open(SESSION).unwrap();
    for (late, judged) in [(10, Conformance::Conforms), (11, Conformance::Violates)] {
        let mut monitor = spec.monitor(5 * MS).unwrap();
        monitor.observe("use", 100 * MS).unwrap();
        assert!(monitor.observe("use", 99 * MS).unwrap_err().message().contains("goes back"));
        assert!(monitor.observe("usse", 200 * MS).unwrap_err().to_string().contains("`use`"));
        assert_eq!(monitor.silence_until(Duration::MAX).unwrap_err().kind(), ErrorKind::Limit);
        assert_eq!(monitor.observe("expired", LIFETIME + (100 + late) * MS).unwrap(), judged);
    }
}
