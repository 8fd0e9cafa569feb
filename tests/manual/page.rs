//! A page of the manual, as prose and fenced blocks.

use crate::tree;
use std::path::{Path, PathBuf};

/// A line, with its number.
pub type Line = (usize, String);

pub struct Page {
    /// From the repository's root.
    pub path: PathBuf,
    pub prose: Vec<Line>,
    pub blocks: Vec<Block>,
}

pub struct Block {
    /// What follows the opening fence.
    pub info: String,
    pub lines: Vec<Line>,
}

impl Page {
    pub fn all() -> Vec<Self> {
        let docs = tree::files(&tree::root().join("docs"));
        let docs = docs.iter().map(|name| Path::new("docs").join(name));
        let others = ["README.md", "testcases/README.md"].map(PathBuf::from);
        let pages = docs.chain(others).filter(|path| path.extension().is_some_and(|e| e == "md"));
        pages.map(|path| Self::parse(&path, &tree::read(&path))).collect()
    }

    pub fn parse(path: &Path, text: &str) -> Self {
        let mut page = Self { path: path.to_owned(), prose: Vec::new(), blocks: Vec::new() };
        let mut lines = (1..).zip(text.lines().map(str::to_owned));
        while let Some((number, line)) = lines.next() {
            match line.trim_start().strip_prefix("```") {
                Some(info) => {
                    let lines = lines.by_ref().take_while(|(_, line)| line.trim() != "```");
                    page.blocks.push(Block { info: info.to_owned(), lines: lines.collect() });
                }
                None => page.prose.push((number, line)),
            }
        }
        page
    }
}

impl Block {
    pub fn text(&self) -> String {
        self.lines.iter().map(|(_, line)| format!("{line}\n")).collect()
    }
}
