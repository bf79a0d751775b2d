//! Reading bytes, within a limit.

use std::fs::File;
use std::io::{BufRead, BufReader, Cursor, Read, Seek};
use std::path::Path;

use crate::FileError;
use crate::packed::{self, Packing};

/// The contents of a file, unpacked if need be.
pub(crate) trait Contents: BufRead + Seek {}

impl<T: BufRead + Seek> Contents for T {}

/// Reads a file of at most `max_bytes`. One that is packed with gzip, bzip2 or zip is unpacked, and
/// the limit holds for its contents too.
pub fn read_bytes(path: &Path, max_bytes: u64) -> Result<Vec<u8>, FileError> {
    let (file, stated) = open_as_it_is(path, max_bytes)?;
    let bytes = read_all(path, file, stated, max_bytes)?;
    match Packing::of(&bytes) {
        Some(packing) => unpack(path, packing, &bytes, max_bytes),
        None => Ok(bytes),
    }
}

/// Opens a file of at most `max_bytes`, and gives its length. Only a packed one is read at once.
pub(crate) fn open(path: &Path, max_bytes: u64) -> Result<(Box<dyn Contents>, u64), FileError> {
    let (file, stated) = open_as_it_is(path, max_bytes)?;
    let mut reader = BufReader::new(file);
    let start = reader.fill_buf().map_err(|error| FileError::unreadable(path, &error))?;
    let Some(packing) = Packing::of(start) else { return Ok((Box::new(reader), stated)) };
    let contents = unpack(path, packing, &read_all(path, reader, stated, max_bytes)?, max_bytes)?;
    let length = contents.len() as u64;
    Ok((Box::new(Cursor::new(contents)), length))
}

/// The first bytes of a file, or none of a pipe, which can be read only once.
pub(crate) fn peek(path: &Path, count: u64) -> Vec<u8> {
    let mut bytes = Vec::new();
    if path.is_file() {
        // Whoever reads the file in earnest reports what is wrong with it.
        let _ = File::open(path).and_then(|file| file.take(count).read_to_end(&mut bytes));
    }
    match Packing::of(&bytes) {
        Some(packing) => packing.unpack(path, &bytes, count).unwrap_or_default(),
        None => bytes,
    }
}

/// In lower case, and empty if there is none.
pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// The extension of a file's contents: `csv` for `walk.csv` and for `walk.csv.gz`.
pub(crate) fn kind(path: &Path) -> String {
    match extension(path).as_str() {
        "npz" => "npy".to_owned(),
        outer if packed::EXTENSIONS.contains(&outer) => extension(&path.with_extension("")),
        other => other.to_owned(),
    }
}

fn open_as_it_is(path: &Path, max_bytes: u64) -> Result<(File, u64), FileError> {
    let unreadable = |error| FileError::unreadable(path, &error);
    let file = File::open(path).map_err(unreadable)?;
    let stated = file.metadata().map_err(unreadable)?.len();
    check_length(path, "is", stated, max_bytes).map(|()| (file, stated))
}

fn read_all(
    path: &Path,
    file: impl Read,
    stated: u64,
    max_bytes: u64,
) -> Result<Vec<u8>, FileError> {
    let mut bytes = Vec::new();
    bytes
        .try_reserve_exact(stated as usize)
        .map_err(|error| FileError::new(path, format_args!("does not fit in memory: {error}")))?;
    // A pipe states no length, so the limit must also hold while reading.
    let read = file.take(max_bytes.saturating_add(1)).read_to_end(&mut bytes);
    check_length(path, "is", read.map_err(|e| FileError::unreadable(path, &e))? as u64, max_bytes)?;
    Ok(bytes)
}

fn unpack(
    path: &Path,
    packing: Packing,
    packed: &[u8],
    max_bytes: u64,
) -> Result<Vec<u8>, FileError> {
    let contents = packing.unpack(path, packed, max_bytes.saturating_add(1))?;
    check_length(path, "is, once unpacked,", contents.len() as u64, max_bytes)?;
    Ok(contents)
}

fn check_length(path: &Path, verb: &str, bytes: u64, max_bytes: u64) -> Result<(), FileError> {
    if bytes <= max_bytes {
        return Ok(());
    }
    let limit_mib = max_bytes.div_ceil(1 << 20);
    let advice = "check that it is the right file, or make it smaller";
    Err(FileError::new(
        path,
        format_args!("{verb} larger than the limit of {limit_mib} MiB; {advice}"),
    ))
}
