//! Logs and reports of walks, of tests that were not covered and of those left out.

use crate::{FAULTY, case, events, kettles, verdicts};

#[test]
fn a_log_replays_to_the_same_verdicts() {
    let folder = case("debounce");
    let ran = folder.gives(
        &format!("{FAULTY} --filter walk-0 --filter walk-1 --log log.jsonl"),
        1,
        "shrunk",
    );
    let judged = folder.gives("taio judge log.jsonl", 0, "");
    let checked = folder.gives("taio judge spec.taio --log log.jsonl", 0, "");
    let (mut by_test, mut by_spec) = (String::new(), String::new());
    for line in verdicts(&ran) {
        let (_, verdict) = line.split_once(": ").unwrap();
        assert!(judged.err.contains(verdict), "{verdict}: {}", judged.err);
        by_test += if verdict.starts_with("Pass") { "pass\n" } else { "fail\n" };
        by_spec += if verdict.starts_with("Pass") { "conforms\n" } else { "violates\n" };
    }
    // The replays that shrink a walk are not runs of the log.
    assert_eq!((judged.out, checked.out), (by_test, by_spec));
}

#[test]
fn every_report_has_the_shrunk_run() {
    let folder = case("debounce");
    let run = format!("{FAULTY} --fail-fast --json --junit junit.xml --html page.html");
    let json = folder.gives(&run, 1, r#""status":"fail""#).out;
    for report in [json, folder.read("junit.xml"), folder.read("page.html")] {
        assert!(report.contains("shrunk from "), "{report}");
    }
}

#[test]
fn every_report_counts_what_was_not_covered_or_left_out() {
    let folder = kettles();
    folder.gives("taio gen kettle.taio -o suite", 0, "");
    let run = "taiorun suite --adapter sim:quick.taio --seed 1 --steps 1000";
    let reports = "--json --log log.jsonl --junit junit.xml --html page.html";
    let ended = events(&folder.gives(&format!("{run} {reports}"), 0, ""), "ended");
    let [passed, not_covered, left_out] = ["pass", "not_covered", "left_out"]
        .map(|status| ended[0]["counts"][status].as_u64().expect(status));

    let junit = folder.read("junit.xml");
    let junit = roxmltree::Document::parse(&junit).unwrap();
    let count = |tag| junit.descendants().filter(|node| node.has_tag_name(tag)).count() as u64;
    let skipped = not_covered + left_out;
    assert_eq!(["testcase", "skipped", "failure"].map(count), [passed + skipped, skipped, 0]);

    let page = folder.read("page.html");
    assert!(page.contains(&format!("<b>{not_covered}</b> not covered")));
    assert!(page.contains(&format!("<b>{left_out}</b> left out")));

    assert_eq!(events(&folder.gives("taiorun --report log.jsonl --json", 0, ""), "ended"), ended);
}
