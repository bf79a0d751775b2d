//! Decodes frames, and stands them upright.

mod geometry;
mod jpeg;
mod pixels;
mod png;

use std::borrow::Cow;
use std::fmt;

use image::metadata::Orientation;
use image::{DynamicImage, ImageFormat, RgbImage};
use radioway_detection::Image;
use radioway_grid::InvalidValue;

pub(crate) use self::geometry::Geometry;
pub(crate) use self::pixels::Pixels;

/// A frame as a detector sees it: with eight bits a colour, and turned as its EXIF data says.
pub struct Picture<'a> {
    /// They are upright, and may be fewer than the frame's.
    pub(crate) pixels: Pixels<'a>,
    pub(crate) geometry: Geometry,
}

/// From a frame's upright width and height to those at which it is needed.
type NeededSize<'a> = dyn Fn([usize; 2]) -> [usize; 2] + 'a;

/// An 8K frame.
const MAX_PIXELS: u64 = 1 << 25;

impl<'a> Picture<'a> {
    /// Decodes a frame at its full size.
    ///
    /// # Errors
    ///
    /// It is damaged, too large, or neither a JPEG, a PNG nor raw pixels of the stated size.
    pub fn decode(image: &'a Image) -> Result<Self, InvalidValue> {
        Self::decode_for(image, &|full| full)
    }

    /// Whether the upright picture differs from the stored pixels, in which detections lie.
    pub fn is_turned(&self) -> bool {
        self.geometry.orientation != Orientation::NoTransforms
    }

    /// Where a detection's bounds lie in the upright picture.
    pub fn upright_bounds(&self, stored: [f32; 4]) -> [f32; 4] {
        self.geometry.upright_bounds(stored)
    }

    /// The upright picture.
    pub fn to_rgb(&self) -> RgbImage {
        self.pixels.to_rgb()
    }

    /// A large JPEG is decoded at a fraction of its size, but never below `needed`. A file that is
    /// too large is refused from its header, before anything is allocated.
    pub(crate) fn decode_for(image: &'a Image, needed: &NeededSize) -> Result<Self, InvalidValue> {
        match image {
            Image::Encoded(file) => {
                let (stored, geometry) = match image::guess_format(file) {
                    Ok(ImageFormat::Jpeg) => jpeg::decode(file, needed)?,
                    Ok(ImageFormat::Png) => png::decode(file)?,
                    _ => {
                        return Err(InvalidValue::new("image", "is neither a JPEG nor a PNG file"));
                    }
                };
                let mut upright = DynamicImage::from(stored);
                upright.apply_orientation(geometry.orientation);
                Ok(Self { pixels: upright.into_rgb8().into(), geometry })
            }
            &Image::Raw { width, height, format, ref pixels } => {
                let size = check_size(width, height)?;
                let pixels = Pixels::new(size, format, Cow::Borrowed(pixels))?;
                let geometry =
                    Geometry { stored_size: size, orientation: Orientation::NoTransforms };
                Ok(Self { pixels, geometry })
            }
            _ => Err(InvalidValue::new("image", "is of an unknown kind")),
        }
    }
}

impl fmt::Debug for Picture<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Picture").field("geometry", &self.geometry).finish_non_exhaustive()
    }
}

fn check_size(width: u32, height: u32) -> Result<[usize; 2], InvalidValue> {
    let pixels = u64::from(width) * u64::from(height);
    InvalidValue::check("image.width x height", pixels, 1..=MAX_PIXELS)?;
    Ok([width as usize, height as usize])
}

fn damaged(cause: impl fmt::Display) -> InvalidValue {
    InvalidValue::new("image", format!("is damaged: {}", cause.to_string().trim()))
}
