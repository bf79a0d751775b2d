//! Writing files so that an interruption leaves the old ones whole.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use tempfile::NamedTempFile;

use crate::FileError;

/// Replaces the file at `path` in one step, and makes its folder if need be.
pub fn write_file(path: &Path, contents: &[u8]) -> Result<(), FileError> {
    Draft::of(path, contents)?.publish()
}

/// A complete file beside the one that it will replace. Dropping it deletes it.
///
/// Files that belong together are all drafted first, so that a full disk cannot part them.
pub(crate) struct Draft<'a> {
    path: &'a Path,
    file: NamedTempFile,
}

impl<'a> Draft<'a> {
    pub(crate) fn of(path: &'a Path, contents: &[u8]) -> Result<Self, FileError> {
        Self::written_by(path, |writer| writer.write_all(contents))
    }

    pub(crate) fn written_by(
        path: &'a Path,
        write: impl FnOnce(&mut BufWriter<&File>) -> io::Result<()>,
    ) -> Result<Self, FileError> {
        let draft = || {
            let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
            let folder = folder.unwrap_or(Path::new("."));
            fs::create_dir_all(folder)?;
            let file = tempfile::Builder::new()
                .prefix(".radioway-draft-")
                .make_in(folder, |path| File::create_new(path))?;
            match fs::metadata(path) {
                Ok(old) if old.is_dir() => return Err(io::ErrorKind::IsADirectory.into()),
                // Some file systems have no permissions to set.
                Ok(old) => drop(file.as_file().set_permissions(old.permissions())),
                Err(_) => {}
            }
            let mut writer = BufWriter::new(file.as_file());
            write(&mut writer)?;
            writer.into_inner()?.sync_all()?;
            Ok(Self { path, file })
        };
        draft().map_err(|error| unwritable(path, &error))
    }

    pub(crate) fn publish(self) -> Result<(), FileError> {
        self.file.persist(self.path).map(drop).map_err(|error| unwritable(self.path, &error.error))
    }
}

fn unwritable(path: &Path, error: &io::Error) -> FileError {
    FileError::new(path, format_args!("cannot be written: {error}; choose another place for it"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_write_that_fails_halfway_leaves_the_old_file_and_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("map.pgm");
        write_file(&path, b"old").unwrap();
        let draft = Draft::written_by(&path, |writer| {
            writer.write_all(&[7; 100_000])?;
            Err(io::ErrorKind::StorageFull.into())
        });
        assert!(draft.is_err_and(|error| error.to_string().contains("map.pgm: cannot be written")));
        assert_eq!(fs::read(&path).unwrap(), b"old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
