//! The demonstration, and the adapter in Rust.

use crate::harness::*;
use std::path::Path;
use std::process::Command;

#[test]
fn the_demo_shows_a_pass_and_an_explained_fail() {
    let programs = Path::new(TAIORUN).parent().unwrap();
    let demo = Run::of(spawn(Command::new("examples/demo.sh").env("TAIO_BIN", programs)));
    demo.gave(0, "lamp: Pass")
        .gave(0, "lamp: Fail")
        .gave(0, "off! was allowed 1 s to 2 s after on!");
}

#[test]
fn a_rust_program_adds_a_scheme() {
    let scratch = Scratch::new();
    let test = scratch.test("examples/lamp/lamp.taio", "press on off");
    for (adapter, code, words) in
        [("lamp:1200", 0, "Pass"), ("lamp:100", 1, "off!"), ("lump:1", 2, "`lamp`")]
    {
        let mut cargo = Command::new(env!("CARGO"));
        cargo.args(["run", "--quiet", "--offline", "--example", "custom_adapter", "--"]);
        cargo.args([&test, "--adapter", adapter, "--latency", "100ms"]);
        Run::of(spawn(&mut cargo)).gave(code, words);
    }
}
