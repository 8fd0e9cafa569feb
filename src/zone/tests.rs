//! Every operation against its meaning on sampled points.
//!
//! Constants are multiples of `STEP` and points lie on the finer whole grid, so that open
//! intervals and every order of two fractional parts are sampled.

use super::*;
use crate::random_models;
use proptest::collection::vec;
use proptest::prelude::{Strategy, any};
use std::cell::Cell;

const STEP: i64 = 6;
const TOP: i64 = 3;
const FAR: i64 = 3 * TOP * STEP;

fn clock(clocks: usize) -> impl Strategy<Value = Clock> {
    (1..=clocks as u8).prop_map(Clock::from)
}

fn constraint(clocks: usize) -> impl Strategy<Value = Constraint> {
    let parts = (0..=clocks as u8, clock(clocks), -TOP..=TOP, any::<bool>());
    parts.prop_map(move |(left, offset, value, strict)| {
        let (left, right) = (Clock::from(left), (Clock::from(left) + offset) % (clocks + 1));
        let value = match (left, right) {
            (0, _) => -value.abs(),
            (_, 0) => value.abs(),
            _ => value,
        };
        let bound = if strict { Bound::below } else { Bound::at_most };
        Constraint::new(left, right, bound(value * STEP))
    })
}

fn zone(clocks: usize) -> impl Strategy<Value = Zone> {
    let add = |zone: Zone, c| zone.clone().and([c]).unwrap_or(zone);
    vec(constraint(clocks), 1..6)
        .prop_map(move |all| all.into_iter().fold(Zone::universe(clocks), add))
}

fn federation(clocks: usize) -> impl Strategy<Value = Federation> {
    vec(zone(clocks), 0..4).prop_map(Federation::from_iter)
}

fn shifted(point: &[i64], delay: i64) -> Vec<i64> {
    point.iter().map(|value| value + delay).collect()
}

fn with(point: &[i64], clock: Clock, value: i64) -> Vec<i64> {
    let mut point = point.to_vec();
    point[clock - 1] = value;
    point
}

fn changed(zone: &Zone, operation: impl FnOnce(&mut Zone)) -> Zone {
    let mut zone = zone.clone();
    operation(&mut zone);
    let mut tight = zone.clone();
    assert!(tight.tighten() && tight == zone, "not tight: {zone:?}");
    zone
}

/// Tries `claims` on operands of one to three clocks, and on points of as many. It returns pairs of
/// a computed and a sampled answer.
fn check<S: Strategy>(
    operands: impl Fn(usize) -> S,
    claims: impl Fn(S::Value, &[Vec<i64>]) -> Vec<(bool, bool)>,
) {
    let counts = Cell::new((0, 0));
    for clocks in 1..=3 {
        // Even coordinates, so that an odd value lies between any two events on a line.
        let point = vec((0..=(TOP + 1) * STEP / 2).prop_map(|half| 2 * half), clocks);
        random_models::check(150, (operands(clocks), vec(point, 1..80)), |(operands, points)| {
            for (index, (computed, sampled)) in claims(operands, &points).into_iter().enumerate() {
                assert_eq!(computed, sampled, "claim {index}");
                counts.update(|(inside, total)| (inside + usize::from(sampled), total + 1));
            }
        });
    }
    let (inside, total) = counts.get();
    println!("{inside} of {total} points were inside");
    assert!(inside * 20 > total && inside * 20 < total * 19, "{inside} of {total}: trivial cases");
}

#[test]
fn constraints_and_their_short_forms() {
    let operands = |clocks| (vec(constraint(clocks), 3), zone(clocks));
    check(operands, |(list, other), points| {
        let clocks = other.clocks();
        let built = Zone::universe(clocks).and(list.iter().copied());
        if let Some(built) = &built {
            changed(built, |_| {});
            assert_eq!(Zone::universe(clocks).and(built.minimal()).as_ref(), Some(built));
            let context = changed(built, |hull| hull.cover(&other));
            assert_eq!(context.clone().and(built.given(&context, |c| c)).as_ref(), Some(built));
        }
        let holds = |p: &[i64], c: &Constraint| {
            let value = |clock: Clock| if clock == 0 { 0 } else { p[clock - 1] };
            let difference = value(c.left) - value(c.right);
            difference < c.bound.value() || (difference == c.bound.value() && !c.bound.is_strict())
        };
        let claim = |p: &Vec<i64>| {
            (built.as_ref().is_some_and(|z| z.contains(p)), list.iter().all(|c| holds(p, c)))
        };
        points.iter().map(claim).collect()
    });
}

