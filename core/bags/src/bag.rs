//! A recording, in one file or in several.

use std::path::{Path, PathBuf};

use radioway_formats::FileError;

use crate::placing::place_scans;
use crate::storage::{self, Format, Stop};
use crate::topics::Topics;
use crate::{BagScans, ScanOptions, folder};

/// The files of one recording: MCAP, SQLite (`.db3`) or ROS 1 (`.bag`).
#[derive(Debug, Clone)]
pub struct Bag {
    /// What messages call the recording: the first path that was given.
    name: PathBuf,
    /// In the order in which they were written.
    parts: Vec<PathBuf>,
}

impl Bag {
    /// Whether `path` is meant as a bag, by its name or its first bytes. It leaves a pipe unread.
    pub fn is_at(path: &Path) -> bool {
        path.is_dir()
            || folder::is_metadata(path)
            || folder::is_named_as_part(path)
            || (path.is_file() && Format::of(path).is_ok())
    }

    /// Finds the files of a recording. Each path is a file, a bag's folder or its `metadata.yaml`.
    ///
    /// # Errors
    ///
    /// If there is no path, or a folder holds no bag.
    pub fn open(paths: &[PathBuf]) -> Result<Self, FileError> {
        let Some(name) = paths.first().cloned() else {
            return Err(FileError::new(Path::new(""), "no bag was named"));
        };
        let mut paths = paths.to_vec();
        folder::sort_by_number(&mut paths);
        let mut parts = Vec::new();
        for path in paths {
            let found = if path.is_dir() {
                folder::parts_in(&path)?
            } else if folder::is_metadata(&path) && path.is_file() {
                folder::parts_in(folder::of(&path))?
            } else {
                vec![path]
            };
            for part in found {
                if !parts.contains(&part) {
                    parts.push(part);
                }
            }
        }
        Ok(Self { name, parts })
    }

    /// The files that belong to the bag, so that a caller can keep from overwriting them.
    pub fn files(&self) -> Vec<PathBuf> {
        let with_metadata = |part: &PathBuf| [part.clone(), part.with_file_name(folder::METADATA)];
        self.parts.iter().flat_map(with_metadata).collect()
    }

    /// Reads the whole bag, and places each scan by the transforms at its stamp.
    ///
    /// # Errors
    ///
    /// If a file is no bag, or not one scan can be placed. The message then lists the bag's topics,
    /// or names the link that TF lacks.
    pub fn scans(&self, options: &ScanOptions) -> Result<BagScans, FileError> {
        let mut topics = Topics::keeping(&options.topics);
        for part in &self.parts {
            let before = topics.message_count();
            let Err(stop) = storage::read(part, &mut topics) else { continue };
            let count = topics.message_count() - before;
            let cause = match stop {
                Stop::Refused(cause) => return Err(FileError::new(part, cause)),
                Stop::CutShort => "is cut short".to_owned(),
                Stop::Damaged(cause) => format!("is damaged: {cause}"),
            };
            if count == 0 && self.parts.len() == 1 {
                return Err(FileError::new(part, format!("{cause}; no message could be read")));
            }
            warn(part, format_args!("{cause}; the {count} messages that could be read are used"));
        }
        place_scans(&self.name, &topics.into_list(), options)
    }
}

/// Logs a doubt that need not stop the reading, as one line that names the file.
pub(crate) fn warn(path: &Path, doubt: impl std::fmt::Display) {
    tracing::warn!("{}", FileError::new(path, doubt));
}
