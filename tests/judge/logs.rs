//! Logs that `taiorun` writes, and the ways in which users' logs spell time.

use crate::{PAPER, Ran, TestFolder, judge, run};

/// Written by the first version, and must always open.
const FIXTURE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/judge/paper-log-1.jsonl");

fn simulate(test: &str, model: &str, seed: u32, log: &str) -> Ran {
    let (adapter, seed) = (format!("sim:{model}"), seed.to_string());
    run(&["taiorun", test, "--adapter", &adapter, "--seed", &seed, "--log", log])
}

#[test]
fn a_log_replays_to_the_same_verdict() {
    let folder = TestFolder::default();
    let (test, log) = (folder.paper_test(), folder.file("run.jsonl", ""));
    let paper = std::fs::read_to_string(PAPER).unwrap();
    let slow =
        folder.file("slow.taio", paper.replace("l7 invariant x <= 0", "l7 invariant x <= 1"));
    let (mut joined, mut words) = (String::new(), Vec::new());
    for (seed, model) in (0..8).zip([PAPER, &slow].into_iter().cycle()) {
        let word = ["pass", "fail", "", "inconc"]
            [simulate(&test, model, seed, &log).code.unwrap() as usize];
        assert_eq!(judge(&[&log]).words(), [word]);
        assert_eq!(judge(&[&test, "--log", &log]).words(), [word]);
        let conformance = if word == "fail" { "violates" } else { "conforms" };
        assert_eq!(judge(&[PAPER, "--log", &log]).words(), [conformance]);
        joined += &std::fs::read_to_string(&log).unwrap();
        words.push(word);
    }
    assert!(words.contains(&"pass") && words.contains(&"fail"), "{words:?}");
    assert_eq!(judge(&[&folder.file("joined", joined)]).words(), words);
}

