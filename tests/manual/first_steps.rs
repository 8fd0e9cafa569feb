//! `taio init`, `taio completions` and `--help`.

use crate::shell::Shell;

#[test]
fn the_commands_that_init_prints_end_in_a_pass() {
    let shell = Shell::with(&[]);
    let printed = shell.output("taio init \"it's new/tests\"");
    let commands: Vec<_> = printed.lines().filter(|line| line.starts_with("  ")).collect();
    let verdicts = shell.output(&commands.join(" && "));
    assert!(verdicts.contains("Pass"), "{verdicts}");
}

#[test]
fn init_writes_nothing_where_a_name_is_taken() {
    for take in ["echo mine > README.md", "ln -s nowhere system.sh", "mkdir spec.taio"] {
        let shell = Shell::with(&[]);
        let before = shell.output(&format!("{take}; ls -Al"));
        let refusal = shell.output("taio init; [ $? = 2 ]");
        let name = take.rsplit(' ').next().unwrap();
        assert!(refusal.contains(&format!("{name}: exists already")), "{refusal}");
        assert_eq!(shell.output("ls -Al"), before);
    }
}

#[test]
fn every_command_has_an_example_in_its_help() {
    let shell = Shell::with(&[]);
    let help = shell.output("taio --help");
    let listed = help.lines().skip_while(|&line| line != "Commands:").skip(1);
    let names = listed.map_while(|line| line.strip_prefix("  ")?.split(' ').next());
    let names: Vec<_> = names.filter(|name| !["", "help"].contains(name)).collect();
    assert!(names.contains(&"gen"), "{help}");
    let commands = names.iter().map(|name| format!("taio {name}"));
    for command in commands.chain(["taio", "taiorun"].map(String::from)) {
        let help = shell.output(&format!("{command} --help"));
        let examples = help.split_once("\nExample").unwrap_or_default().1;
        assert!(examples.contains(&format!("{command} ")), "{help}");
    }
}

#[test]
fn diagnostics_go_to_standard_error_when_asked_for() {
    let shell = Shell::with(&["examples"]);
    let errors = "taio gen examples/cache/cache.taio --goal 'get? error!' 2>&1 >/dev/null";
    assert!(shell.output(&format!("TAIO_LOG=debug {errors}")).contains("DEBUG"));
    assert!(!shell.output(errors).contains("DEBUG"));
}

#[test]
fn bash_completes_both_programs() {
    let shell = Shell::with(&[]);
    for (program, typed, whole) in [("taio", "ge", "gen"), ("taiorun", "--adap", "--adapter")] {
        let completed = shell.output(&format!(
            "eval \"$(taio completions bash)\"
            COMP_WORDS=({program} {typed}) COMP_CWORD=1
            _{program} {program} {typed} {program}
            echo \"${{COMPREPLY[@]}}\""
        ));
        assert_eq!(completed.trim(), whole);
    }
    let alone = shell.output("taio completions zsh --program taiorun");
    assert!(alone.starts_with("#compdef taiorun\n") && !alone.contains("#compdef taio\n"));
}