#[test]
fn time_and_resets() {
    let operands = |clocks| (zone(clocks), clock(clocks), 0..2_i64, 0..13_i64);
    check(operands, |(z, clock, value, delay), points| {
        let (clocks, value) = (z.clocks(), STEP * value);
        let (up, down) = (changed(&z, Zone::up), changed(&z, Zone::down));
        let (freed, reset) =
            (changed(&z, |z| z.free(clock)), changed(&z, |z| z.reset(clock, value)));
        let selected = z.select((1..=clocks).map(|c| (c != clock).then_some(c)));
        assert_eq!(selected, freed);
        let before = z.clone().before_reset(clock, value);
        let claims = |p: &Vec<i64>| {
            let some_value = |p: &[i64]| (0..=2 * FAR).any(|v| z.contains(&with(p, clock, v)));
            let at_value = with(p, clock, value);
            let on_line =
                z.delays_from(p).is_some_and(|d| d.lower.admits(-delay) && d.upper.admits(delay));
            [
                (up.contains(p), (0..=FAR).any(|d| z.contains(&shifted(p, -d)))),
                (down.contains(p), (0..=FAR).any(|d| z.contains(&shifted(p, d)))),
                (freed.contains(p), some_value(p)),
                (reset.contains(&at_value), some_value(p)),
                (before.as_ref().is_some_and(|b| b.contains(p)), z.contains(&at_value)),
                (on_line, z.contains(&shifted(p, delay))),
            ]
        };
        points.iter().flat_map(claims).collect()
    });
}

#[test]
fn set_algebra() {
    let operands = |clocks| (federation(clocks), federation(clocks));
    check(operands, |(a, b), points| {
        let (both, only, either) = (a.intersection(&b), a.minus(&b), a.union(&b).merged());
        let rest = a.complement(points[0].len());
        assert_eq!(b.includes(&a), only.is_empty());
        assert_eq!(a.intersects(&b), !both.is_empty());
        assert!(only.union(&both).includes(&a) && a.includes(&only.union(&both)));
        let claims = |p: &Vec<i64>| {
            let (in_a, in_b) = (a.contains(p), b.contains(p));
            [
                (both.contains(p), in_a && in_b),
                (only.contains(p), in_a && !in_b),
                (either.contains(p), in_a || in_b),
                (rest.contains(p), !in_a),
            ]
        };
        points.iter().flat_map(claims).collect()
    });
}

#[test]
fn waiting_around_obstacles() {
    let operands = |clocks| (federation(clocks), federation(clocks));
    check(operands, |(goal, avoid), points| {
        let (before, after) = (goal.down_avoiding(&avoid), goal.up_avoiding(&avoid));
        let walk = |p: &[i64], direction: i64| {
            let line = (0..=FAR).map(|d| shifted(p, direction * d));
            line.take_while(|p| !avoid.contains(p)).any(|p| goal.contains(&p))
        };
        let claims =
            |p: &Vec<i64>| [(before.contains(p), walk(p, 1)), (after.contains(p), walk(p, -1))];
        points.iter().flat_map(claims).collect()
    });
}

#[test]
fn simplified_sets_agree_where_it_matters_and_stay_disjoint() {
    let operands = |clocks| [clocks; 3].map(federation);
    check(operands, |[a, b, care], points| {
        let b = b.minus(&a);
        let (mut short_a, mut short_b) = (a.clone(), b.clone());
        simplify(&mut [&mut short_a, &mut short_b], &care);
        assert!(!short_a.intersects(&short_b));
        let claims = |p: &Vec<i64>| {
            [(short_a.contains(p), a.contains(p)), (short_b.contains(p), b.contains(p))]
        };
        points.iter().filter(|p| care.contains(p)).flat_map(claims).collect()
    });
}

#[test]
fn extrapolation_adds_only_simulated_valuations() {
    let operands = |clocks| (zone(clocks), -1..TOP, -1..TOP);
    check(operands, |(z, lower, upper), points| {
        let lu = LuBounds { lower: lower * STEP, upper: upper * STEP };
        let wide = changed(&z, |z| z.extrapolate([lu]));
        assert!(wide.includes(&z));
        let claim = |p: &Vec<i64>| {
            let simulates = |v: i64| (v >= p[0] || v > lu.lower) && (v <= p[0] || p[0] > lu.upper);
            let simulated = (0..=2 * FAR).any(|v| simulates(v) && z.contains(&with(p, 1, v)));
            (wide.contains(p), wide.contains(p) && simulated)
        };
        points.iter().map(claim).collect()
    });
}

#[test]
fn intervals_join_only_where_they_touch() {
    let span = |from: Bound, upper| Interval { lower: from, upper };
    let open = span(Bound::ZERO, Bound::below(1));
    assert_eq!(Interval::union([span(Bound::below(-1), Bound::at_most(2)), open]).len(), 2);
    let joined = Interval::union([span(Bound::at_most(-1), Bound::INFINITY), open]);
    assert_eq!(joined, [span(Bound::ZERO, Bound::INFINITY)]);
}
