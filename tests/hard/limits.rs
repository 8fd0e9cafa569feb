//! Each limit refuses by name, within the memory and the time that a folder allows.

use crate::samples;

fn each(count: usize, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect()
}

fn nested(depth: usize) -> String {
    format!("{}1{}", "(".repeat(depth), ")".repeat(depth))
}

#[test]
fn of_the_language() {
    let folder = samples();
    for (text, words) in [
        (each(65, |n| format!("clocks x{n}\n")), "64 clocks"),
        ("inputs wide(0..999, 0..999, 0..999)".into(), "100000"),
        ("var many[1000000000]: 0..1".into(), "10000"),
        (format!("const C = {}", nested(100_000)), "64"),
        (format!("var n: 0..1\na -> a on go when {}n > 0", "n + ".repeat(100_000)), "256"),
        (
            each(99, |n| format!("const C{n} = C{}\n", n + 1)) + "const C99 = 1",
            "more than 64 times",
        ),
        (each(50_000, |n| format!("const A{n} = 1\nconst B{n} = Z\n")), "unknown name `Z`"),
        ("clocks x\na -> a on go when x < 1000000000001".into(), "1000000000000"),
        ("unit 1h\nclocks x\na -> a on go when x < 9601".into(), "400 days"),
        (
            format!(
                "clocks x\ninputs w(0..9999)\na -> a on w when x > 0{}",
                " and x > 0".repeat(200)
            ),
            "parts",
        ),
        (
            format!("clocks x\na -> a on go when x<1{}", "&&x<1".repeat(3_000_000)),
            "words and signs",
        ),
        (
            format!(
                "clocks x\nlocation a{} invariant x<1{}",
                each(9_999, |n| format!(",l{n}")),
                "&&x<1".repeat(9_999)
            ),
            "parts",
        ),
        (format!("var {}[99999]: bool", "n".repeat(99_999)), "parts"),
        (format!("var n[9999]: {{ v{} }}", each(9_999, |n| format!(",v{n}"))), "parts"),
        (each(400_000, |n| format!("l{n} -> l{} on go\n", n + 1)), "--max-elements"),
        (
            format!(
                "clocks x, y\na -> a on go when true{}",
                each(20, |n| format!(" and (x > {n} or y > {n})"))
            ),
            "4096",
        ),
        (
            "clocks x, y\nvar n: 0..5000\na -> a on go when x - y < n do n += 1".into(),
            "1000 values",
        ),
        ("#".repeat(17 << 20), "--max-model-size"),
    ] {
        folder.write("m.taio", format!("spec s\ninputs go\ninitial a\n{text}"));
        folder.gives("taio check m.taio", 2, words);
    }
    folder.write("m.taio", "spec s\ninputs go(0..100000)\nvar n[100001]: bool\ninitial a");
    folder.gives("taio check m.taio", 2, "--max-elements");
    folder.gives("taio check m.taio --max-elements 100001", 0, "no errors");
}

/// One template with one loop, which has these labels.
fn uppaal(declarations: &str, parameter: &str, labels: &[(&str, &str)]) -> String {
    let labels =
        each(labels.len(), |at| format!("<label kind='{}'>{}</label>", labels[at].0, labels[at].1));
    format!(
        "<nta><declaration>{declarations}</declaration><template><name>P</name>\
         <parameter>{parameter}</parameter><location id='a'/><init ref='a'/><transition>\
         <source ref='a'/><target ref='a'/>{labels}</transition></template><system>system P;</system></nta>"
    )
}

#[test]
fn of_imported_models() {
    let folder = samples();
    let declaring = |text: &str| uppaal(text, "", &[]);
    let calling = |text: &str| uppaal(text, "", &[("assignment", "f()")]);
    let calls = each(99, |n| format!("void f{}() {{ f{n}(); }}", n + 1));
    let entities = each(30, |n| format!("<!ENTITY e{} '&e{n};&e{n};'>", n + 1));
    for (text, words) in [
        (declaring("int a[99999][99999][99999];"), "--max-elements"),
        (declaring("int a[99999]; int b[99999];"), "--max-elements"),
        (declaring("chan a[99999], b[99999];"), "--max-elements"),
        (uppaal("", "", &[("select", "a : int[0,99999], b : int[0,99999]")]), "--max-elements"),
        (uppaal("", "const int[0,999] id", &[("select", "a : int[0,9999]")]), "--max-elements"),
        (
            uppaal("", "const int[0,999] id", &[]).replace(
                "<location",
                &format!(
                    "<declaration>void f() {{{}}}</declaration><location",
                    ";".repeat(999_999)
                ),
            ),
            "parts",
        ),
        (declaring("clock x[1001];"), "1000 clocks"),
        (uppaal("", "const int[0,1000] id", &[]), "1000 processes"),
        (declaring(&format!("int a = {};", nested(100_000))), "100"),
        (declaring(&format!("int a{};", "[1]".repeat(40))), "32"),
        (declaring(&format!("int {};", "a".repeat(129))), "128"),
        (calling("void f() { while (true) {} }"), "--max-loop-steps"),
        (calling(&format!("void f0() {{}} {calls} void f() {{ f99(); }}")), "--max-call-depth"),
        (format!("<!DOCTYPE nta [<!ENTITY e0 'ha'>{entities}]>{}", declaring("&e30;")), "entit"),
        (format!("<nta>{}", "<a>".repeat(1_000_000)), "m.xml"),
        (
            format!(
                "<nta>{}</nta>",
                format!("<declaration>int a{};</declaration>", ",a".repeat(50_000)).repeat(150)
            ),
            "words and signs",
        ),
    ] {
        folder.write("m.xml", text);
        folder.gives("taio check m.xml", 2, words);
    }
    folder.write("m.xml", declaring("bool a[100001];"));
    folder.gives("taio check m.xml --max-elements 100001", 0, "no errors");

    let starts = each(13, |n| {
        format!("process:P{n}\nlocation:P{n}:a{{initial:}}\nlocation:P{n}:b{{initial:}}\n")
    });
    for (text, words) in [
        (starts.as_str(), "4096 initial states"),
        ("int:1000000000:0:1:0:n", "--max-elements"),
        (&":".repeat(15 << 20), "words and signs"),
    ] {
        folder.write("m.tck", format!("system:s\n{text}"));
        folder.gives("taio check m.tck", 2, words);
    }
    folder.write("door/Components/Large.json", " ".repeat(1 << 20));
    folder.gives("taio check door --max-model-size 1", 2, "--max-model-size");
}

