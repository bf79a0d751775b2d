use std::io::Cursor;

use image::{DynamicImage, ImageDecoder, ImageFormat, ImageReader, Rgb, RgbImage};
use radioway_detection::{Image, PixelFormat};
use radioway_grid::InvalidValue;

/// An 8K frame.
const MAX_PIXELS: u64 = 1 << 25;

/// A file that is too large is refused from its header, before anything is allocated.
pub(crate) fn decode(image: &Image) -> Result<RgbImage, InvalidValue> {
    match image {
        Image::Encoded(bytes) => {
            let format = image::guess_format(bytes)
                .ok()
                .filter(|format| matches!(format, ImageFormat::Jpeg | ImageFormat::Png));
            let format = format
                .ok_or_else(|| InvalidValue::new("image", "is neither a JPEG nor a PNG file"))?;
            let broken = |error: image::ImageError| {
                InvalidValue::new("image", format!("is damaged: {}", error.to_string().trim()))
            };
            let decoder = ImageReader::with_format(Cursor::new(bytes), format)
                .into_decoder()
                .map_err(broken)?;
            check_size(decoder.dimensions())?;
            // The decoder would fill the rest with grey, in which nothing would be found.
            if format == ImageFormat::Jpeg && is_cut_short(bytes) {
                return Err(InvalidValue::new("image", "is damaged: the JPEG file is cut short"));
            }
            Ok(DynamicImage::from_decoder(decoder).map_err(broken)?.into_rgb8())
        }
        &Image::Raw { width, height, format, ref pixels } => {
            let (depth, [red, green, blue]) = match format {
                PixelFormat::Mono8 => (1, [0, 0, 0]),
                PixelFormat::Bgr8 => (3, [2, 1, 0]),
                _ => (3, [0, 1, 2]),
            };
            let expected = check_size((width, height))? as usize * depth;
            if pixels.len() != expected {
                let problem = format!(
                    "holds {} bytes, but {width} x {height} pixels of {format:?} take {expected}",
                    pixels.len()
                );
                return Err(InvalidValue::new("image.pixels", problem));
            }
            Ok(RgbImage::from_fn(width, height, |x, y| {
                let pixel = &pixels[(y * width + x) as usize * depth..];
                Rgb([pixel[red], pixel[green], pixel[blue]])
            }))
        }
        _ => Err(InvalidValue::new("image", "is of an unknown kind")),
    }
}

fn check_size((width, height): (u32, u32)) -> Result<u64, InvalidValue> {
    InvalidValue::check(
        "image.width x height",
        u64::from(width) * u64::from(height),
        1..=MAX_PIXELS,
    )
}

/// Whether no end-of-image marker follows the first scan of the main picture.
fn is_cut_short(jpeg: &[u8]) -> bool {
    const START_OF_SCAN: u8 = 0xda;
    // Stepping over the segments before it keeps a thumbnail's own marker from counting.
    let mut rest = &jpeg[2..];
    while let [0xff, marker, high, low, ..] = *rest
        && marker != START_OF_SCAN
        && let Some(next) = rest.get(2 + usize::from(u16::from_be_bytes([high, low]))..)
    {
        rest = next;
    }
    !rest.windows(2).rev().any(|pair| pair == [0xff, 0xd9])
}
