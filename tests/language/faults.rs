//! What is wrong in a `.taio` file is said with its line, its column and its cause.

use super::TestFolder;

/// Six lines, so that what a test adds is on line 7.
const HEAD: &str = "spec s\nunit 100ms\nclocks x, y\ninputs press\noutputs on\ninitial a\n";

fn assert_refused(text: &str, place: &str, cause: &str) {
    let shown = TestFolder::with("m.taio", text).refuses("judge m.taio --trace 0", cause);
    assert!(shown.starts_with(&format!("error: m.taio:{place}: ")), "{place} {cause}\n{shown}");
}

#[test]
fn faults_in_a_statement_have_a_column_and_a_cause() {
    let deep = format!("a -> b on on when {}x", "(".repeat(100_000));
    let clocks: String = (0..63).map(|i| format!(",c{i:02}")).collect();
    let clocks = format!("clocks {}", &clocks[1..]);
    let cases = [
        ("a -> b on prss?", 11, "did you mean `press`?"),
        ("a -> b on press!", 11, "`press` is an input"),
        ("a -> b press", 8, "expected `on`"),
        ("a => b on on", 3, "expected `->`"),
        ("a -> b on on wen x < 1", 14, "did you mean `when`?"),
        ("a -> b on on when", 18, "found the end of the line"),
        ("a -> b on on when xx < 1", 19, "did you mean `x`?"),
        ("a -> b on on when x", 19, "expected a comparison"),
        ("a -> b on on when x + y < 1", 19, "the difference of two"),
        ("a -> b on on when x < 1, y < 1", 24, "expected `and`"),
        ("a -> b on on when x < 150ms", 23, "not a whole number of units of 100ms"),
        ("a -> b on on when x < 1.5", 23, "not a whole number"),
        ("a -> b on on when x < 3sec", 23, "not a duration"),
        ("a -> b on on when x < 1000000000", 23, "400 days"),
        ("a -> b on on when x < 300000000 + 300000000", 23, "400 days"),
        ("a -> b on on when x < 9999999999999999999999999999999999999999", 23, "largest constant"),
        ("a -> b on on reset x y", 22, "expected `,`"),
        ("a -> b on on // why", 14, "found `//`"),
        ("a -> b otherwise", 1, "only a purpose"),
        ("accept a", 1, "only a purpose"),
        ("location a invariant x >= 1", 22, "from above"),
        ("location a invariant x == 1", 22, "from above"),
        ("location a invariant x - y < 1", 22, "from above"),
        ("location a invariant x < 0", 10, "false at time 0"),
        ("location a invarient x < 1", 12, "did you mean `invariant`?"),
        ("location b, b", 13, "declared twice"),
        ("clock z", 1, "did you mean `clocks`?"),
        ("clocks x", 8, "declared twice"),
        ("internal on", 10, "declared twice"),
        ("inputs go!", 8, "`go` is an input"),
        ("initial b", 1, "given twice"),
        ("unit 1s", 1, "given twice"),
        ("spec t", 1, "only in the first statement"),
        (&deep, 84, "nested more than 64 deep"),
        (&clocks, 256, "more than 64 clocks"),
    ];
    for (line, column, cause) in cases {
        assert_refused(&format!("{HEAD}{line}\n"), &format!("7:{column}"), cause);
    }
}

#[test]
fn faults_of_a_whole_file() {
    let cases = [
        ("", "1:1", "no statement"),
        ("# only\nclocks x", "2:1", "`spec NAME` first"),
        ("purpose p", "1:1", "this is a purpose"),
        ("spec s", "1:6", "no initial location"),
        ("spec s\nunit 0", "2:6", "longer than zero"),
        ("spec s\nclocks x\nlocation a invariant x < 1s", "3:26", "has no unit"),
    ];
    for (text, place, cause) in cases {
        assert_refused(text, place, cause);
    }
}

