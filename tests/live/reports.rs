//! The console, JSON, JUnit and the page: of a suite, of merged logs, and when things go wrong.

use crate::harness::*;
use rustix::process::{Pid, Signal, kill_process};
use std::fs::read_to_string;
use std::io::Read;
use std::process::{Command, Stdio};

const MARKUP: &str = "<img src=x onerror=alert(1)>]]>&amp;";

/// A test for each way to end, and the adapter that makes them end so.
fn mixed(scratch: &Scratch) -> (String, String) {
    let spec = format!(
        "{PING}\n hurried -> off on pong\n idle -> quitting on quit\n quitting -> idle on now"
    );
    let spec = spec.replace("inputs ping", "inputs quit, ping");
    let goals = [
        ("a-pass", "hurry pong"),
        ("b-fail", "ping pong"),
        ("c-inconc", "hurry now"),
        ("d-broken", "quit now"),
    ];
    let tests = goals.map(|(name, goal)| (name, scratch.test(&spec, goal)));
    let system = "read a; case $a in quit) exit;; ping) echo now;; *) echo pong;; esac; read a";
    (scratch.suite(tests.iter().map(|(name, test)| (name, test))), scratch.stdio(system))
}

/// Each case's name, with the element that says how it ended.
fn cases(junit: &str) -> Vec<String> {
    let text = read_to_string(junit).unwrap();
    let document = roxmltree::Document::parse(&text).unwrap();
    assert_eq!(document.root_element().attribute("name"), Some("taiorun"));
    let case = |case: roxmltree::Node| {
        let ending = case.first_element_child().unwrap().tag_name().name();
        format!("{} {}", case.attribute("name").unwrap(), ending.replace("system-out", "ok"))
    };
    document.descendants().filter(|node| node.has_tag_name("testcase")).map(case).collect()
}

#[test]
fn the_logs_of_shards_merge_into_the_report_of_the_whole() {
    let scratch = Scratch::new();
    let (suite, system) = mixed(&scratch);
    let [junit, merged, html] = [".xml", ".xml", ".html"].map(|suffix| scratch.fresh(suffix));
    let summary = "4 tests: 1 passed, 1 failed, 1 inconclusive, 1 broken";
    run(&suite, &system, &["--junit", &junit, "--unit=1s"]).gave(1, summary);
    assert_eq!(
        cases(&junit),
        ["a-pass ok", "b-fail failure", "c-inconc skipped", "d-broken error"]
    );

    let logs = ["1/5", "2/5", "3/5", "4/5", "5/5"].map(|shard| {
        let log = scratch.fresh(".jsonl");
        run(&suite, &system, &["--shard", shard, "--log", &log, "--retries=1", "--unit=1s"]);
        log
    });
    let mut arguments = vec!["--junit", &merged, "--html", &html, "--report"];
    arguments.extend(logs.iter().map(String::as_str));
    taiorun(&arguments).gave(1, summary).gave(1, "to repeat it: ");
    assert_eq!(cases(&merged), cases(&junit));
    let page = read_to_string(&html).unwrap();
    assert!(page.contains("1 of 4 tests failed") && page.contains("4 of 7</b> edges"), "{page}");
    taiorun(&["--report", &logs[0], &logs[2], "--allow-inconc"]).gave(0, "2 tests");
    taiorun(&["--report", &logs[4]]).gave(2, "no tests");
    taiorun(&["--report", &junit]).gave(2, ".xml:1:1");

    // Neither a run that never came to time zero nor one that was killed is lost.
    let never_started = scratch.fresh(".jsonl");
    run(&suite, "stdio:./missing", &["--filter=b-", "--log", &never_started])
        .gave(4, "cannot start");
    let killed: String = read_to_string(&logs[0]).unwrap().split_inclusive('\n').take(2).collect();
    let joined = scratch.file(".jsonl", &(killed + &read_to_string(never_started).unwrap()));
    taiorun(&["--report", &joined]).gave(4, "2 tests: 1 inconclusive, 1 broken");
    taiorun(&["--report", "tests/judge/paper-log-1.jsonl", "--html", &html]).gave(1, "Fail");
}

