//! Captures, counters, functions and the warnings about them.

use super::*;

#[test]
fn a_capture_goes_into_inputs_and_is_required_of_outputs() {
    let text = r#"
        inputs.renew.send = "RENEW {{id}}\n"
        outputs.again.match = 'LEASE {{id}}'
        outputs.lease.match = 'LEASE (?P<id>\S+)'
        outputs.level.match = '(?<id>\w+)=(\d+)'
    "#;
    let mut talk = Talk::new(text, "renew", "again lease level(1)");
    assert!(
        talk.try_to_send("renew").unwrap_err().to_string().contains("nothing has captured `id`")
    );
    assert_eq!(
        talk.hear_all("LEASE a.\nLEASE a.\nLEASE ab\n"),
        ["lease", "again", "lease"].map(output)
    );
    assert_eq!(talk.text("renew"), "RENEW ab\n");
    // A frame that names no action captures nothing.
    assert_eq!(talk.hear_all("x=1\ny=2\n"), [output("level(1)"), Meaning::Unknown]);
    assert_eq!(talk.text("renew"), "RENEW x\n");
}

#[test]
fn a_capture_keeps_bytes_that_are_not_text() {
    let text = r#"
        inputs.echo.send = "{{id}}"
        outputs.same.match = '.* {{id}} .*'
        outputs.new.match = '.* (?P<id>\S+) .*'
    "#;
    let mut talk = Talk::new(text, "echo", "same new");
    assert_eq!(talk.hear(b"\xff\xfe\xc3\xa9 a\xe9\xf0\x9fb \x80"), output("new"));
    assert_eq!(talk.try_to_send("echo").unwrap(), b"a\xe9\xf0\x9fb");
    assert_eq!(talk.hear(b"\x81 a\xe9\xf0\x9fb \x80"), output("same"));
    assert_eq!(talk.hear(b"\x81 a\xe8\xf0\x9fb \x80"), output("new"));
}

#[test]
fn groups_that_no_placeholder_reads_keep_their_meaning() {
    let mut talk = Talk::new(r"outputs.level.match = '(?P<n>\d+) (ms|s)'", "", "level(3)");
    assert_eq!(talk.hear("3 ms"), output("level(3)"));
    let text = "variables.k = 'old'\ninputs.a.send = '{{k}}'\noutputs.b.match = '(?P<k>.*)'";
    let binding = bind(text, "a", "b").unwrap();
    assert!(binding.warnings[0].starts_with("b.toml:3:19: `k` is a variable, so this group"));
    let mut talk = Talk { values: binding.values(0), binding };
    assert_eq!((talk.hear("new"), talk.text("a")), (output("b"), "old".into()));
}

#[test]
fn counters_advance_only_with_a_match_and_wrap_in_their_format() {
    let text = r#"
        initial.out = 254
        inputs.a.hex = '{{next(out):u8}} "{{out}}"'
        outputs.b.match = 'B{{next(in)}}'
        outputs.c.hex = '{{next(in):u8}} ff'
    "#;
    let mut talk = Talk::new(text, "a", "b c");
    assert_eq!([talk.hex("a"), talk.hex("a")], ["ff 32 35 35", "00 32 35 36"]);
    assert_eq!([talk.hear("B1"), talk.hear("B3")], [output("b"), Meaning::Unknown]);
    assert_eq!(
        talk.near_miss("B3"),
        "the frame would be `b`, but it has `3` for {{next(in)}}, which is `2`"
    );
    assert_eq!([talk.hear(b"\x02\xff"), talk.hear("B3")], ["c", "b"].map(output));
}

#[test]
fn a_count_can_come_from_an_earlier_frame() {
    let text = r"outputs = { size.match = 'N(?P<n>\d)', data.hex = '00 ??[n]' }";
    let mut talk = Talk::new(text, "", "size data");
    let meanings = talk.hear_all("\0ab\nN2\n\0ab\n\0a\n");
    assert_eq!(meanings, [Meaning::Unknown, output("size"), output("data"), Meaning::Unknown]);
}

#[test]
fn expressions_and_formats() {
    for (placeholder, expected) in [
        ("n+2*3", "16"),
        ("(n+2)*3-1-1", "34"),
        ("1|n&6<<1^0x10", "25"),
        ("-n%7", "4"),
        ("n/4>>1", "1"),
        ("$1*n:04d", "0070"),
        ("n+245:X", "FF"),
        ("n:02x", "0a"),
        ("now()", "1234567890"),
        ("now_ms()+5", "1234567890255"),
        ("utc('%Y%m%d-%H:%M:%S%.3f')", "20090213-23:31:30.250"),
        ("utc('%a, %d %b %Y %T GMT', 3600)", "Sat, 14 Feb 2009 00:31:30 GMT"),
        ("base64('fooba')", "Zm9vYmE="),
        ("base64('foob')", "Zm9vYg=="),
        ("hex(unhex('C0 ff'))", "c0ff"),
        ("uint(unhex('0102'))", "258"),
        ("length(run)", "3"),
    ] {
        let text = format!("variables.n = 10\ninputs.a.send = \"{{{{{placeholder}}}}}\"");
        assert_eq!(Talk::new(&text, "a(7)", "").text("a(7)"), expected, "{placeholder}");
    }
}

