use crate::error::Result;
use crate::format::{Source, read_spec};
use crate::model::network::State;
use crate::semantics::Limits;
use crate::semantics::explore::{NetworkSpace, reach};
use std::cell::RefCell;

const HEAD: &str = "system:s\nevent:a\nint:1:-9:99:0:n\nint:3:0:9:0:q\nclock:2:x\n";

/// The names of the reachable discrete states, sorted.
fn states(body: &str) -> Result<Vec<String>> {
    let model = read_spec(&Source::from_text("m.txt", format!("{HEAD}{body}")))?;
    let all = RefCell::new(Vec::new());
    let note = |state: &State| {
        all.borrow_mut().push(state.name(model.network()));
        false
    };
    reach(NetworkSpace::new(model.with_environment().rules()), Some(&note), Limits::states(1000))?;
    let mut all = all.into_inner();
    all.sort();
    Ok(all)
}

fn one_edge(attributes: &str) -> String {
    format!("process:P\nlocation:P:k{{initial:}}\nlocation:P:l\nedge:P:k:l:a{{{attributes}}}")
}

#[test]
fn statements_compute_what_they_say() {
    let cases = [
        ("do:n=1+2*3-7/2%2", Some(6)),
        ("do: local i=3; while i>0 do n=n+i; i=i-1 end;", Some(6)),
        ("do: local v[3]; v[1]=4; if v[0]==0 && !v[2] then n=v[1] else n=9 end", Some(4)),
        ("do:n=(if 0<n<2 then 1 else -2);nop : do : n=n*2", Some(-4)),
        ("provided: !n==1 && 1<=x[n]<2 && x[0]-x[1]==0 :\n do:n=1", Some(1)),
        ("provided: x[0]==10000000000 : do:n=1", Some(1)),
        ("provided: x[0]<x[1]", None),
        ("provided: !(x[0]>=0)", None),
        ("do:n=100;n=1", None),
    ];
    for (attributes, value) in cases {
        let end = value.map(|n| format!("l[n={n},q[0]=0,q[1]=0,q[2]=0]"));
        assert_eq!(states(&one_edge(attributes)).unwrap().get(1), end.as_ref(), "{attributes}");
    }
}

fn locations(body: &str) -> Vec<String> {
    let short = |name: &String| name.split('[').next().unwrap().replace(['.', ','], "");
    states(body).unwrap().iter().map(short).collect()
}

#[test]
fn a_weak_process_joins_exactly_when_it_can() {
    let body = "process:P\nlocation:P:k{initial:}\nlocation:P:l\nedge:P:k:l:a
        process:Q\nlocation:Q:k{initial:}\nlocation:Q:l\nlocation:Q:m{initial:}\nedge:Q:k:l:a
        sync:P@a:Q@a?";
    assert_eq!(locations(body), ["PkQk", "PkQm", "PlQl", "PlQm"]);
}

#[test]
fn updates_run_in_the_order_of_the_sync_line() {
    let (first, second) = (one_edge("do:n=n+1"), one_edge("do:n=n*2").replace('P', "Q"));
    for (parts, end) in [("P@a:Q@a", "[n=2,"), ("Q@a:P@a", "[n=1,")] {
        let all = states(&format!("{first}\n{second}\nsync:{parts}")).unwrap();
        assert!(all[1].contains(end), "{all:?}");
    }
}

#[test]
fn committed_locations_come_first_and_lower_bounds_hold_on_entry() {
    let body = "process:P\nlocation:P:k{initial: : committed:}\nlocation:P:l{urgent:}\nedge:P:k:l:a
        process:Q\nlocation:Q:k{initial:}\nlocation:Q:l\nlocation:Q:m{invariant:x[0]>0}
        edge:Q:k:l:a\nedge:Q:k:m:a";
    assert_eq!(locations(body), ["PkQk", "PlQk", "PlQl"]);
}

#[test]
fn a_damaged_file_is_explored_or_refused() {
    let good = one_edge("provided:x[n]<3&&!n : do:local v[2];if n<1 then q[v[0]]=-(n%2) end");
    let noise: Vec<char> = "()[]{}:@?;#-<=!9é\n x".chars().collect();
    let mut random = fastrand::Rng::with_seed(5);
    let mut refused = 0;
    for _ in 0..3000 {
        let mut text: Vec<char> = format!("{good}\nsync:P@a?").chars().collect();
        let at = random.usize(..text.len() - 2);
        text.splice(at..at + random.usize(..3), random.choice(&noise).copied());
        refused += usize::from(states(&String::from_iter(text)).is_err());
    }
    assert!((1000..3000).contains(&refused), "{refused}");
}