/// A Fail whose name, model, output and standard error all hold escapes or markup.
fn run_with_markup(scratch: &Scratch, more: &[&str]) -> Run {
    let model = "<nta><declaration>chan go, ok;</declaration><template><name>S</name>
        <location id='a'><name>a</name></location><location id='&lt;img src=x>'/><init ref='a'/>
        <transition><source ref='a'/><target ref='&lt;img src=x>'/><label kind='synchronisation'>go?</label></transition>
        <transition><source ref='&lt;img src=x>'/><target ref='a'/><label kind='synchronisation'>ok!</label></transition>
        </template><system>system S;</system></nta>";
    let (model, test) = (scratch.file("<img src=x>\x1b[2J.xml", model), scratch.fresh(".json"));
    let arguments =
        ["gen", &model, "--inputs=go", "--outputs=ok", "--unit=1s", "--goal=go ok", "-o", &test];
    taio(&arguments).gave(0, "");
    let suite = scratch.suite([(format!("\x1b[2J\u{9b}{MARKUP}"), &test)]);
    let say = format!(r"printf '\033[31m\302\233{MARKUP}\n'");
    let system = scratch.script(&format!("read a; {say} >&2; {say}; read a"));
    run(&suite, &format!("stdio:{system}"), more)
}

#[test]
fn escapes_and_markup_stay_text_in_every_report() {
    let scratch = Scratch::new();
    let [junit, html, log] = [".xml", ".html", ".jsonl"].map(|suffix| scratch.fresh(suffix));
    let console = run_with_markup(&scratch, &["--junit", &junit, "--html", &html, "--log", &log]);
    console.gave(1, MARKUP).gave(1, "[31m");
    let json = run_with_markup(&scratch, &["--json"]);
    let explanation = json.finished()[0]["explanation"].as_str().unwrap().to_owned();
    assert!(explanation.contains(MARKUP));
    // A log may have been edited, so its text is escaped again.
    let edited = read_to_string(log).unwrap().replace("Fail", r"\u001b[2JFail");
    let merged = taiorun(&["--report", &scratch.file(".jsonl", &edited)]);

    let [junit, html] = [junit, html].map(|path| read_to_string(path).unwrap());
    let document = roxmltree::Document::parse(&junit).unwrap();
    let failure = document.descendants().find(|node| node.has_tag_name("failure")).unwrap();
    assert!(failure.text().unwrap().contains(MARKUP) && failure.text().unwrap().contains("[31m"));
    assert!(html.contains("&lt;img src=x onerror") && !html.contains("<img"), "{html}");
    for text in [&console.text, &json.text, &explanation, &merged.text, &junit, &html] {
        assert!(!text.contains(|c: char| c.is_control() && c != '\n'), "{text:?}");
    }
}

#[test]
fn a_browser_shows_the_page() {
    let (Some(chromium), scratch) = (installed("chromium"), Scratch::new()) else { return };
    let html = scratch.fresh(".html");
    run_with_markup(&scratch, &["--html", &html]).gave(1, "Fail");
    let mut browser = Command::new(chromium);
    browser.args(["--headless", "--disable-gpu", "--disable-quic", "--no-first-run"]);
    browser.args([
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
    ]);
    browser.args(rustix::process::geteuid().is_root().then_some("--no-sandbox"));
    browser.args([format!("--user-data-dir={}", scratch.fresh("")), format!("file://{html}")]);
    let shown = Run::of(spawn(browser.arg("--dump-dom")));
    for part in [
        "<h1>1 test failed</h1>",
        r#"class="run fail" open"#,
        r#"<tr class="bad">"#,
        "<figure><svg",
        "not allowed here",
    ] {
        shown.gave(0, part);
    }
    for part in ["<img", "<script", "<link", "url("] {
        assert!(!shown.text.contains(part), "{part}");
    }
}

