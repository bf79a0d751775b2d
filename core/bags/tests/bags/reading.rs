//! Reads a bag, and keeps what that logs.

use std::path::Path;
use std::sync::Arc;

use radioway_bags::{Bag, BagScan, ScanOptions};

use crate::drive::{Entry, write_mcap};

#[derive(Debug)]
pub(crate) struct Reading {
    pub(crate) scans: Vec<BagScan>,
    /// The warnings, and then the error if there was one.
    pub(crate) said: String,
}

impl Reading {
    pub(crate) fn of(path: &Path) -> Self {
        Self::with(path, &ScanOptions::default())
    }

    pub(crate) fn of_entries(entries: &[Entry], choose: impl FnOnce(&mut ScanOptions)) -> Self {
        let file = tempfile::NamedTempFile::new().unwrap();
        write_mcap(file.path(), entries);
        let mut options = ScanOptions::default();
        choose(&mut options);
        Self::with(file.path(), &options)
    }

    /// The x of each scan's sensor.
    pub(crate) fn places(&self) -> Vec<u32> {
        self.scans.iter().map(|placed| placed.scan.pose().position.x.round() as u32).collect()
    }

    #[track_caller]
    pub(crate) fn assert_says(&self, text: &str) {
        assert!(self.said.contains(text), "{text:?} is not in {:?}", self.said);
    }

    fn with(path: &Path, options: &ScanOptions) -> Self {
        let log = tempfile::NamedTempFile::new().unwrap();
        let logger =
            tracing_subscriber::fmt().with_writer(Arc::new(log.reopen().unwrap())).finish();
        let read = || Bag::open(&[path.to_owned()])?.scans(options);
        let result = tracing::subscriber::with_default(logger, read);
        let said = std::fs::read_to_string(log.path()).unwrap();
        match result {
            Ok(scans) => Self { scans: scans.iter().map(Result::unwrap).collect(), said },
            Err(error) => Self { scans: Vec::new(), said: format!("{said}{error}") },
        }
    }
}
