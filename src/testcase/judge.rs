//! The verdict of a test case on an exact trace.

use super::automaton::{Location, TestCase, Verdict};
use crate::error::{Error, Result};
use crate::model::Direction;
use crate::semantics::estimate::{Trace, TraceStep};
use crate::zone::{Bound, Federation};

impl TestCase {
    /// The first verdict reached along a trace over this test's signature, within delays too.
    pub fn judge(&self, trace: &Trace) -> Result<Option<Verdict>> {
        let scale = trace.ticks_per_unit;
        if self.signature.largest_constant.saturating_mul(scale) > Bound::LARGEST {
            return Err(Error::input("the trace is too fine for the test's constants"));
        }
        let mut location = &self.locations[0];
        let mut clocks = vec![0; self.signature.clocks.len()];
        // A location may give a verdict on entry.
        let mut verdict = first_verdict(location, &clocks, 0, scale);
        for &step in &trace.steps {
            if verdict.is_some() {
                break;
            }
            let mut wait = 0;
            match step {
                TraceStep::Delay(ticks) => wait = ticks,
                TraceStep::Action(action) => {
                    let mut edges = location.edges.iter().filter(|edge| edge.action == action);
                    let Some(edge) = edges.find(|e| e.guard.scaled(scale).contains(&clocks)) else {
                        let is_input = self.signature.direction(action) == Direction::Input;
                        return Ok(Some(if is_input { Verdict::Inconc } else { Verdict::Fail }));
                    };
                    edge.resets.iter().for_each(|clock| clocks[clock - 1] = 0);
                    location = &self.locations[edge.target.index()];
                }
            }
            verdict = first_verdict(location, &clocks, wait, scale);
            clocks.iter_mut().for_each(|clock| *clock += wait);
        }
        Ok(verdict)
    }
}

/// The first verdict from `clocks` on, up to and at `wait` ticks later.
fn first_verdict(location: &Location, clocks: &[i64], wait: i64, scale: i64) -> Option<Verdict> {
    // If the set holds just after the delays within `past`, the bound up to which it holds.
    let reach = |set: &Federation, past: Bound| {
        let delays = set.scaled(scale).delays_from(clocks);
        let next = delays.iter().find(|next| next.lower >= past.negated() && next.upper > past);
        next.map(|next| next.upper)
    };
    let nothing = Bound::below(0);
    let undecided = reach(&location.none, nothing).unwrap_or(nothing);
    if undecided.admits(wait) {
        None
    } else if reach(&location.pass, undecided).is_some() {
        Some(Verdict::Pass)
    } else if reach(&location.inconc, undecided).is_some() {
        Some(Verdict::Inconc)
    } else {
        Some(Verdict::Fail)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random_models::{check, seeds};
    use crate::zone::{Constraint, Zone};
    use proptest::array::{uniform2, uniform3};
    use proptest::strategy::Strategy;

    #[test]
    fn the_papers_test_case_gives_the_papers_verdicts() {
        let test = TestCase::from_json("paper.json", include_str!("paper.json")).unwrap();
        let table = include_str!("../../examples/paper/paper-verdicts.tsv");
        let rows: Vec<Vec<_>> = table.lines().skip(1).map(|r| r.split('\t').collect()).collect();
        assert_eq!(rows.len(), 22);
        for row in rows {
            let verdict = test.judge(&Trace::parse(row[0], &test.signature).unwrap()).unwrap();
            let word = verdict.map_or("none", Verdict::word);
            assert_eq!(word, row[2], "{}", row[0]);
        }
        assert!(test.judge(&Trace { steps: Vec::new(), ticks_per_unit: i64::MAX }).is_err());
    }

    /// With whole constants and clocks, a look at every half unit sees every open and closed end.
    #[test]
    fn a_delay_is_judged_as_by_small_steps() {
        let constraint = (0..3_u8, 0..3_u8, -6..10_i64)
            .prop_map(|(i, j, raw)| Constraint::new(i.into(), j.into(), Bound::from_raw(raw)));
        let set = uniform2(uniform2(constraint))
            .prop_map(|zones| zones.into_iter().filter_map(|z| Zone::universe(2).and(z)).collect());
        let seen = std::cell::RefCell::new(std::collections::HashSet::new());
        let cases = (uniform3(set), uniform2(0..3_i64), 0..6_i64);
        check(3_000, cases, |([none, pass, inconc], start, wait): ([Federation; 3], _, _)| {
            let pass = pass.minus(&none);
            let inconc = inconc.minus(&none).minus(&pass);
            let expected = (0..=2 * wait).find_map(|halves| {
                let has = |set: &Federation| set.scaled(2).contains(&start.map(|c| 2 * c + halves));
                let verdict = match (has(&pass), has(&inconc)) {
                    (true, _) => Verdict::Pass,
                    (_, true) => Verdict::Inconc,
                    _ => Verdict::Fail,
                };
                (!has(&none)).then_some((verdict, halves.min(2)))
            });
            let location = Location { none, pass, inconc, ..Location::default() };
            let verdict = first_verdict(&location, &start, wait, 1);
            assert_eq!(verdict, expected.map(|found| found.0));
            seen.borrow_mut().insert(expected);
        });
        let seen = seen.into_inner().len();
        let why = "no verdict, and each one at once, just after, and later";
        assert!(seen == 10 || seeds(3_000).count() < 3_000, "{seen}: {why}");
    }
}