/// Each of these may or may not hear a flash, so a state has a move for each set of them.
#[test]
fn the_quick_check_stays_quick_among_many_receivers() {
    let edge = |from, guard, sync| {
        format!(
            "<transition><source ref='{from}'/><target ref='b'/><label kind='guard'>{guard}</label><label kind='synchronisation'>{sync}</label><label kind='assignment'>t = 0</label></transition>"
        )
    };
    let edges = [
        edge("a", "t == id", ""),
        edge("b", "t == 60", "flash!"),
        edge("b", "t > 30 and 59 > t", "flash?"),
    ]
    .concat();
    let folder = samples();
    folder.write(
        "m.xml",
        format!(
            "<nta><declaration>broadcast chan flash;</declaration><template><name>P</name>\
         <parameter>const int[0,19] id</parameter><declaration>clock t;</declaration>\
         <location id='a'><label kind='invariant'>id >= t</label></location>\
         <location id='b'><label kind='invariant'>60 >= t</label></location><init ref='a'/>{edges}\
         </template><system>system P;</system></nta>"
        ),
    );
    folder.gives("taio check m.xml", 0, "the search stopped early");
}

#[test]
fn of_test_cases_and_logs() {
    let folder = samples();
    let clocks = |count| format!(r#""clocks": ["y"{}]"#, each(count, |n| format!(r#", "x{n}""#)));
    let wide = |count| folder.read("goal.json").replacen(r#""clocks": ["y"]"#, &clocks(count), 1);
    let locations = each(100_000, |n| format!(r#"{{"name": "l{n}", "none": ["true"]}},"#));
    for (text, words) in [
        (wide(256), "at most 256 clocks"),
        (
            wide(255).replacen(r#""locations": ["#, &format!(r#""locations": [{locations}"#), 1),
            "too many",
        ),
    ] {
        folder.write("t.json", text);
        folder.gives("taio judge t.json --trace 1", 2, words);
    }
    folder.write("long.csv", format!("time,action\n1,{}", "a".repeat(2 << 20)));
    folder.gives("taio judge kettle.taio --log long.csv", 2, "1 MiB");
    folder.gives("taio judge kettle.taio --traces /dev/zero", 2, "256 MiB");
}

/// This build checks its arithmetic, so an overflow would be a panic.
#[test]
fn the_largest_constants_overflow_nothing() {
    let folder = samples();
    let write = |unit: &str, c: i64| {
        let model = format!(
            "spec s\nunit {unit}\nclocks x, y\ninputs a\noutputs b, c\ninternal t\ninitial p
             location q invariant x <= {c}\nlocation r invariant y <= {c}
             p -> q on a? when x <= {c} reset x\nq -> r on t when x >= {c} - 1 reset y
             q -> p on b! when x == {c} and y - x <= {c} reset x
             r -> p on c! when y >= {c} and x - y >= -{c} reset x"
        );
        folder.write("m.taio", model);
    };
    for (unit, c) in [("1ns", 10_i64.pow(12)), ("34560ns", 10_i64.pow(12)), ("4800h", 2)] {
        write(unit, c);
        let (right, late) = (format!("{c} a {c} {c} c"), format!("{c} a {c} {c}.5"));
        folder.judges("m.taio", &[&format!("{right} => conforms"), &format!("{late} => violates")]);
        folder.gives("taio determinize m.taio", 0, "exact");
        // A test's bounds are sums of two of this model's, and have the same limit.
        let c = c / 2;
        write(unit, c);
        folder.gives("taio gen m.taio --goal 'a c' -o t.json", 0, "");
        folder.judges(
            "t.json",
            &[&format!("{c} a {c} {c} c => pass"), &format!("a {c} {c}.5 => fail")],
        );
        folder.gives("taio conforms m.taio m.taio", 0, "conforms");
        let ran = folder.run("taiorun t.json --adapter sim:m.taio --seed 1 --policy lazy");
        assert!(matches!(ran.code, Some(0 | 3)), "{unit}: {}{}", ran.err, ran.out);
    }
}
