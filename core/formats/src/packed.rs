//! Packed files, which are told by their first bytes and not by their names.

use std::io::{self, Cursor, Read};
use std::path::Path;

use bzip2::bufread::MultiBzDecoder;
use flate2::bufread::MultiGzDecoder;
use zip::ZipArchive;

use crate::FileError;
use crate::error::quoted;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Packing {
    Gzip,
    Bzip2,
    Zip,
    /// One that is not read, by its name.
    Other(&'static str),
}

/// The endings that are added to the name of a packed file.
pub(crate) const EXTENSIONS: [&str; 3] = ["gz", "bz2", "zip"];

const TAR_MARK_OFFSET: usize = 257;

impl Packing {
    pub(crate) fn of(start: &[u8]) -> Option<Self> {
        Some(match start {
            [0x1f, 0x8b, ..] => Self::Gzip,
            [b'B', b'Z', b'h', b'1'..=b'9', b'1' | 0x17, b'A' | b'r', ..] => Self::Bzip2,
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => Self::Zip,
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Self::Other("xz"),
            [0x28, 0xb5, 0x2f, 0xfd, ..] => Self::Other("zstd"),
            [0x04, 0x22, 0x4d, 0x18, ..] => Self::Other("lz4"),
            [b'7', b'z', 0xbc, 0xaf, ..] => Self::Other("7-Zip"),
            [b'R', b'a', b'r', b'!', 0x1a, ..] => Self::Other("RAR"),
            _ if is_tar(start) => Self::Other("tar"),
            _ => return None,
        })
    }

    /// The contents, but no more than `max_bytes` of them.
    pub(crate) fn unpack(
        self,
        path: &Path,
        packed: &[u8],
        max_bytes: u64,
    ) -> Result<Vec<u8>, FileError> {
        let read = |reader: &mut dyn Read| {
            let mut contents = Vec::new();
            reader
                .take(max_bytes)
                .read_to_end(&mut contents)
                .map_err(|error| damaged(path, &error))?;
            match Self::of(&contents) {
                Some(Self::Other(name)) => Err(unknown(path, name)),
                Some(_) => Err(FileError::new(path, "holds another packed file; unpack it once")),
                None => Ok(contents),
            }
        };
        match self {
            Self::Gzip => read(&mut MultiGzDecoder::new(packed)),
            Self::Bzip2 => read(&mut MultiBzDecoder::new(packed)),
            Self::Zip => {
                let broken = |error: zip::result::ZipError| damaged(path, &error.into());
                let mut archive = ZipArchive::new(Cursor::new(packed)).map_err(broken)?;
                let name = only_file(path, archive.file_names().map(String::from).collect())?;
                read(&mut archive.by_name(&name).map_err(broken)?)
            }
            Self::Other(name) => Err(unknown(path, name)),
        }
    }
}

fn is_tar(start: &[u8]) -> bool {
    let mark = start.get(TAR_MARK_OFFSET..).unwrap_or_default();
    mark.starts_with(b"ustar\0") || mark.starts_with(b"ustar  \0")
}

/// Folders do not count, and nor do the notes that macOS packs along.
fn only_file(path: &Path, mut names: Vec<String>) -> Result<String, FileError> {
    if names.iter().any(|name| name == "[Content_Types].xml" || name == "mimetype") {
        return Err(FileError::new(
            path,
            "is not a text file; it looks like a workbook: save it as CSV",
        ));
    }
    names.retain(|name| {
        !(name.ends_with('/') || name.starts_with("__MACOSX/") || name.ends_with(".DS_Store"))
    });
    match &names[..] {
        [only] => Ok(only.clone()),
        [] => Err(FileError::new(path, "is an archive with no file in it")),
        [first, second, ..] => {
            let (count, first, second) = (names.len(), quoted(first), quoted(second));
            let cause = format!(
                "is an archive of {count} files, such as {first} and {second}; unpack it, and name one"
            );
            Err(FileError::new(path, cause))
        }
    }
}

fn unknown(path: &Path, name: &str) -> FileError {
    FileError::new(
        path,
        format_args!("is packed with {name}; unpack it, or pack it with gzip, bzip2 or zip"),
    )
}

fn damaged(path: &Path, error: &io::Error) -> FileError {
    FileError::new(
        path,
        format_args!("is packed, but cannot be unpacked: {error}; copy it again, or unpack it"),
    )
}
