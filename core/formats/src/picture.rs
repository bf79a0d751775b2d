//! Images as grey levels.

use std::io::{BufRead, Cursor, Read};
use std::path::Path;

use image::codecs::pnm::PnmDecoder;
use image::{DynamicImage, GenericImageView, ImageDecoder, ImageError, ImageReader, Rgba};
use radioway_grid::{Cell, Frame, Grid};

use crate::size::unit_frame;
use crate::{FileError, file};

const MAX_BYTES: u64 = 1 << 30;
const MAX_HEADER_BYTES: usize = 8192;

pub(crate) struct Picture(DynamicImage);

impl Picture {
    /// An image that is too large for a map is refused from its header alone.
    pub(crate) fn read(path: &Path) -> Result<Self, FileError> {
        let unreadable = |error| FileError::unreadable(path, &error);
        let broken = |error: ImageError| {
            let (why, advice) = (error.to_string(), "copy or save it again");
            let cause = format!("is not a whole PGM, PNG or BMP image: {}; {advice}", why.trim());
            FileError::new(path, cause)
        };
        let mut reader = file::open(path, MAX_BYTES)?.0;
        let start = reader.fill_buf().map_err(unreadable)?;
        let start = &start[..start.len().min(MAX_HEADER_BYTES)];
        let decoder: Box<dyn ImageDecoder> = match pnm_start(start) {
            Some(mended) => {
                let replaced = start.len();
                reader.consume(replaced);
                Box::new(PnmDecoder::new(Cursor::new(mended).chain(reader)).map_err(broken)?)
            }
            None => {
                let reader = ImageReader::new(reader).with_guessed_format().map_err(unreadable)?;
                Box::new(reader.into_decoder().map_err(broken)?)
            }
        };
        let (width, height) = decoder.dimensions();
        unit_frame(path, width.into(), height.into())?;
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

/// The start of a PGM file or of its kin, without what Windows adds to text: a byte-order mark, and
/// a second byte in the header's last line end, which would be taken for the first pixel.
fn pnm_start(start: &[u8]) -> Option<Vec<u8>> {
    let start = start.strip_prefix("\u{feff}".as_bytes()).unwrap_or(start);
    let mut mended = start.starts_with(b"P").then(|| start.to_vec())?;
    if let Ok(decoder) = PnmDecoder::new(start) {
        let (header, pixels) = start.split_at(start.len() - decoder.into_inner().0.len());
        if header.ends_with(b"\r") && pixels.starts_with(b"\n") && header[2..].starts_with(b"\r\n")
        {
            mended.remove(header.len());
        }
    }
    Some(mended)
}
