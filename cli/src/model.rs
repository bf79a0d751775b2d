use std::path::Path;
use std::sync::Arc;

use anyhow::Result;
use radioway_detection::ImageDetector;
use radioway_formats::{FileError, read_bytes, read_labels};
use radioway_vision::{Settings, Yolo};

/// Loads an ONNX image detector, with the names of its classes if there is a file of them.
pub(crate) fn load(
    model: &Path,
    labels: Option<&Path>,
    threads_per_frame: usize,
) -> Result<Arc<dyn ImageDetector>> {
    let mut settings = Settings::default();
    (settings.labels, settings.threads_per_frame) =
        (labels.map(read_labels).transpose()?, threads_per_frame);
    Ok(Arc::new(
        Yolo::load(read_bytes(model, 2 << 30)?, settings)
            .map_err(|error| FileError::new(model, error))?,
    ))
}
