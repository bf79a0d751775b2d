//! Camera frames, and what a detector finds in them.

use std::sync::Arc;

use radioway_grid::InvalidValue;

/// A camera frame. Nothing about it is checked until a detector reads it.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Image {
    /// A JPEG or PNG file.
    Encoded(Arc<[u8]>),
    /// Pixels, row by row from the top left, with no padding.
    Raw {
        /// The pixels in a row.
        width: u32,
        /// The number of rows.
        height: u32,
        /// The bytes of one pixel.
        format: PixelFormat,
        /// All of them.
        pixels: Arc<[u8]>,
    },
}

/// The bytes of one pixel, named as in ROS.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PixelFormat {
    /// Red, green, blue.
    Rgb8,
    /// Blue, green, red.
    Bgr8,
    /// Grey.
    Mono8,
}

/// An object in an image.
#[derive(Debug, Clone, PartialEq)]
pub struct Detection {
    /// The model's index for its kind.
    pub class: u32,
    /// The name of that kind.
    pub label: String,
    /// The model's confidence, from 0 to 1.
    pub score: f32,
    /// Its left edge, top edge, width and height, in the image's pixels as they are stored. A
    /// file's EXIF orientation does not turn them.
    pub bounds: [f32; 4],
}

/// Finds objects in images. `radioway-vision` has one for ONNX models.
pub trait ImageDetector: std::fmt::Debug + Send + Sync {
    /// A short description, for people.
    fn name(&self) -> &str;

    /// The objects with a score above `min_score`, best first.
    ///
    /// # Errors
    ///
    /// The image cannot be read. If the error's field is [`MODEL_FIELD`], the detector is at fault
    /// instead, and another may do better.
    fn detect(&self, image: &Image, min_score: f32) -> Result<Vec<Detection>, InvalidValue>;

    /// What runs the model, for people. It is empty if there is nothing to say.
    fn engine(&self) -> &str {
        ""
    }

    /// The most frames that are worth giving to [`ImageDetector::detect_batch`] at once.
    fn max_batch(&self) -> usize {
        1
    }

    /// Like [`ImageDetector::detect`], for several images, each with its `min_score`. There is one
    /// result for each, in order, so a bad image spoils only its own.
    fn detect_batch(&self, frames: &[(&Image, f32)]) -> Vec<Result<Vec<Detection>, InvalidValue>> {
        frames.iter().map(|&(image, min_score)| self.detect(image, min_score)).collect()
    }
}

/// The field of an error for which a detector's model is to blame, and not the image.
pub const MODEL_FIELD: &str = "the model";

impl Detection {
    /// The area that two boxes share, over the area that they cover together.
    pub fn overlap(&self, [x, y, width, height]: [f32; 4]) -> f32 {
        let [left, top, our_width, our_height] = self.bounds;
        let across = ((x + width).min(left + our_width) - x.max(left)).max(0.0);
        let down = ((y + height).min(top + our_height) - y.max(top)).max(0.0);
        across * down
            / (width * height + our_width * our_height - across * down).max(f32::MIN_POSITIVE)
    }
}