#[test]
fn random_bytes_follow_the_seed_and_can_be_required_back() {
    let text = "inputs.a.hex = '{{length():u8}} (t: {{random(8)}})'\noutputs.b.hex = '{{t}}'";
    let (mut talk, mut twin) = (Talk::new(text, "a", "b"), Talk::new(text, "a", "b"));
    let (first, second) = (talk.try_to_send("a").unwrap(), talk.try_to_send("a").unwrap());
    assert!(first != second && first[0] == 8 && first == twin.try_to_send("a").unwrap());
    assert_eq!([talk.hear(&first[1..]), talk.hear(&second[1..])], [Meaning::Unknown, output("b")]);
}

#[test]
fn lengths_nest_and_may_count_themselves() {
    let hex = |hex: &str| {
        Talk::new(&format!("inputs.a.hex = '{hex}'"), "a", "").try_to_send("a").unwrap()
    };
    let long = hex("30 {{length():varint}} ({{length():u16be}} \"a/b\") {{random(200)}}");
    assert_eq!(long[..8], unhex("30 cd 01 00 03 61 2f 62"));
    assert_eq!(hex("(all: 01 {{length(all) - 2:u8}} 03)"), [1, 1, 3]);
    assert_eq!(hex("(all: \"{{length(all)}} 12345678\")"), b"11 12345678");
    // An ICMP echo request, whose checksum covers its own place.
    let icmp = "(p: 08 00 {{internet(p):u16be}} 00 01 00 01)";
    assert_eq!(hex(icmp), unhex("08 00 f7 fd 00 01 00 01"));
    let mut talk = Talk::new(&format!("outputs.b.hex = '{icmp}'"), "", "b");
    assert_eq!(talk.hear(hex(icmp)), output("b"));
}

#[test]
fn an_ignored_frame_captures_and_can_be_answered() {
    let text = r#"ignore = [{ match = 'PING (?P<t>.*)', reply = "PONG {{t}}\n" }, 'N(?P<t>.)']
        inputs.a.send = "{{t}}""#;
    let mut talk = Talk::new(text, "a", "");
    assert_eq!(
        talk.hear_all("PING 7\nN8\n"),
        [Meaning::Reply("PONG 7\n".into()), Meaning::Ignored]
    );
    assert_eq!(talk.text("a"), "8");
}

#[test]
fn likely_mistakes_keep_their_bytes_and_get_a_warning() {
    for (text, bytes, warning) in [
        ("inputs.a.send = '{{id}}'", "{{id}}", "b.toml:1:17: {{id}} is taken as plain text: `id`"),
        ("inputs.a.send = '{{ run }}'", "{{ run }}", "no spaces next to its braces"),
        ("inputs.a.send = '{{\"a\":1}}'", "{{\"a\":1}}", "has a name"),
        ("inputs.a.send = '{{7*7}}'", "{{7*7}}", "has a name"),
        ("inputs.a.send = '{{#a}}x{{/a}}'", "{{#a}}x{{/a}}", "{{#a}} is taken as plain text"),
        ("inputs.a.send = '{{lenght()}}'", "{{lenght()}}", "did you mean `length`?"),
        ("variables.k = '{{x}}'\ninputs.a.send = '{{k}}'", "{{x}}", "b.toml:1:15: {{x}} is taken"),
        (
            "variables.n = 60\ninputs.a.hex = '{{n}}'",
            "60",
            "in `hex`, {{n}} is the ASCII text `60`",
        ),
        ("inputs.a.send = '{{sum(x)}}'", "{{sum(x)}}", "`x` is neither"),
        ("variables.n = 'c0 ff'\ninputs.a.hex = '{{n}}'", "c0 ff", "{{unhex(n)}} for hex digits"),
    ] {
        let binding = bind(text, "a", "").unwrap();
        assert_eq!(binding.bytes("a"), bytes.as_bytes());
        assert!(binding.warnings[0].contains(warning), "{:?}", binding.warnings);
    }
}