#[test]
fn the_first_version_opens_with_its_timeline() {
    let ran = judge(&[FIXTURE, "--timeline"]);
    assert_eq!(ran.words(), ["fail"]);
    assert!(ran.err.contains("allowed 100 ms to under 200 ms"), "{}", ran.err);
    assert!(ran.err.contains(r#"not allowed  "\xff""#), "{}", ran.err);
}

#[test]
fn a_torn_last_line_is_passed_over_and_a_broken_one_is_not() {
    let (folder, text) = (TestFolder::default(), std::fs::read_to_string(FIXTURE).unwrap());
    let cut = text.find(r#""event":"output""#).unwrap();
    for torn in cut - 9..cut + 40 {
        assert_eq!(judge(&[&folder.file("torn", &text[..torn])]).words(), ["inconc"]);
    }
    let broken = format!("{}\n{}", &text[..cut], &text[cut..]);
    judge(&[&folder.file("broken", broken)]).refused_with("broken:");
    let newer = text.replace("taio-log/1", "taio-log/3");
    judge(&[&folder.file("newer", newer)]).refused_with("taio-log/3");
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_reported_and_changes_no_verdict() {
    let folder = TestFolder::default();
    let test = folder.paper_test();
    let ran = simulate(&test, PAPER, 1, "/dev/full");
    assert!(ran.err.contains("the log cannot be written"), "{}", ran.err);
    assert!(ran.out.contains("Pass"), "{}", ran.out);
}

/// Judges a log by a model whose `b` is due exactly `milliseconds` after `a`.
fn judge_delay(log: &str, milliseconds: i64, flags: &[&str]) -> Ran {
    let folder = TestFolder::default();
    let model = format!(
        "spec s\nunit 1ms\nclocks x\ninputs a\noutputs b\ninitial p
        location q invariant x <= {milliseconds}
        p -> q on a reset x\nq -> q on a\nq -> r on b when x == {milliseconds}"
    );
    judge(&[&[&folder.file("s.taio", model), "--log", &folder.file("log", log)], flags].concat())
}

/// A log with `b` at the last of the times between the bars, and `a` at the others.
fn log_of(times: &str) -> String {
    format!("time\taction\n{}\tb\n", times.replace('|', "\ta\n"))
}

const MINUTE: i64 = 60_000;
const HOUR: i64 = 60 * MINUTE;

#[test]
fn every_spelling_of_time_gives_its_delay() {
    for (times, delay, note) in [
        ("0|1.5", 1_500, "as seconds"),
        ("0,000|1,500", 1_500, ""),
        ("0.30000000000000004|18e-1", 1_500, ""),
        ("1,233.5|1 235", 1_500, ""),
        ("1,23,455.5|123_457.000_000", 1_500, ""),
        ("998,5|1.000", 1_500, "marking thousands"),
        ("500ms|2 s", 1_500, ""),
        ("1767225600|1767225601.500000000", 1_500, "as seconds"),
        ("1767225600000|1767225601500", 1_500, "as ms"),
        ("1767225600000000000|1767225601500000000", 1_500, "as ns"),
        ("946684800|946684801.5", 1_500, "as seconds"),
        ("1767225600|2026-01-01T00:00:01.5Z", 1_500, ""),
        ("00:59.0|01:00.5", 1_500, ""),
        ("59:59.0|60:00.5", 1_500, ""),
        // Stopwatches, and clocks that start again at 0 or at 1.
        ("00:00:00|24:30:00", 24 * HOUR + 30 * MINUTE, ""),
        ("00:00:00|24:00:00", 24 * HOUR, ""),
        ("00:00:00|48:00:01.5", 48 * HOUR + 1_500, ""),
        ("23:00:00|47:30:00|1000:00:00", 977 * HOUR, ""),
        ("08:00:00|21:00:00", 13 * HOUR, "whole days"),
        ("23:59:59|00:00:00.500", 1_500, "next day"),
        ("23:00:00|10:00:00|22:30:00|01:00:00", 26 * HOUR, "next day"),
        ("23:59:59|24:00:00|00:00:00.5", 1_500, "next day"),
        ("23:30:00|24:30:00|01:30:00", 2 * HOUR, "next day"),
        ("11:59:59 PM|12:00:00.5 AM", 1_500, "next day"),
        ("11:59:59 am|13:00:00.5 pm", HOUR + 1_500, ""),
        ("00:30:00+01:00|23:30:01.5Z", 1_500, ""),
        // Dates and zones.
        ("2024-02-29 23:59:59|2024-03-01T00:00:00,5", 1_500, ""),
        ("2024-02-29 23:59:59|2024-03-01T00:00:00,5Z", 1_500, "as UTC"),
        ("2026-03-29T01:59:59+01:00|2026-03-29T03:00:00.5+02:00", 1_500, ""),
        ("2026-03-28 01:00:00|2026-03-28 03:00:00", 2 * HOUR, "daylight saving"),
        ("2026-01-31 23:59:58.5|2026-01-31 24:00:00", 1_500, ""),
        ("31/Dec/2025:23:59:59 +0000|Thu, Jan 1, 2026 at 12:00:00.5 AM GMT", 1_500, ""),
        ("mardi 6 janvier 2026 23:59:59|mercredi 7 janvier 2026 00:00:00.5", 1_500, "English"),
        ("31.12.2025 23:59:59|01.01.2026 00:00:00.5", 1_500, ""),
        ("30.01.26 23:59:59|31.01.26 00:00:00.5", 1_500, ""),
        ("1/2/2026 1:00:00 PM|1/2/2026 13:00:01.5", 1_500, ""),
        ("1/31/2026 23:59:59|2/1/2026 00:00:00.5", 1_500, ""),
        ("31/1/2026 00:00:00|1/2/2026 00:00:00|2/2/2026 00:00:00", 48 * HOUR, ""),
        // Second 60.
        ("2016-12-31T23:59:59Z|2016-12-31T23:59:60.5Z", 1_500, "leap second"),
        ("2016-12-31T23:59:60.2Z|2017-01-01T00:00:00.7Z", 1_500, "leap second"),
        ("2017-01-01T00:59:60.7+01:00|2017-01-01T01:00:00.2+01:00", 500, "leap second"),
        ("23:59:59.5|23:59:60.1|23:59:60.9|00:00:00", 1_500, "leap second"),
        ("12:00:59|12:00:60.000|12:01:00.5", 1_500, "next minute"),
    ] {
        let ran = judge_delay(&log_of(times), delay, &[]);
        assert!(ran.out == "conforms\n" && ran.err.contains(note), "{times}: {}", ran.err);
        assert_eq!(judge_delay(&log_of(times), delay - 1, &[]).words(), ["violates"], "{times}");
    }
}

#[test]
fn a_time_that_is_impossible_or_unclear_is_refused() {
    for (times, cause) in [
        ("0|1,234", "decimals or thousands"),
        ("0.5|1,234", "decimals or thousands"),
        ("0|1'30", "not a time"),
        ("0|1,2.5", "not a time"),
        ("0|1e999", "not a time"),
        ("0|3 apples", "not a time"),
        ("0|", "not a time"),
        ("20260131120059|20260131120100", "--time-unit"),
        ("12:30|12:31", "not a time"),
        ("12:30.5 PM|12:31.5 PM", "not a time"),
        ("00:00.0|00:61.0", "not a time"),
        ("00:00:00|00:60:00", "out of range"),
        ("00:00:00|00:00:61", "out of range"),
        ("00:00:00|00:00:60.5", "leap second"),
        ("2026-01-15T23:59:59Z|2026-01-15T23:59:60.5Z", "leap second"),
        ("1:00:00 AM|13:00:00 AM", "AM or PM"),
        ("1:00:00 AM|25:00:00 PM", "AM or PM"),
        ("2026/1/1 上午 1:00:00|2026/1/1 下午 1:30:00", "not a time"),
        ("00:00:00Z|00:00:00+25:00", "offset"),
        ("00:00:00Z|00:00:00-01:75", "offset"),
        ("00:00:00Z|24:30:00Z", "past 24:00:00"),
        ("2026-01-01 00:00:00|2026-01-01 24:30:00", "past 24:00:00"),
        ("2026-02-28 00:00:00|2026-02-29 00:00:00", "no such date"),
        ("2026-12-31 00:00:00|2026-13-01 00:00:00", "no such date"),
        ("1/2/2026 23:00:00|2/2/2026 01:00:00", "unclear"),
        ("13/1/2026 00:00:00|1/2/2026 00:00:00|2/13/2026 00:00:00", "unclear"),
        ("26-01-30 23:59:59|26-01-31 00:00:00", "unclear"),
        ("2026-01-01T00:00:00+01:00|2026-01-01T00:00:01", "has a zone"),
        ("0|12:00:00", "another kind"),
        ("2026-01-01 00:00:00|12:00:00", "another kind"),
        ("00:00:01|23:59:59", "goes back by 2 s"),
        ("12:59:59|01:00:00", "goes back"),
        ("47:00:00|30:00:00", "goes back"),
    ] {
        let ran = judge_delay(&log_of(times), 300 * 24 * HOUR, &[]);
        assert!(ran.code == Some(2) && ran.err.contains(cause), "{times}: {}", ran.err);
    }
    judge_delay("00:61:00,a\n01:02:00,b", 1, &[]).refused_with("`00:61:00`, which is not a time");
}

#[test]
fn the_order_of_day_and_month_is_given_or_noted() {
    let day = 24 * HOUR;
    let slashes = log_of("01/02/03 00:00:00|01/02/04 00:00:00");
    judge_delay(&slashes, day, &[]).refused_with("--date-order");
    assert_eq!(judge_delay(&slashes, day, &["--date-order=ymd"]).words(), ["conforms"]);
    for (dates, order, days) in [
        ("1/2/2026 00:00:00|2/2/2026 00:00:00", "dmy", 1),
        ("1/2/2026 00:00:00|2/2/2026 00:00:00", "mdy", 31),
        ("01.31.2026 00:00:00|02.01.2026 00:00:00", "mdy", 1),
        ("2026-01-02 00:00:00|2026-01-03 00:00:00", "dmy", 1),
    ] {
        let ran = judge_delay(&log_of(dates), days * day, &["--date-order", order]);
        assert!(ran.words() == ["conforms"] && !ran.err.contains("--date-order"), "{dates}");
    }
    let points = judge_delay(&log_of("01.02.2026 00:00:00|02.02.2026 00:00:00"), day, &[]);
    assert!(points.words() == ["conforms"] && points.err.contains("the day is read first"));
    judge_delay(&log_of("1/13/2026 00:00:00"), day, &["--date-order=dmy"])
        .refused_with("no such date");
}

#[test]
fn a_time_may_be_spread_over_cells() {
    let day = 24 * HOUR + 30 * MINUTE;
    for (log, delay) in [
        ("date,action,time\n2026-01-01,a,00:00:00\n2026-01-02,b,00:30:00", day),
        ("31.01.2026;00:00:00;a\n;00:10:00;a\n01.02.2026;00:30:00;b", day),
        ("2026-01-01 12:00:00 AM a\n2026-01-02 12:30:00 AM b", day),
        ("01:59:59 +01:00 a\n03:00:00 +02:00 b", 1_000),
        ("500 ms a\n2 s b", 1_500),
        ("Time [10 ms],action\n50,a\n200,b", 1_500),
        (
            r#"{"date":"2026-01-01","time":"00:00:00","event":"a"}
            {"date":"2026-01-02","time":"00:30:00","event":"b"}"#,
            day,
        ),
    ] {
        assert_eq!(judge_delay(log, delay, &[]).words(), ["conforms"], "{log}");
    }
    let dated = "2026-01-01 12:00:01 a\n2026-01-01 12:00:02 b";
    assert_eq!(judge_delay(dated, 1_000, &["--zero=12:00:00"]).words(), ["conforms"]);
}

#[test]
fn rows_may_be_out_of_order_within_the_tolerance() {
    let judged = |times| judge_delay(&log_of(times), 1_000, &["--tolerance=1ms"]);
    for times in [
        "23:59:59.5|00:00:00.001|23:59:59.999|00:00:00.5",
        "23:59:60.5|00:00:00.001|23:59:60.999|00:00:00.5",
    ] {
        assert_eq!(judged(times).words(), ["conforms"], "{times}");
    }
    judged("1|1.5|1.498|1.496|2").refused_with("goes back by 4 ms");
}

#[test]
fn a_session_that_outlasts_a_day_violates() {
    let session = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/session/session.taio");
    let folder = TestFolder::default();
    let log = folder.file("day.csv", "time,action\n00:00:00,use\n24:30:00,expired\n");
    assert_eq!(judge(&[session, "--log", &log]).words(), ["violates"]);
}
