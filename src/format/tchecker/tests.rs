use crate::error::Result;
use crate::format::{Source, read_spec};
use crate::model::network::State;
use crate::semantics::explore::{Census, Room};
use std::cell::RefCell;

/// Five lines, so that what a test adds is on line 6.
const HEAD: &str = "system:s\nevent:a\nint:1:-9:99:0:n\nint:3:0:9:0:q\nclock:2:x\n";

/// The names of the reachable discrete states, sorted.
fn states(body: &str) -> Result<Vec<String>> {
    let model = read_spec(&Source::from_text("m.txt", format!("{HEAD}{body}")))?;
    let all = RefCell::new(Vec::new());
    let note = |state: &State| {
        all.borrow_mut().push(state.name(model.network()));
        false
    };
    Census::take(model.tracked().rules(), Room { states: 1000, bytes: usize::MAX }, Some(&note))?;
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
fn faults_have_a_place_and_a_cause() {
    let deep = format!("provided:{}", "(".repeat(100_000));
    let cases = [
        (one_edge("provided:m>1"), "9:23", "unknown variable `m`"),
        (one_edge("provided:q>1"), "9:23", "needs an index"),
        (one_edge("do:x[0]=x[1]+1"), "9:22", "not supported"),
        (one_edge("do:q[n+3]=1"), "9:19", "outside 0..2"),
        (one_edge("do:n=1/n"), "9:19", "division by zero"),
        (one_edge("do:x[0]=n-1"), "9:17", "set to -1"),
        (one_edge("do:while 1 do nop end"), "9:17", "--max-loop-steps"),
        (one_edge("do:if n then nop"), "9:30", "expected `end`"),
        (one_edge("provided"), "9:14", "needs a `:`"),
        (one_edge(&deep), "9:88", "nested more than 64"),
        ("process:P\nlocation:P:k{initial:".into(), "7:13", "never closed"),
        ("process:P\nlocation:P:k".into(), "6:9", "no initial location"),
        ("proces:P".into(), "6:1", "did you mean `process`?"),
        ("clock:y".into(), "6:1", "expected `clock:SIZE:NAME`"),
        ("int:2000000000:0:1:0:m".into(), "6:5", "more than 100000 variables"),
    ];
    for (body, place, cause) in cases {
        let shown = states(&body).unwrap_err().to_string();
        assert!(
            shown.starts_with(&format!("m.txt:{place}: ")) && shown.contains(cause),
            "{place} {shown}"
        );
    }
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
