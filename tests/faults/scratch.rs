//! Folders for files that are written thousands of times.

use tempfile::TempDir;

/// It is in memory where the system offers that, so that a sync of a file takes no time.
pub(crate) fn folder() -> TempDir {
    tempfile::tempdir_in("/dev/shm").or_else(|_| tempfile::tempdir()).unwrap()
}
