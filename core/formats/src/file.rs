//! Bytes and text, to and from disk.

use std::fs::File;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::FileError;

/// Reads a text file of at most `max_bytes`, however it is encoded, with `\n` for every line end.
///
/// UTF-8 and UTF-16 are recognised with or without a byte-order mark. Anything else is read as
/// Windows-1252 with a warning: numbers are the same in all code pages, but names may not be.
pub fn read_text(path: &Path, max_bytes: u64) -> Result<String, FileError> {
    let bytes = read_bytes(path, max_bytes)?;
    let (encoding, mark) = Encoding::for_bom(&bytes).unwrap_or_else(|| (guess_encoding(&bytes), 0));
    let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]);
    let Some(text) = text.filter(|text| !text.contains('\0')) else {
        let advice = if bytes.starts_with(b"PK") {
            "it looks like a workbook: save it as CSV"
        } else {
            "save it as UTF-8"
        };
        return Err(FileError::new(path, format_args!("is not a text file; {advice}")));
    };
    if encoding == WINDOWS_1252 {
        tracing::warn!(
            "{} is not Unicode and is read as Windows-1252; if names look wrong, save it as UTF-8",
            path.display()
        );
    }
    // Some old editors end a file with Ctrl-Z, and some programs double the carriage return.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\x1a');
    Ok(if text.contains('\r') {
        text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.to_owned()
    })
}

/// Replaces the file at `path` in one step, and makes its folder if need be.
pub fn write_file(path: &Path, contents: &[u8]) -> Result<(), FileError> {
    let write = || -> std::io::Result<()> {
        let folder =
            path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        std::fs::create_dir_all(folder)?;
        let mut draft = tempfile::Builder::new().make_in(folder, |path| File::create_new(path))?;
        draft.write_all(contents)?;
        draft.as_file().sync_all()?;
        draft.persist(path).map(drop).map_err(|error| error.error)
    };
    write().map_err(|error| FileError::new(path, format_args!("cannot be written: {error}")))
}

/// The file that `reference` means when it is written inside the file at `from`.
///
/// Backslashes count as separators. If an absolute path, from this machine or from Windows, leads
/// nowhere but a file of that name lies beside `from`, that file is meant: the two were copied.
pub fn resolve(from: &Path, reference: &str) -> PathBuf {
    let folder = from.parent().unwrap_or(Path::new(""));
    let reference = reference.trim().replace('\\', "/");
    let literal = folder.join(&reference);
    let absolute = reference.starts_with('/') || reference.get(1..3) == Some(":/");
    match literal.file_name().map(|name| folder.join(name)) {
        Some(beside) if absolute && !literal.exists() && beside.is_file() => {
            tracing::warn!(
                "{}: {reference:?} does not exist; using {}",
                from.display(),
                beside.display()
            );
            beside
        }
        _ => literal,
    }
}

/// Reads a file of at most `max_bytes`.
pub fn read_bytes(path: &Path, max_bytes: u64) -> Result<Vec<u8>, FileError> {
    let unreadable = |error| FileError::new(path, format_args!("cannot be read: {error}"));
    let file = File::open(path).map_err(unreadable)?;
    let stated = file.metadata().map_err(unreadable)?.len();
    let mut bytes = Vec::new();
    if stated <= max_bytes {
        // A pipe states no length, so the limit must also hold while reading.
        file.take(max_bytes + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    }
    if stated.max(bytes.len() as u64) > max_bytes {
        return Err(FileError::new(
            path,
            format_args!("is larger than the limit of {} MiB", max_bytes >> 20),
        ));
    }
    Ok(bytes)
}

/// In lower case, and empty if there is none.
pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    // Text that is mostly ASCII has a zero in every other byte when it is in UTF-16.
    let start = &bytes[..bytes.len().min(256)];
    let mostly_zero = |parity| {
        start.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count() > start.len() / 4
    };
    if mostly_zero(1) {
        UTF_16LE
    } else if mostly_zero(0) {
        UTF_16BE
    } else if std::str::from_utf8(bytes).is_ok() {
        UTF_8
    } else {
        WINDOWS_1252
    }
}
