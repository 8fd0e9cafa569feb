//! The repository's files.

use std::fs;
use std::path::{Path, PathBuf};

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// Every file under `folder`, in order, by its path from there.
pub fn files(folder: &Path) -> Vec<PathBuf> {
    let mut found = Vec::new();
    for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let name = PathBuf::from(entry.file_name());
        if entry.path().is_dir() {
            found.extend(files(&entry.path()).iter().map(|file| name.join(file)));
        } else {
            found.push(name);
        }
    }
    found.sort();
    found
}

pub fn read(path: impl AsRef<Path>) -> String {
    let path = root().join(path);
    fs::read_to_string(&path).unwrap_or_else(|cause| panic!("{}: {cause}", path.display()))
}

/// Rust without its comments and its tests.
pub fn code(source: &str) -> String {
    let rest = r"(?ms)^#\[cfg\((?:all\()?test[^\n]*\n(?:[^\n]*;$|.*?^\})|//[^\n]*";
    regex::Regex::new(rest).unwrap().replace_all(source, "").into_owned()
}

/// Each file of the library but those for tests, by its path in `src`, with its [`code`].
pub fn library() -> impl Iterator<Item = (PathBuf, String)> {
    let lib = read("src/lib.rs");
    let is_apart = move |name: &str| {
        name == "bin" || name.ends_with("tests") || lib.contains(&format!("(test)]\nmod {name};"))
    };
    let is_in = move |file: &PathBuf| {
        file.extension().is_some_and(|extension| extension == "rs")
            && !file.with_extension("").iter().any(|name| is_apart(name.to_str().unwrap()))
    };
    let files = files(&root().join("src")).into_iter().filter(is_in);
    files.map(|file| (file.clone(), code(&read(Path::new("src").join(file)))))
}
