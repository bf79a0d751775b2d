//! Reading bytes, within a limit.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::FileError;

/// Reads a file of at most `max_bytes`.
pub fn read_bytes(path: &Path, max_bytes: u64) -> Result<Vec<u8>, FileError> {
    let (file, stated) = open(path, max_bytes)?;
    let mut bytes = Vec::new();
    bytes
        .try_reserve_exact(stated as usize)
        .map_err(|error| FileError::new(path, format_args!("does not fit in memory: {error}")))?;
    // A pipe states no length, so the limit must also hold while reading.
    let read = file.take(max_bytes.saturating_add(1)).read_to_end(&mut bytes);
    check_length(path, read.map_err(|e| FileError::unreadable(path, &e))? as u64, max_bytes)?;
    Ok(bytes)
}

/// Opens a file that states a length of at most `max_bytes`, and gives that length.
pub(crate) fn open(path: &Path, max_bytes: u64) -> Result<(File, u64), FileError> {
    let unreadable = |error| FileError::unreadable(path, &error);
    let file = File::open(path).map_err(unreadable)?;
    let stated = file.metadata().map_err(unreadable)?.len();
    check_length(path, stated, max_bytes).map(|()| (file, stated))
}

/// The first bytes of a file, or none of a pipe, which can be read only once.
pub(crate) fn peek(path: &Path, count: u64) -> Vec<u8> {
    let mut bytes = Vec::new();
    if path.is_file() {
        // Whoever reads the file in earnest reports what is wrong with it.
        let _ = File::open(path).and_then(|file| file.take(count).read_to_end(&mut bytes));
    }
    bytes
}

/// In lower case, and empty if there is none.
pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

fn check_length(path: &Path, bytes: u64, max_bytes: u64) -> Result<(), FileError> {
    if bytes <= max_bytes {
        return Ok(());
    }
    let limit_mib = max_bytes.div_ceil(1 << 20);
    let advice = "check that it is the right file, or make it smaller";
    Err(FileError::new(path, format_args!("is larger than the limit of {limit_mib} MiB; {advice}")))
}
