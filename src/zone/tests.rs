//! Every operation against its meaning on sampled points.
//!
//! Constants are multiples of `STEP` and points lie on the finer whole grid, so that open
//! intervals and every order of two fractional parts are sampled.

use super::*;
use fastrand::Rng;

const STEP: i64 = 6;
const TOP: i64 = 3;
const FAR: i64 = 3 * TOP * STEP;

fn constraint(rng: &mut Rng, clocks: usize) -> Constraint {
    let left = rng.usize(0..=clocks);
    let right = (left + rng.usize(1..=clocks)) % (clocks + 1);
    let value = STEP
        * match (left, right) {
            (0, _) => rng.i64(-TOP..=0),
            (_, 0) => rng.i64(0..=TOP),
            _ => rng.i64(-TOP..=TOP),
        };
    let bound = if rng.bool() { Bound::below(value) } else { Bound::at_most(value) };
    Constraint::new(left, right, bound)
}

fn zone(rng: &mut Rng, clocks: usize) -> Zone {
    let mut zone = Zone::universe(clocks);
    for _ in 0..rng.usize(1..6) {
        let _ = zone.constrain(constraint(rng, clocks));
    }
    zone
}

fn federation(rng: &mut Rng, clocks: usize) -> Federation {
    (0..rng.usize(0..4)).map(|_| zone(rng, clocks)).collect()
}

/// Even coordinates, so that an odd value lies between any two events on a line.
fn point(rng: &mut Rng, clocks: usize) -> Vec<i64> {
    (0..clocks).map(|_| 2 * rng.i64(0..=(TOP + 1) * STEP / 2)).collect()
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

/// Runs `claims` on seeded cases. It returns pairs of a computed and a sampled answer.
fn check(claims: impl Fn(&mut Rng, usize, &[Vec<i64>]) -> Vec<(bool, bool)>) {
    let (mut inside, mut total) = (0, 0);
    for seed in 0..400 {
        let rng = &mut Rng::with_seed(seed);
        let clocks = rng.usize(1..=3);
        let points: Vec<_> = (0..40).map(|_| point(rng, clocks)).collect();
        for (index, (computed, sampled)) in claims(rng, clocks, &points).into_iter().enumerate() {
            assert_eq!(computed, sampled, "seed {seed}, claim {index}");
            inside += usize::from(sampled);
            total += 1;
        }
    }
    println!("{inside} of {total} points were inside");
    assert!(inside * 20 > total && inside * 20 < total * 19, "{inside} of {total}: trivial cases");
}

#[test]
fn constraints_and_their_short_forms() {
    check(|rng, clocks, points| {
        let list: Vec<_> = (0..3).map(|_| constraint(rng, clocks)).collect();
        let built = Zone::universe(clocks).and(list.iter().copied());
        if let Some(built) = &built {
            changed(built, |_| {});
            assert_eq!(Zone::universe(clocks).and(built.minimal()).as_ref(), Some(built));
            let context = changed(built, |hull| hull.cover(&zone(rng, clocks)));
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
    check(|rng, clocks, points| {
        let z = zone(rng, clocks);
        let (clock, value) = (rng.usize(1..=clocks), STEP * rng.i64(0..2));
        let (up, down) = (changed(&z, Zone::up), changed(&z, Zone::down));
        let (freed, reset) =
            (changed(&z, |z| z.free(clock)), changed(&z, |z| z.reset(clock, value)));
        let selected = z.select((1..=clocks).map(|c| (c != clock).then_some(c)));
        assert_eq!(selected, freed);
        let before = z.clone().before_reset(clock, value);
        let claims = |p: &Vec<i64>| {
            let some_value = |p: &[i64]| (0..=2 * FAR).any(|v| z.contains(&with(p, clock, v)));
            let (at_value, delay) = (with(p, clock, value), some_delay(p));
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

fn some_delay(point: &[i64]) -> i64 {
    point.iter().sum::<i64>() % 13
}

#[test]
fn set_algebra() {
    check(|rng, clocks, points| {
        let (a, b) = (federation(rng, clocks), federation(rng, clocks));
        let (both, only, either) = (a.intersection(&b), a.minus(&b), a.union(&b).merged());
        let rest = a.complement(clocks);
        assert_eq!(b.includes(&a), only.is_empty());
        assert_eq!(a.intersects(&b), !both.is_empty());
        assert!(only.union(&both).same_set(&a));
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
    check(|rng, clocks, points| {
        let (goal, avoid) = (federation(rng, clocks), federation(rng, clocks));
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
    check(|rng, clocks, points| {
        let (a, care) = (federation(rng, clocks), federation(rng, clocks));
        let b = federation(rng, clocks).minus(&a);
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
    check(|rng, clocks, points| {
        let z = zone(rng, clocks);
        let mut pick = || rng.i64(-1..TOP) * STEP;
        let lu = LuBounds { lower: pick(), upper: pick() };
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
