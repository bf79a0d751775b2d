use radioway_detection::{Detection, Image, ImageDetector};
use radioway_grid::InvalidValue;

use crate::{OnnxDetector, Settings};

/// A YOLO in a single file, which takes frames one by one. [`OnnxDetector`] does all that this does,
/// and also runs DETR and batches.
#[derive(Debug)]
pub struct Yolo(OnnxDetector);

impl Yolo {
    /// Loads the bytes of an ONNX file, and runs it once to see that it is a detector.
    ///
    /// # Errors
    ///
    /// As for [`OnnxDetector::load`].
    pub fn load(onnx: Vec<u8>, settings: Settings) -> Result<Self, InvalidValue> {
        OnnxDetector::load(onnx, settings).map(Self)
    }
}

impl ImageDetector for Yolo {
    fn name(&self) -> &str {
        self.0.name()
    }

    fn detect(&self, image: &Image, min_score: f32) -> Result<Vec<Detection>, InvalidValue> {
        self.0.detect(image, min_score)
    }

    fn engine(&self) -> &str {
        self.0.engine()
    }
}
