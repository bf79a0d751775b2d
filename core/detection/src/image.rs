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
    /// Its left edge, top edge, width and height, in the image's pixels.
    pub bounds: [f32; 4],
}

/// Finds objects in images. `radioway-vision` has one for ONNX models.
pub trait ImageDetector: std::fmt::Debug + Send + Sync {
    /// A short description, for people.
    fn name(&self) -> &str;

    /// The objects with a score above `min_score`, best first.
    fn detect(&self, image: &Image, min_score: f32) -> Result<Vec<Detection>, InvalidValue>;
}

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
