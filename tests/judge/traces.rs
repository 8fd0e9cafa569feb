use crate::{PAPER, TestFolder, judge};

#[test]
fn the_papers_table_holds_row_for_row() {
    let table = std::fs::read_to_string("examples/paper/paper-verdicts.tsv").unwrap();
    let column = |n| -> Vec<_> {
        table.lines().skip(1).map(|row| row.split('\t').nth(n).unwrap()).collect()
    };
    let folder = TestFolder::default();
    let list = folder.file("traces", column(0).join("\r\n"));
    assert_eq!(judge(&[PAPER, "--traces", &list]).words(), column(1));
    assert_eq!(judge(&[&folder.paper_test(), "--traces", &list]).words(), column(2));
}

#[test]
fn decimals_are_exact_and_delays_add_up() {
    for (trace, word) in [
        ("", "conforms"),
        ("0.1 0.2 0.7 a", "conforms"),
        ("0.999999999999999 a?", "unspecified"),
        ("150ms a b 1 b", "conforms"),
        ("1.5 a b 1.000000000000001", "violates"),
        ("1000000000000", "conforms"),
        ("1.5 a? 20000 b!", "conforms"),
    ] {
        assert_eq!(judge(&[PAPER, "--trace", trace]).words(), [word], "{trace}");
    }
}

#[test]
fn a_bad_trace_is_refused_at_its_place() {
    let refused = |trace: &str, part| judge(&[PAPER, "--trace", trace]).refused_with(part);
    refused("1 tau", "--trace:1:3: `tau` is internal");
    refused("1 a!", "`a` is an input");
    refused("-1 a", "is not a delay");
    refused(&format!("0.{}1", "0".repeat(30)), "too fine");
    refused(&"9".repeat(30), "too long");
    let folder = TestFolder::default();
    judge(&[PAPER, "--traces", &folder.file("list", "1\n1 c")]).refused_with("list:2:3");
    judge(&[PAPER]).refused_with("--trace");
}

#[test]
fn a_long_delay_over_a_hidden_loop_ends_at_the_limit() {
    let args = [PAPER, "--trace", "1.5 a 999999999999", "--max-states", "50000"];
    judge(&args).refused_with("--max-states");
}