#[test]
fn a_long_run_is_cut_and_keeps_its_violation() {
    let scratch = Scratch::new();
    let (test, html) =
        (scratch.test(PING, &("hurry now ".repeat(40) + "ping pong")), scratch.fresh(".html"));
    let too_early = scratch.sim(&PING.replace("x >= 10", "x == 7"));
    run(&test, &too_early, &["--html", &html]).gave(1, "Fail");
    let page = read_to_string(html).unwrap();
    for part in [
        "the next 2 events came 40 times in a row",
        "300 ms too early",
        "3 of 4</b> edges",
        "pinged -&gt; idle",
    ] {
        assert!(page.contains(part), "{part}: {page}");
    }
}

/// An edge is on every path that explains a run just if the model without it rejects the run's log.
#[test]
fn an_edge_is_covered_if_the_run_needs_it() {
    let (scratch, cache) = (Scratch::new(), "examples/cache/cache.taio");
    let (text, test) = (read_to_string(cache).unwrap(), scratch.test(cache, "get value get value"));
    let edges = text.lines().filter(|line| line.contains(" -> "));
    let without = Vec::from_iter(edges.map(|edge| scratch.file(".taio", &text.replace(edge, ""))));
    let mut counts = std::collections::BTreeSet::new();
    for seed in 0..8 {
        let [html, log] = [".html", ".jsonl"].map(|suffix| scratch.fresh(suffix));
        let more = ["--seed", &seed.to_string(), "--html", &html, "--log", &log, "--allow-inconc"];
        run(&test, &format!("sim:{cache}"), &more).gave(0, "");
        let rejects = |model: &&String| {
            !taio(&["judge", model, "--log", &log]).gave(0, "").text.starts_with("conforms")
        };
        let needed = without.iter().filter(rejects).count();
        let page = read_to_string(html).unwrap();
        assert!(page.contains(&format!("<b>{needed} of 8</b> edges covered<")), "seed {seed}");
        counts.insert(needed);
    }
    assert!(counts.len() > 1, "{counts:?}");
}