#[test]
fn a_non_breaking_space_is_a_space_or_is_named() {
    // `~` stands for it.
    let bound = |text: &str| bind(&text.replace('~', "\u{a0}"), "a", "").unwrap();
    for (text, bytes) in [
        ("~[~inputs~]~#~it's\na~=~{~hex~=~'61~62'~}~", "ab"),
        ("inputs.a.hex = '''\n61~#~\"~\"\n(n:~{{1~+~0x61:u8}})'''~", "ab"),
        ("initial.n~=~1\ninputs.a.send~=~\"\\\"{{n~+~1}}\\\\\"~", "\"2\\"),
        (r#"inputs.a.send = "a\u00a0b""#, "a\u{a0}b"),
    ] {
        let binding = bound(text);
        assert_eq!((binding.bytes("a"), binding.warnings), (bytes.into(), vec![]), "{text}");
    }
    for text in
        ["inputs.a.send~= 'a~b'", "inputs.a.send = \"\"\"\na~b\"\"\"", "inputs.a.hex = '\"a~\" 62'"]
    {
        let binding = bound(text);
        assert_eq!(binding.bytes("a"), "a\u{a0}b".as_bytes());
        assert!(binding.warnings[0].contains("a non-breaking space (U+00A0)"), "{text}");
    }
}

#[test]
fn an_empty_binding_is_warned_of() {
    assert!(bind("\n", "a", "").unwrap().warnings[0].starts_with("b.toml: the binding is empty"));
}

#[test]
fn errors_are_found_before_the_run() {
    for (text, expected) in [
        ("inputs.a.hex = '{{length()}} 00'", "a number in `hex` needs a format"),
        ("inputs.a.hex = '{{next(n):u8}} {{n}}'", "in {{n}}: a number in `hex` needs"),
        ("inputs.a.hex = '{{length():u8}} {{random(256)}}'", "`256` does not fit"),
        ("inputs.a.hex = '{{random(9999999999)}}'", "is not from 0 to"),
        ("inputs.a.hex = '(x: 00'", "a `(` has no `)`"),
        ("inputs.a.hex = '\"x'", "a closing \" is missing"),
        ("inputs.a.hex = '4?'", "can be matched, but not sent"),
        ("inputs.a.hex = '(p: {{sum8(q) + 1:u8}}) (q: {{sum8(p):u8}})'", "without end"),
        ("inputs.a.hex = '{{length(body):u8}}'", "`body` is neither"),
        ("inputs.a.send = '{{length(b)}}{{#b}}x'", "{{/b}} is missing"),
        ("inputs.a.hex = '{{next(run):u8}}'", "`next` takes the name of a counter"),
        ("inputs.a.send = '{{now()/0}}'", "/ 0 has no result"),
        ("inputs.a.send = '{{now():f}}'", "`f` is no integer format"),
        ("inputs.a.send = '{{utc(\"%\")}}'", "in {{utc(\"%\")}}: "),
        ("outputs.b.match = '{{now()}}'", "can be sent, but not matched"),
        ("outputs.b.hex = '??[length()] 00'", "a count can only measure a part before it"),
        ("outputs.b.hex = '10-01'", "`10-01` is not hex"),
        ("initial.run = 1", "`run` is a variable"),
        ("framing = { until = 'x*' }", "this matches before any byte"),
        ("framing = { until = 'x', body = 'y' }", "this needs a group"),
        ("framing = { silence = '0ms' }", "longer than zero"),
        ("framing = { delimiter = '{{now()}}' }", "nothing that changes"),
        ("[[setup]]\nexpect = 'x'\nretry = 'y'", "`retry` needs a request"),
    ] {
        let error = bind(text, "a", "b").err().expect(text).to_string();
        assert!(error.starts_with("b.toml:") && error.contains(expected), "{text:?} gave {error}");
    }
}

#[test]
fn a_comment_in_hex_hides_its_placeholders() {
    let text = r#"
        variables.n = 7
        inputs.a.hex = """
          01 # not {{n:u8}} 02, nor "{{unknown}}"
          {{n:u8}} "a#{{n}}" # {{n:u8}}"""
    "#;
    assert_eq!(Talk::new(text, "a", "").hex("a"), "01 07 61 23 37");
}

#[test]
fn a_counted_number_may_have_leading_zeros() {
    let mut talk = Talk::new("outputs.a.match = '34={{next(n)}};'", "", "a");
    let (a, no) = (|| output("a"), || Meaning::Unknown);
    assert_eq!(
        talk.hear_all("34=1;\n34=002;\n34=013;\n34=030;\n34=3;\n"),
        [a(), a(), no(), no(), a()]
    );
}

#[test]
fn braces_that_were_text_beside_variables_stay_text() {
    let binding = bind("variables.k = 1\ninputs.a.send = '{{Help:Top}} {{k}}'", "a", "").unwrap();
    assert_eq!((binding.bytes("a"), binding.warnings.len()), (b"{{Help:Top}} 1".into(), 1));
}
