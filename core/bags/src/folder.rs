//! Which files of a folder make up a recording, and in which order.

use std::path::{Path, PathBuf};

use radioway_formats::{FileError, read_text};
use serde::Deserialize;

use crate::bag::warn;

pub(crate) const METADATA: &str = "metadata.yaml";

/// It lists every topic's QoS, which comes to a few megabytes on a large robot.
const MAX_METADATA_BYTES: u64 = 64 << 20;
const EXTENSIONS: [&str; 3] = ["mcap", "db3", "bag"];
/// What compression, or a ROS 1 recorder that is still writing, adds to a name.
const SUFFIXES: [&str; 6] = ["zstd", "zst", "gz", "bz2", "lz4", "active"];

/// All else in `metadata.yaml` is read from the files themselves, which cannot be out of date.
#[derive(Deserialize)]
struct Metadata {
    rosbag2_bagfile_information: Information,
}

#[derive(Deserialize)]
struct Information {
    relative_file_paths: Vec<String>,
}

/// The files that `metadata.yaml` lists. A recorder writes that last, so after a power failure there
/// is none, and the files are found by their names.
pub(crate) fn parts_in(folder: &Path) -> Result<Vec<PathBuf>, FileError> {
    let entries = entries_of(folder)?;
    let is_part = |path: &&PathBuf| path.is_file() && is_named_as_part(path);
    let mut found: Vec<_> = entries.iter().filter(is_part).cloned().collect();
    // Playing a compressed bag leaves the unpacked file beside it, and that one sorts first.
    found.dedup_by_key(|path| without_suffix(path));
    if found.is_empty() {
        return Err(no_bag_in(folder, &entries));
    }

    let metadata = folder.join(METADATA);
    if metadata.exists() {
        match listed_among(&found, &metadata) {
            Ok(listed) => return Ok(listed),
            Err(error) => tracing::warn!("{error}; the bag's files are found by their names"),
        }
    }
    if let Some(other) = found.iter().find(|path| recording_of(path) != recording_of(&found[0])) {
        let cause = format!(
            "holds several recordings, such as {} and {}; name the files to read",
            name_of(&found[0]),
            name_of(other)
        );
        return Err(FileError::new(folder, cause));
    }
    Ok(found)
}

/// The folder that a file lies in.
pub(crate) fn of(file: &Path) -> &Path {
    file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

pub(crate) fn is_metadata(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name == METADATA)
}

/// macOS leaves its notes on a file under the same name, with a dot in front.
pub(crate) fn is_named_as_part(path: &Path) -> bool {
    has_extension(&without_suffix(path), &EXTENSIONS) && !name_of(path).starts_with('.')
}

/// Sorts so that `drive_2` comes before `drive_10`.
pub(crate) fn sort_by_number(paths: &mut [PathBuf]) {
    paths.sort_by_cached_key(|path| {
        let bytes = path.as_os_str().as_encoded_bytes();
        let runs = bytes.chunk_by(|one, next| one.is_ascii_digit() == next.is_ascii_digit());
        let digits = |run: &[u8]| if run[0].is_ascii_digit() { run.len() } else { 0 };
        runs.map(|run| (digits(run), run.to_vec())).collect::<Vec<_>>()
    });
}

fn entries_of(folder: &Path) -> Result<Vec<PathBuf>, FileError> {
    let list = || folder.read_dir()?.map(|entry| Ok(entry?.path())).collect();
    let listed: std::io::Result<Vec<_>> = list();
    let mut entries =
        listed.map_err(|error| FileError::new(folder, format_args!("cannot be read: {error}")))?;
    sort_by_number(&mut entries);
    Ok(entries)
}

/// Warns of each file that is listed and missing, and of each that is there and not listed.
fn listed_among(found: &[PathBuf], metadata: &Path) -> Result<Vec<PathBuf>, FileError> {
    let text = read_text(metadata, MAX_METADATA_BYTES)?;
    let parsed: Metadata =
        serde_yaml_ng::from_str(&text).map_err(|error| FileError::new(metadata, error))?;
    let mut listed = Vec::new();
    let mut missing = Vec::new();
    for entry in &parsed.rosbag2_bagfile_information.relative_file_paths {
        // Before Foxy, an entry began with the folder's name.
        let name = entry.rsplit(['/', '\\']).next().unwrap_or_default();
        let wanted = without_suffix(&metadata.with_file_name(name));
        match found.iter().find(|path| without_suffix(path) == wanted) {
            Some(path) => listed.push(path.clone()),
            None => missing.push(name),
        }
    }
    if listed.is_empty() {
        return Err(FileError::new(metadata, "relative_file_paths names none of the files here"));
    }
    for name in missing {
        warn(metadata, format_args!("relative_file_paths lists {name}, which is missing"));
    }
    for path in found.iter().filter(|path| !listed.contains(path)) {
        warn(path, format_args!("is left out, since {METADATA} does not list it"));
    }
    Ok(listed)
}

fn no_bag_in(folder: &Path, entries: &[PathBuf]) -> FileError {
    let holds_bag = |inner: &&PathBuf| {
        entries_of(inner).is_ok_and(|files| files.iter().any(|file| is_named_as_part(file)))
    };
    let advice = match entries.iter().find(holds_bag) {
        Some(inner) => format!("name a bag's own folder, such as {}", inner.display()),
        None => "name a bag's folder, or a file".to_owned(),
    };
    FileError::new(folder, format_args!("is a folder with no .mcap, .db3 or .bag file; {advice}"))
}

/// What the parts of a split recording have in common: their name without its number, and without
/// the time that ROS 1 puts into it.
fn recording_of(path: &Path) -> String {
    let name = name_of(&without_suffix(path));
    let (stem, extension) = name.rsplit_once('.').unwrap_or((&name, ""));
    let stem = stem.trim_end_matches(|c: char| c.is_ascii_digit() || c == '_' || c == '-');
    format!("{stem}.{extension}")
}

fn without_suffix(path: &Path) -> PathBuf {
    if has_extension(path, &SUFFIXES) { path.with_extension("") } else { path.to_owned() }
}

fn has_extension(path: &Path, among: &[&str]) -> bool {
    path.extension().is_some_and(|found| among.iter().any(|one| found.eq_ignore_ascii_case(one)))
}

fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}
