//! Images as grey levels.

use std::path::Path;

use image::{DynamicImage, GenericImageView, ImageDecoder, ImageReader, Limits, Rgba};
use radioway_grid::{Cell, Frame, Grid, Pose};

use crate::FileError;

pub(crate) struct Picture(DynamicImage);

impl Picture {
    /// An image that is too large for a map is refused from its header alone.
    pub(crate) fn read(path: &Path) -> Result<Self, FileError> {
        let unreadable = |error| FileError::new(path, format_args!("cannot be read: {error}"));
        let broken = |error| {
            FileError::new(path, format_args!("is not a whole PGM, PNG or BMP image: {error}"))
        };
        let mut reader = ImageReader::open(path)
            .and_then(ImageReader::with_guessed_format)
            .map_err(unreadable)?;
        reader.limits(Limits::default());
        let decoder = reader.into_decoder().map_err(broken)?;
        let (width, height) = decoder.dimensions();
        Frame::new(width, height, 1.0, Pose::default())
            .map_err(|error| FileError::new(path, format_args!("the image's {error}")))?;
        DynamicImage::from_decoder(decoder).map(Self).map_err(broken)
    }

    pub(crate) fn size(&self) -> (u32, u32) {
        self.0.dimensions()
    }

    /// Converts each pixel's grey level, which is `None` where the pixel is not fully opaque.
    /// The image's top row becomes the highest one.
    pub(crate) fn to_grid<T: Copy>(
        &self,
        frame: Frame,
        mut convert: impl FnMut(Option<u8>) -> T,
    ) -> Grid<T> {
        Grid::from_fn(frame, |Cell { x, y }| {
            let Rgba([red, green, blue, alpha]) =
                self.0.get_pixel(x as u32, frame.height() - 1 - y as u32);
            // The weights of Rec. 601, which the image library behind Nav2 uses.
            let grey =
                (299 * u32::from(red) + 587 * u32::from(green) + 114 * u32::from(blue) + 500)
                    / 1000;
            convert((alpha == u8::MAX).then_some(grey as u8))
        })
    }
}

/// A binary PGM file with the highest row at the top.
pub(crate) fn encode_pgm(greys: &Grid<u8>) -> Vec<u8> {
    let frame = greys.frame();
    let mut file = format!("P5\n{} {}\n255\n", frame.width(), frame.height()).into_bytes();
    greys.values().rchunks(frame.width() as usize).for_each(|row| file.extend_from_slice(row));
    file
}