#[test]
fn coverage_that_a_limit_cut_short_says_so() {
    let scratch = Scratch::new();
    let ticking = PING.replace("clocks x", "clocks x, y\ninternal tick").replace(
        "pinged invariant x <= 20",
        "pinged invariant x <= 20 and y <= 1\npinged -> pinged on tick when y == 1 reset y",
    );
    let ticking = ticking.replace("on ping reset x", "on ping reset x, y");
    let (test, [html, log]) =
        (scratch.test(&ticking, "ping pong"), [""; 2].map(|_| scratch.fresh("")));
    run(&test, &scratch.sim(&ticking), &["--html", &html, "--log", &log]).gave(0, "Pass");
    let page = read_to_string(&html).unwrap();
    assert!(page.contains("3 of 5</b> edges covered<") && !page.contains("incomplete"), "{page}");

    let limit = regex::Regex::new(r#""max_states":\d+"#).unwrap();
    let log = limit.replace_all(&read_to_string(log).unwrap(), r#""max_states":5"#).into_owned();
    taiorun(&["--report", &scratch.file(".jsonl", &log), "--html", &html]).gave(0, "Pass");
    let page = read_to_string(&html).unwrap();
    let (_, notice) = page.split_once("Coverage is incomplete").expect(&page);
    assert!(notice.split_once("</pre>").unwrap().0.contains("--max-states"), "{notice}");
    assert!(page.contains("1 of 5</b> edges covered, at least"), "{page}");
}

#[test]
fn an_interrupt_or_a_closed_output_loses_no_report() {
    let scratch = Scratch::new();
    let [quick, slow] = ["hurry now", "ping pong"].map(|goal| scratch.test(PING, goal));
    let suite = scratch.suite([("a", &quick), ("b", &slow), ("c", &quick)]);
    let [junit, html, log, pid] =
        [".xml", ".html", ".jsonl", ""].map(|suffix| scratch.fresh(suffix));
    let system = format!("read a; [ $a = hurry ] && echo now || echo $$ >{pid}; sleep 600");
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut command = Command::new(TAIORUN);
    command.args([&suite, "--adapter", &scratch.stdio(&system)]);
    command.args(["--unit=1min", "--policy=eager", "--allow-inconc"]);
    command.args(["--junit", &junit, "--html", &html, "--log", &log]);
    let mut child = command.stdout(writer).stderr(Stdio::null()).spawn().unwrap();
    let system = eventually(|| Pid::from_raw(read_to_string(&pid).ok()?.trim().parse().ok()?));
    // Two signals at once count as one request to stop, since `timeout` sends two.
    for signal in [Signal::INT, Signal::TERM] {
        kill_process(Pid::from_child(&child), signal).unwrap();
    }
    assert_eq!(child.wait().unwrap().code(), Some(3));
    assert!(rustix::process::test_kill_process(system).is_err());
    assert_eq!(cases(&junit), ["a ok", "b skipped", "c skipped"]);
    assert!(read_to_string(html).unwrap().contains("<b>1</b> passed"));
    taiorun(&["--report", &log]).gave(3, "1 passed, 1 inconclusive, 1 not run");
}

#[test]
fn a_run_that_will_not_end_loses_no_report() {
    let scratch = Scratch::new();
    let (test, junit, pid) =
        (scratch.test(PING, "hurry now"), scratch.fresh(".xml"), scratch.fresh(""));
    let suite = scratch.suite([("a", &test)]);
    let system = scratch.stdio("read a; echo now; read a");
    let after = scratch.script(&format!("echo $$ >{pid}; sleep 600"));
    let child =
        start(&suite, &system, &["--after", &after, "--connect-timeout=1h", "--junit", &junit]);
    let reset = eventually(|| Pid::from_raw(read_to_string(&pid).ok()?.trim().parse().ok()?));
    for _ in 0..2 {
        kill_process(Pid::from_child(&child), Signal::INT).unwrap();
        pause(1000);
    }
    Run::of(child).gave(3, "interrupted");
    assert_eq!(cases(&junit), ["a skipped"]);
    await_end(reset.as_raw_nonzero());
}

#[test]
#[cfg(target_os = "linux")]
fn a_report_that_cannot_be_written_hides_no_fail_and_no_other_report() {
    let scratch = Scratch::new();
    let (test, html) = (scratch.test(PING, "ping pong"), scratch.fresh(".html"));
    let more = ["--log=/dev/full", "--junit=/dev/full", "--html", &html];
    for (guard, code, word) in [("x == 7", 1, "failed"), ("x == 15", 2, "passed")] {
        let model = scratch.sim(&PING.replace("x >= 10", guard));
        run(&test, &model, &more).gave(code, "No space");
        assert!(read_to_string(&html).unwrap().contains(&format!("1 test {word}")));
        run(&test, &model, &["--html", &format!("{html}/below")]).gave(2, "cannot be written");
    }
}

#[test]
fn a_terminal_shows_what_is_running() {
    let scratch = Scratch::new();
    let (suite, system) = mixed(&scratch);
    let (mut master, name) = pseudo_terminal();
    let flags = rustix::fs::OFlags::RDWR | rustix::fs::OFlags::NOCTTY | rustix::fs::OFlags::CLOEXEC;
    let terminal = rustix::fs::open(name, flags, rustix::fs::Mode::empty()).unwrap();
    let mut child = Command::new(TAIORUN)
        .args([&suite, "--adapter", &system, "--policy=eager", "--unit=1s"])
        .env("TERM", "xterm")
        .stdout(terminal.try_clone().unwrap())
        .stderr(terminal)
        .spawn()
        .unwrap();
    let mut shown = Vec::new();
    // A terminal ends with an error, not with an end of file.
    let _ = master.read_to_end(&mut shown);
    assert_eq!(child.wait().unwrap().code(), Some(1));
    let shown = String::from_utf8(shown).unwrap();
    let erased = regex::Regex::new(r"\[1/4, \w+\] 1 passed; running b-fail *\r\x1b\[2K").unwrap();
    assert!(erased.is_match(&shown), "{shown:?}");
    assert!(shown.ends_with("1 inconclusive, 1 broken\r\n"), "{shown:?}");
}
