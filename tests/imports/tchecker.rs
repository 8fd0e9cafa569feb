//! What is wrong in a TChecker file is said with its place and its cause.

use super::TestFolder;

/// Five lines, so that what a test adds is on line 6.
const HEAD: &str = "system:s\nevent:a\nint:1:-9:99:0:n\nint:3:0:9:0:q\nclock:2:x\n";

fn one_edge(attributes: &str) -> String {
    format!("process:P\nlocation:P:k{{initial:}}\nlocation:P:l\nedge:P:k:l:a{{{attributes}}}")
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
        let folder = TestFolder::with("m.txt", format!("{HEAD}{body}"));
        let shown = folder.refuses("check m.txt --explore", cause);
        assert!(shown.starts_with(&format!("error: m.txt:{place}: ")), "{place} {shown}");
    }
}

#[test]
fn a_system_that_takes_part_weakly_may_ignore_an_input() {
    let model = "system:s\nclock:1:x\nevent:a\nevent:o\nevent:t
process:S\nlocation:S:p{initial:}\nlocation:S:deaf\nlocation:S:r{invariant:x<=1}
edge:S:p:deaf:t{provided:x>=2}\nedge:S:p:r:a{do:x=0}\nedge:S:r:p:o
process:E\nlocation:E:e{initial:}\nedge:E:e:e:a\nsync:E@a:S@a?";
    let cases = ["2 a 5 => conforms", "1 a 5 => violates", "a a 1 o => conforms"];
    for system in ["", "--system S"] {
        let options = format!("m.tck {system} --inputs a --outputs o");
        TestFolder::with("m.tck", model).judges(&options, &cases);
    }
}
