//! Files that could be taken for something that they are not.

use crate::samples;

#[test]
fn an_ecdar_component_is_no_test_case() {
    let folder = samples();
    folder.judges(
        "door/Components/Door.json",
        &["knock? 4 open! => conforms", "knock? 5 => violates"],
    );
    folder.gives("taio draw door/Components/Door.json --format dot", 0, "Coming");
}

#[test]
fn the_two_forms_of_an_accent_are_one_name() {
    let folder = samples();
    folder.write(
        "m.taio",
        "spec s\nconst DÉLAI = 1\nunit 1s\ninputs clé\noutputs pre\u{302}t\ninitial fermé
        ferme\u{301} -> a on cle\u{301}\na -> fermé on prêt",
    );
    folder.gives("taio check m.taio --const DE\u{301}LAI=2", 0, " 0 warnings");
    folder.gives("taio check m.taio --reach ferme\u{301}", 0, "\nreachable");
    folder.judges("m.taio", &["clé prêt cle\u{301} pre\u{302}t => conforms"]);
    folder.gives("taio gen m.taio --goal 'cle\u{301} prêt' -o t.json", 0, "");
    folder.write("s.sh", "read -r _; echo pre\u{302}t; read -r _");
    let run = "taiorun t.json --adapter 'stdio:sh s.sh' --policy eager";
    folder.gives(run, 0, "Pass");
    folder.write(
        "b.toml",
        "inputs.'cle\u{301}'.send = \"a\\n\"\noutputs.'pre\u{302}t'.match = 'p.*'",
    );
    folder.gives(&format!("{run} --binding b.toml"), 0, "Pass");
}

#[test]
fn an_undeclared_value_is_warned_of_only_where_a_run_has_it() {
    let folder = samples();
    let model = "spec s\ninputs up\noutputs level(0..2)\nvar n: 0..3\ninitial a
        a -> a on up when n < 3 do n += 1\na -> a on level(n)!";
    folder.write("m.taio", model);
    folder.gives("taio check m.taio", 0, "m.taio:7:1: undeclared value");
    folder.write("m.taio", format!("{model} when n != 3"));
    folder.gives("taio check m.taio", 0, " 0 warnings");
}

#[test]
fn a_handshake_without_a_partner_needs_no_search() {
    let folder = samples();
    folder.write("m.taio", folder.read("relay.taio").replace("on ack!", "on ack?"));
    folder.gives("taio check m.taio --max-states 1", 0, "no other automaton sends it");
}

#[test]
fn an_environment_that_must_send_is_no_time_lock() {
    let folder = samples();
    folder.write(
        "m.tck",
        folder.read("bell.tck").replace("door{initial:}", "door{initial: : invariant: x[1]<=9}"),
    );
    let check = "taio check m.tck --system Bell --inputs push --outputs ring";
    folder.gives(check, 0, " 0 warnings");
    folder.write("m.tck", folder.read("m.tck").replace("x[1]>2", "x[1]>9"));
    folder.gives(check, 0, "time-lock in `Visitor.door`");
}

#[test]
fn a_deadline_for_a_relayed_input_is_not_the_systems_to_meet() {
    let (folder, model) = (samples(), "relayed.xml --system Core,Port");
    folder.judges(
        model,
        &[
            "hello! 6 => conforms",
            "hello! 6 hello! => conforms",
            "hello! 4 bye! => violates",
            "hello! 2 reply? 7 bye! => conforms",
            "hello! 2 reply? 8 => violates",
        ],
    );
    folder.gives(&format!("taio check {model}"), 0, " 0 warnings");
    folder.gives(&format!("taio gen {model} --goal 'hello! reply? bye!' -o t.json"), 0, "");
    folder.judges("t.json", &["hello! 2 reply? 1 bye! => pass", "hello! 2 reply? 8 => fail"]);
    folder.judges("t.json", &["hello! 6 => inconc"]);
}

#[test]
fn a_loop_beside_such_a_deadline_does_not_keep_it() {
    let folder = samples();
    let flip = r#"<target ref="e"/><label kind="assignment">lit = !lit</label></transition>"#;
    let model = folder.read("relayed.xml").replace(r#"<target ref="e"/></transition>"#, flip);
    folder.write(
        "m.xml",
        model.replace("<name>Port</name>", "<name>Port</name><declaration>bool lit;</declaration>"),
    );
    folder
        .judges("m.xml --system Core,Port", &["hello! 6 => conforms", "hello! 4 bye! => violates"]);
}
