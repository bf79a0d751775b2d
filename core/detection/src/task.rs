//! What a detection task takes and gives, wherever it runs.

use std::sync::Arc;

use radioway_grid::{InvalidValue, LaserScan};

use crate::{Detection, Image, ImageDetector, Rectangle, find_objects};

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

/// What was found.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Findings {
    /// In a scan.
    pub objects: Vec<Rectangle>,
    /// In an image, best first.
    pub detections: Vec<Detection>,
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