#[test]
fn faults_of_data_have_a_column_and_a_cause() {
    let head = "spec s\nclocks x\nvar n: 0..3\nvar q[2]: bool\ninputs put(0..3), turn({left, right})\ninitial a\n";
    let long = format!("a -> a on put when n{} > 0", " + n".repeat(100_000));
    let cases = [
        ("var m: 3..1", 8, "is empty"),
        ("var m: 0..1 = 2", 15, "outside 0..1"),
        ("var m: int", 8, "expected a range"),
        ("var m: 0..n", 11, "expected a constant"),
        ("var x: bool", 5, "declared twice"),
        ("var m[99999]: bool", 5, "more than 100000 variables"),
        ("var m[0]: bool", 5, "at least 1"),
        ("var m[2]: bool = [true]", 5, "not an array of 1"),
        ("int m", 1, "with `var`"),
        ("const A = A + 1", 11, "unknown name `A`"),
        ("enum Side { right, wrong }", 13, "same position"),
        ("inputs big(0..999, 0..999)", 8, "more than 100000 actions"),
        ("inputs big(0..1000000000000)", 8, "more than 100000 actions"),
        ("a -> a on put(4)", 11, "not declared with such values"),
        ("a -> a on put(1, 2)", 11, "has 1 parameter"),
        ("a -> a on turn(rihgt)", 16, "did you mean `right`?"),
        ("a -> a on put when q", 20, "needs an index"),
        ("a -> a on put when q[2]", 20, "outside its array"),
        ("a -> a on put when x * 2 < 3", 22, "compare one clock"),
        ("a -> a on put do n = x", 22, "only be compared"),
        ("a -> a on put(v) do v = 1", 21, "only a variable"),
        ("a -> a on put do n + 1", 20, "expected `=`"),
        ("a -> a on put reset n", 21, "no clock"),
        ("const A = 10^19", 13, "10 to the power 19 does not fit in 64 bits"),
        ("const A = 2^-1", 12, "the exponent is -1"),
        ("const A = min(1, 1 / 0)", 20, "division by zero"),
        ("const A = max(1)", 11, "two or more values"),
        ("const A = abs(1, 2)", 11, "one value"),
        ("const A = 1 ? 2", 16, "expected `:`"),
        ("a -> a on put when x <= n ? 1 : 5", 20, "write brackets"),
        ("a -> a on put when abs(x - 3) < 1", 24, "only be compared"),
        ("clocks t[0]", 8, "at least 1"),
        ("clocks t[1000000000000]", 8, "more than 64 clocks"),
        ("a -> a on put do q = [0, 1, 0]", 18, "has 2 elements, and is given 3"),
        ("a -> a on put do n = [0]", 18, "a whole array"),
        ("a -> a on put do q += 1", 18, "needs an index"),
        ("a, b, a -> a on put", 7, "listed twice"),
        ("a, b on put", 6, "expected `->`"),
        ("a -> a on put do n in 3", 24, "expected `..`"),
        ("a -> a on put do n in 2..1", 23, "is empty"),
        ("a -> a on put do n in 0..4", 23, "becomes 4, which is outside 0..3"),
        ("a -> a on put do n in 0..1000000000000", 23, "--max-elements"),
        ("a -> a on put do n in 0..3 step 0", 33, "at least 1"),
        ("a -> a on put do x in 0..3", 18, "of a variable"),
        ("a -> a on put do q[0] = 1, n in 0..q[0]", 33, "choose first"),
        ("tolerance", 10, "tolerance 20ms + 1%"),
        ("tolerance n", 11, "expected a constant"),
        ("tolerance (-1)", 11, "negative"),
        ("tolerance 101%", 11, "at most 100%"),
        ("tolerance 0.00001%", 11, "four decimals"),
        ("tolerance 1, 2 late", 14, "given twice"),
        ("tolerance 1 for x, x", 20, "given twice"),
        ("tolerance 1 for n", 17, "expected a clock"),
        (&long, 1046, "more than 256 operators"),
    ];
    for (line, column, cause) in cases {
        assert_refused(&format!("{head}{line}\n"), &format!("7:{column}"), cause);
    }
}
