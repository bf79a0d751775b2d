use std::path::Path;
use std::sync::Arc;

use anyhow::Result;
use radioway_detection::ImageDetector;
use radioway_formats::{FileError, read_bytes, read_labels};
use radioway_vision::{Settings, Yolo};

/// An ONNX file is one protobuf message, which cannot be larger.
const MAX_MODEL_BYTES: u64 = 2 << 30;

/// Loads an ONNX image detector, with the names of its classes if there is a file of them.
pub(crate) fn load(
    model: &Path,
    labels: Option<&Path>,
    threads_per_frame: usize,
) -> Result<Arc<dyn ImageDetector>> {
    let mut settings = Settings::default();
    settings.labels = labels.map(read_labels).transpose()?;
    settings.threads_per_frame = threads_per_frame;
    let detector = Yolo::load(read_bytes(model, MAX_MODEL_BYTES)?, settings)
        .map_err(|error| FileError::new(model, error))?;
    Ok(Arc::new(detector))
}
