//! Reads an image detector's files.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;
use radioway_detection::ImageDetector;
use radioway_formats::{FileError, read_bytes, read_text};
use radioway_vision::{OnnxDetector, Settings};

/// An ONNX file is one protobuf message, which cannot be larger.
const MAX_MODEL_BYTES: u64 = 2 << 30;
/// Weights are stored apart so that they can be larger than that.
const MAX_WEIGHTS_BYTES: u64 = 16 << 30;
/// A config file holds little but the names of the classes.
const MAX_CONFIG_BYTES: u64 = 16 << 20;

/// Loads an ONNX image detector, with whatever it needs of the files beside it.
pub(crate) fn load(model: &Path, settings: Settings) -> Result<Arc<dyn ImageDetector>> {
    let onnx = read_bytes(model, MAX_MODEL_BYTES)?;
    let read_beside = |name: &str| read_beside(model, name).map_err(std::io::Error::other);
    let detector = OnnxDetector::load_with_files(onnx, &read_beside, settings)
        .map_err(|error| FileError::new(model, error))?;
    Ok(Arc::new(detector))
}

/// The size of a model, with any weights that PyTorch or Optimum have stored apart.
pub(crate) fn size_bytes(model: &Path) -> u64 {
    let size = |suffix: &str| {
        let mut path = model.as_os_str().to_owned();
        path.push(suffix);
        std::fs::metadata(path).map_or(0, |file| file.len())
    };
    ["", ".data", "_data"].into_iter().map(size).sum()
}

fn read_beside(model: &Path, name: &str) -> Result<Option<Vec<u8>>, FileError> {
    let Some(path) = find_beside(model, name) else { return Ok(None) };
    if name.ends_with(".json") {
        return Ok(Some(read_text(&path, MAX_CONFIG_BYTES)?.into_bytes()));
    }
    read_bytes(&path, MAX_WEIGHTS_BYTES).map(Some)
}

/// On the hub, exports lie in a folder `onnx`, and their config files above it.
fn find_beside(model: &Path, name: &str) -> Option<PathBuf> {
    let model = std::path::absolute(model).ok()?;
    let folder = model.parent()?;
    let above = folder.parent().filter(|_| folder.ends_with("onnx"));
    std::iter::once(folder).chain(above).map(|folder| folder.join(name)).find(|path| path.exists())
}
