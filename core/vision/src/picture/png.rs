//! PNG files, and the ten or twelve bits that machine-vision cameras put into their sixteen.

use std::io::Cursor;
use std::sync::Once;

use image::codecs::png::PngDecoder;
use image::metadata::Orientation;
use image::{DynamicImage, ImageBuffer, ImageDecoder, Limits, Rgb, RgbImage};
use radioway_grid::InvalidValue;

use super::{Geometry, check_size, damaged};

/// The bits that cameras' sensors give for a colour.
const SENSOR_BITS: [u32; 4] = [8, 10, 12, 14];

/// The pixels as they are stored.
pub(super) fn decode(file: &[u8]) -> Result<(RgbImage, Geometry), InvalidValue> {
    let mut decoder =
        PngDecoder::with_limits(Cursor::new(file), Limits::default()).map_err(damaged)?;
    let (width, height) = decoder.dimensions();
    let stored_size = check_size(width, height)?;
    let orientation = decoder.orientation().unwrap_or(Orientation::NoTransforms);
    let colour = decoder.color_type();
    let image = DynamicImage::from_decoder(decoder).map_err(damaged)?;
    let is_wide = colour.bytes_per_pixel() > colour.channel_count();
    let pixels = if is_wide { narrow(&image.into_rgb16()) } else { image.into_rgb8() };
    Ok((pixels, Geometry { stored_size, orientation }))
}

/// Keeps the highest eight of the bits that are in use. The file does not say how many those are,
/// so they are taken to be the fewest that hold its brightest value.
fn narrow(wide: &ImageBuffer<Rgb<u16>, Vec<u16>>) -> RgbImage {
    let brightest = wide.iter().copied().max().unwrap_or(0);
    let bits = SENSOR_BITS.into_iter().find(|bits| brightest >> bits == 0).unwrap_or(u16::BITS);
    if bits < u16::BITS {
        static SAID: Once = Once::new();
        SAID.call_once(|| {
            tracing::warn!(
                "a 16-bit PNG has no value above {brightest}, so it is read as {bits}-bit data; later ones are read likewise"
            );
        });
    }
    let mut pixels = RgbImage::new(wide.width(), wide.height());
    for (byte, value) in pixels.iter_mut().zip(wide.iter()) {
        *byte = (value >> (bits - u8::BITS)) as u8;
    }
    pixels
}
