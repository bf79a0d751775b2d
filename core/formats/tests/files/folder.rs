use std::cell::RefCell;
use std::fmt::Debug;
use std::io::Write;
use std::path::PathBuf;

use radioway_formats::FileError;
use tempfile::TempDir;

/// The lines of a ROS map's YAML file below `image` and `resolution`.
pub(crate) const USUAL: &str = "origin: [0, 0, 0]\noccupied_thresh: 0.6\nfree_thresh: 0.2\n";

pub(crate) struct Folder(TempDir);

thread_local! {
    static LOG: RefCell<Vec<u8>> = RefCell::default();
}

struct Log;

impl Folder {
    pub(crate) fn new() -> Self {
        let _ = tracing_subscriber::fmt().with_ansi(false).with_writer(|| Log).try_init();
        LOG.take();
        Self(tempfile::tempdir().unwrap())
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn with(&self, name: &str, contents: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, contents).unwrap();
        path
    }
}

/// Checks that since the last check, or the last new folder, this thread logged just these warnings.
#[track_caller]
pub(crate) fn assert_warned(expected: &[&str]) {
    let log = String::from_utf8(LOG.take()).unwrap();
    let agree = log.lines().zip(expected).all(|(line, expected)| line.contains(expected));
    assert!(
        agree && log.lines().count() == expected.len(),
        "expected {expected:?}, but got: {log}"
    );
}

#[track_caller]
pub(crate) fn assert_refused(result: Result<impl Debug, FileError>, expected: &str) {
    let message = result.expect_err(expected).to_string();
    assert!(message.contains(expected), "expected {expected:?}, but got: {message}");
}

/// A NumPy file with this dictionary for its header.
pub(crate) fn npy(header: &str, data: &[u8]) -> Vec<u8> {
    let length = (header.len() as u16 + 1).to_le_bytes();
    [b"\x93NUMPY\x01\x00", &length[..], header.as_bytes(), b"\n", data].concat()
}

impl Write for Log {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        LOG.with_borrow_mut(|log| log.write(bytes))
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}
