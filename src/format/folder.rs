//! The files of an Ecdar project, the one format whose model is a folder.

use super::limits::PROJECT_FILES;
use crate::error::{Error, Result};
use crate::files;
use std::fs;
use std::path::{Path, PathBuf};

pub const DECLARATIONS: [&str; 2] = ["GlobalDeclarations.json", "SystemDeclarations.json"];
pub const COMPONENTS: &str = "Components";
pub const SYSTEMS: &str = "Systems";

pub struct Folder {
    pub path: PathBuf,
    /// The path within the folder, and the text, of each file.
    pub files: Vec<(String, String)>,
    /// The component or system whose file was given, rather than the folder.
    pub opened: Option<String>,
}

/// The folder of the project that a JSON file is a part of.
pub fn project_of(file: &Path) -> Option<PathBuf> {
    let is_named = |path: &Path, names: &[&str]| names.iter().any(|name| path.ends_with(name));
    let folder = file
        .parent()
        .filter(|_| file.extension().is_some_and(|end| end == "json") && file.is_file())?;
    let folder = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
    let root = if is_named(file, &DECLARATIONS) || is_named(file, &["Queries.json"]) {
        folder.to_owned()
    } else if is_named(folder, &[COMPONENTS, SYSTEMS]) {
        folder.parent()?.to_owned()
    } else {
        folder.canonicalize().ok().filter(|folder| is_named(folder, &[COMPONENTS, SYSTEMS]))?;
        folder.join("..")
    };
    let root = if root.as_os_str().is_empty() { ".".into() } else { root };
    root.join(COMPONENTS).is_dir().then_some(root)
}

/// The files of a project, from its folder or from one of them.
pub fn gather(path: &Path, mebibytes: u32, flag: Option<&str>) -> Result<Folder> {
    let folder = project_of(path).unwrap_or_else(|| path.to_owned());
    let refuse = |why: String| Error::input(why).in_file(folder.display());
    if !folder.join(COMPONENTS).is_dir() {
        let why = format!("this folder is no Ecdar project, which has a folder `{COMPONENTS}`");
        return Err(refuse(why));
    }
    let mut names = Vec::from(DECLARATIONS.map(String::from));
    names.retain(|name| folder.join(name).exists());
    for inner in [COMPONENTS, SYSTEMS].into_iter().filter(|inner| folder.join(inner).is_dir()) {
        let unreadable = |cause| refuse(format!("`{inner}` cannot be read: {cause}"));
        for entry in fs::read_dir(folder.join(inner)).map_err(unreadable)? {
            let name = entry.map_err(unreadable)?.file_name().to_string_lossy().into_owned();
            if name.ends_with(".json") && !name.starts_with('.') {
                names.push(format!("{inner}/{name}"));
            }
            if names.len() > PROJECT_FILES {
                return Err(refuse(format!("the project has more than {PROJECT_FILES} files")));
            }
        }
    }
    let (mut texts, mut size) = (Vec::new(), 0);
    for name in &names {
        let text = files::read_text_within(&folder.join(name), mebibytes, flag)?;
        size += text.len();
        if size >> 20 >= mebibytes as usize {
            return Err(files::too_large(&folder, mebibytes, flag));
        }
        texts.push((name.clone(), text));
    }
    let real = |path: &Path| path.canonicalize().ok();
    let opened =
        names.into_iter().find(|name| name.contains('/') && real(&folder.join(name)) == real(path));
    Ok(Folder { path: folder, files: texts, opened })
}
