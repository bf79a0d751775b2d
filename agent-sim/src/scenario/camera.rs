//! The frames that agents send, and the detector that reads them.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use parking_lot::Mutex;
use radioway_detection::{Detection, Image, ImageDetector};
use radioway_formats::{FileError, read_bytes};
use radioway_grid::InvalidValue;

const MAX_BYTES: u64 = 1 << 30;

/// The JPEG and PNG files in a folder, in the order of their names.
pub(super) fn frame_paths(folder: &Path) -> Result<Vec<PathBuf>, FileError> {
    let unreadable = |error| {
        FileError::new(folder, format_args!("cannot be read as a folder: {error}; check its name"))
    };
    let paths = std::fs::read_dir(folder)
        .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>, _>>());
    let mut paths = paths.map_err(unreadable)?;
    paths.retain(|path| {
        ["jpg", "jpeg", "png"]
            .iter()
            .any(|ending| path.extension().is_some_and(|ours| ours.eq_ignore_ascii_case(ending)))
    });
    paths.sort();
    if paths.is_empty() {
        return Err(FileError::new(folder, "holds no JPEG or PNG file; name the folder that does"));
    }
    Ok(paths)
}

pub(super) fn read_frames(folder: &Path, paths: &[PathBuf]) -> Result<Vec<Image>, FileError> {
    let lengths = paths.iter().filter_map(|path| path.metadata().ok()).map(|file| file.len());
    if lengths.fold(0, u64::saturating_add) > MAX_BYTES {
        return Err(FileError::new(folder, "holds more than 1 GiB of images; leave some out"));
    }
    let read = |path: &PathBuf| read_bytes(path, radioway_proto::MAX_MESSAGE_BYTES as u64);
    paths.iter().map(|path| Ok(Image::Encoded(read(path)?.into()))).collect()
}

/// Runs a detector once for each distinct frame. The time that a task takes is simulated anyway, so
/// running it again would only slow the simulation down.
#[derive(Debug)]
pub(crate) struct Remembering {
    detector: Arc<dyn ImageDetector>,
    results: Mutex<HashMap<(Image, u32), Outcome>>,
}

type Outcome = Result<Vec<Detection>, InvalidValue>;

impl Remembering {
    pub(crate) fn around(detector: Arc<dyn ImageDetector>) -> Arc<dyn ImageDetector> {
        Arc::new(Self { detector, results: Mutex::default() })
    }
}

impl ImageDetector for Remembering {
    fn name(&self) -> &str {
        self.detector.name()
    }

    fn detect(&self, image: &Image, min_score: f32) -> Result<Vec<Detection>, InvalidValue> {
        // The engine uses rayon. Called from a rayon worker, it would have that worker start other
        // jobs while it waits, and those may be simulations too.
        let detect = || {
            std::thread::scope(|scope| {
                scope.spawn(|| self.detector.detect(image, min_score)).join()
            })
        };
        self.results
            .lock()
            .entry((image.clone(), min_score.to_bits()))
            .or_insert_with(|| detect().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .clone()
    }
}
