use std::borrow::Cow;

use image::{Rgb, RgbImage};
use radioway_detection::PixelFormat;
use radioway_grid::InvalidValue;

/// Rows of pixels. Those of a raw frame are read where they lie.
pub(crate) struct Pixels<'a> {
    /// The width and the height.
    pub(crate) size: [usize; 2],
    format: PixelFormat,
    bytes: Cow<'a, [u8]>,
}

impl<'a> Pixels<'a> {
    pub(super) fn new(
        size @ [width, height]: [usize; 2],
        format: PixelFormat,
        bytes: Cow<'a, [u8]>,
    ) -> Result<Self, InvalidValue> {
        let pixels = Self { size, format, bytes };
        let held = pixels.bytes.len();
        let expected = width * height * pixels.bytes_per_pixel();
        if held != expected {
            let problem = format!(
                "holds {held} bytes, but {width} x {height} pixels of {format:?} take {expected}"
            );
            return Err(InvalidValue::new("image.pixels", problem));
        }
        Ok(pixels)
    }

    pub(crate) fn bytes_per_pixel(&self) -> usize {
        if self.format == PixelFormat::Mono8 { 1 } else { 3 }
    }

    /// Where in a pixel its red, its green and its blue are.
    pub(crate) fn colour_offsets(&self) -> [usize; 3] {
        match self.format {
            PixelFormat::Mono8 => [0, 0, 0],
            PixelFormat::Bgr8 => [2, 1, 0],
            _ => [0, 1, 2],
        }
    }

    pub(crate) fn row(&self, y: usize) -> &[u8] {
        let length = self.size[0] * self.bytes_per_pixel();
        &self.bytes[y * length..][..length]
    }

    pub(super) fn to_rgb(&self) -> RgbImage {
        RgbImage::from_fn(self.size[0] as u32, self.size[1] as u32, |x, y| {
            let pixel = &self.row(y as usize)[x as usize * self.bytes_per_pixel()..];
            Rgb(self.colour_offsets().map(|offset| pixel[offset]))
        })
    }
}

impl From<RgbImage> for Pixels<'_> {
    fn from(image: RgbImage) -> Self {
        let size = [image.width() as usize, image.height() as usize];
        Self { size, format: PixelFormat::Rgb8, bytes: image.into_raw().into() }
    }
}
