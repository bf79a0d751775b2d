//! Paths that one file gives to another.

use std::path::{Path, PathBuf};

use crate::FileError;
use crate::error::quoted;

/// The file that `reference` means when it is written inside the file at `from`.
///
/// Backslashes count as separators. If the path leads nowhere, a warning says which file is taken
/// in its place: one whose name differs only in case, which Windows ignores, or one of that
/// name beside `from`. The latter is for an absolute path, since the two files were copied together, and
/// for a path that repeats the folder of `from`, as Nav2's map saver may write it.
pub fn resolve(from: &Path, reference: &str) -> PathBuf {
    let path = locate(from, reference);
    if path != folder_of(from).join(with_slashes(reference)) {
        let cause = format!("{} does not exist; using {}", quoted(reference), path.display());
        FileError::new(from, cause).warn();
    }
    path
}

/// Like [`resolve`], without the warning.
pub(crate) fn locate(from: &Path, reference: &str) -> PathBuf {
    let reference = with_slashes(reference);
    let literal = folder_of(from).join(&reference);
    if literal.exists() {
        return literal;
    }
    let absolute = reference.starts_with(['/', '~']) || reference.get(1..3) == Some(":/");
    let repeats_folder = || {
        let folder = std::path::absolute(from).unwrap_or_default();
        folder_of(&folder).ends_with(folder_of(Path::new(reference.trim_start_matches("./"))))
    };
    let name = literal.file_name().filter(|_| absolute || repeats_folder());
    let beside = || in_any_case(&folder_of(from).join(name?));
    in_any_case(&literal).or_else(beside).unwrap_or(literal)
}

fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(Path::new(""))
}

/// In double quotes, the `\n` of `maps\new.yaml` has become a line end by the time that it is here.
fn with_slashes(reference: &str) -> String {
    const ESCAPES: [(char, &str); 7] = [
        ('\\', "/"),
        ('\x08', "/b"),
        ('\x1b', "/e"),
        ('\x0c', "/f"),
        ('\n', "/n"),
        ('\r', "/r"),
        ('\t', "/t"),
    ];
    ESCAPES.iter().fold(reference.trim().to_owned(), |path, (from, to)| path.replace(*from, to))
}

/// The file at `path`, or else the only one in its folder whose name differs just in case.
fn in_any_case(path: &Path) -> Option<PathBuf> {
    if path.is_file() {
        return Some(path.to_owned());
    }
    let wanted = path.file_name()?.to_string_lossy().to_lowercase();
    let entries = Path::new(".").join(folder_of(path)).read_dir().ok()?.flatten();
    let names = entries.map(|entry| entry.file_name());
    let mut alike = names.filter(|name| name.to_string_lossy().to_lowercase() == wanted);
    alike.next().filter(|_| alike.next().is_none()).map(|name| path.with_file_name(name))
}
