//! The manual's links lead somewhere, and the README leads to every page.

use crate::page::Page;
use crate::tree;
use regex::Regex;

/// The names that GitHub gives to the page's headings.
fn anchors(page: &Page) -> Vec<String> {
    let headings = page.prose.iter().filter(|(_, line)| line.starts_with('#'));
    let anchor = |heading: &str| {
        let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.replace(|c: char| !c.is_alphanumeric() && !"-_".contains(c), "")
    };
    headings.map(|(_, heading)| anchor(heading)).collect()
}

#[test]
fn relative_links_resolve() {
    let code = Regex::new("`[^`]*`").unwrap();
    let link = Regex::new(r"\]\(([^):#]*)(?:#([^)]*))?\)").unwrap();
    let (mut seen, mut broken) = (0, Vec::new());
    for page in Page::all() {
        for (number, line) in &page.prose {
            for link in link.captures_iter(&code.replace_all(line, "")) {
                let file = match &link[1] {
                    "" => tree::root().join(&page.path),
                    file => tree::root().join(&page.path).with_file_name(file),
                };
                let has = |anchor: regex::Match| {
                    let target = Page::parse(&file, &tree::read(&file));
                    anchors(&target).iter().any(|heading| heading == anchor.as_str())
                };
                seen += 1;
                if !(file.exists() && link.get(2).is_none_or(has)) {
                    broken.push(format!("{}:{number}: {}", page.path.display(), &link[0][1..]));
                }
            }
        }
    }
    assert!(seen > 0 && broken.is_empty(), "broken links:\n{}", broken.join("\n"));
}

#[test]
fn the_readme_lists_every_page() {
    let readme = tree::read("README.md");
    for Page { path, .. } in Page::all().iter().filter(|page| page.path.starts_with("docs")) {
        let row = format!("]({}) |", path.display());
        assert!(readme.contains(&row), "the README's table lacks {}", path.display());
    }
}

#[test]
fn the_readme_shows_the_lamp_as_it_is() {
    let lamp = tree::read("examples/lamp/lamp.taio");
    let (_comment, lamp) = lamp.split_once('\n').unwrap();
    assert!(tree::read("README.md").contains(lamp));
}
