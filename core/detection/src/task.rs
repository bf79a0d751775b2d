//! What a detection task takes and gives, wherever it runs.

use std::sync::Arc;
use std::time::Duration;

use radioway_grid::{InvalidValue, LaserScan};

use crate::{Rectangle, find_objects};

/// What a vehicle has sensed. It is cheap to clone.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Input {
    /// For the built-in detector.
    Scan(Arc<LaserScan>),
    /// For an image detector.
    Image {
        /// The frame.
        image: Image,
        /// Detections with a score no higher than this are left out.
        min_score: f32,
    },
}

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

/// What was found.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Findings {
    /// In a scan.
    pub objects: Vec<Rectangle>,
    /// In an image, best first.
    pub detections: Vec<Detection>,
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

/// How long a computer takes for one task of each kind.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct WorkTimes {
    scan: Duration,
    image: Duration,
}

impl Input {
    /// The default for `min_score`.
    pub const DEFAULT_MIN_SCORE: f32 = 0.5;

    /// Does the work, here and now.
    pub fn run(&self, images: Option<&dyn ImageDetector>) -> Result<Findings, InvalidValue> {
        Ok(match self {
            Self::Scan(scan) => Findings { objects: find_objects(scan), ..Findings::default() },
            Self::Image { image, min_score } => {
                let detector = images.ok_or_else(|| {
                    InvalidValue::new("image", "needs an image detector, and there is none")
                })?;
                Findings { detections: detector.detect(image, *min_score)?, ..Findings::default() }
            }
        })
    }

    /// Whether it needs an image detector.
    pub fn is_image(&self) -> bool {
        matches!(self, Self::Image { .. })
    }

    /// About how many bytes it takes to send.
    pub fn size(&self) -> usize {
        match self {
            Self::Scan(scan) => size_of_val(scan.ranges_m()),
            Self::Image {
                image: Image::Encoded(bytes) | Image::Raw { pixels: bytes, .. }, ..
            } => bytes.len(),
        }
    }
}

impl From<LaserScan> for Input {
    fn from(scan: LaserScan) -> Self {
        Self::Scan(Arc::new(scan))
    }
}

impl From<Image> for Input {
    fn from(image: Image) -> Self {
        Self::Image { image, min_score: Self::DEFAULT_MIN_SCORE }
    }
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

impl WorkTimes {
    /// The time for a scan, and that for an image.
    pub const fn new(scan: Duration, image: Duration) -> Self {
        Self { scan, image }
    }

    /// The time for an image, or else for a scan.
    pub fn of(&self, is_image: bool) -> Duration {
        if is_image { self.image } else { self.scan }
    }

    /// Moves one of the two an eighth of the way towards `took`.
    pub fn learn(&mut self, is_image: bool, took: Duration) {
        let time = if is_image { &mut self.image } else { &mut self.scan };
        *time = (*time * 7 + took) / 8;
    }
}
