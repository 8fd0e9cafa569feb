//! The tests in testcases/ are what the generator writes today.

use crate::shell::Shell;
use crate::tree;

#[test]
fn the_stored_tests_are_current() {
    let shell = Shell::with(&["examples", "testcases"]);
    shell.output("testcases/refresh.sh");
    let (stored, fresh) = (tree::root().join("testcases"), shell.folder().join("testcases"));
    let remedy = "run: cargo build && PATH=$PWD/target/debug:$PATH testcases/refresh.sh";
    assert_eq!(tree::files(&stored), tree::files(&fresh), "{remedy}");
    for file in tree::files(&fresh) {
        let current = tree::read(stored.join(&file)) == tree::read(fresh.join(&file));
        assert!(current, "testcases/{} is out of date; {remedy}", file.display());
    }
}
