//! JPEG files, and the frames of MJPEG cameras, which leave out the standard Huffman tables.

use image::RgbImage;
use image::metadata::Orientation;
use radioway_grid::InvalidValue;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;
use zune_jpeg::{JpegDecoder, JpegScale};

use super::{Geometry, NeededSize, check_size, damaged};

/// By how much the decoder can shorten each side, the most first. It can also halve them, but that
/// takes it longer than the full size does.
const REDUCTIONS: [(usize, JpegScale); 2] = [(8, JpegScale::Eighth), (4, JpegScale::Quarter)];

/// The pixels as they are stored, perhaps at a fraction of their size.
pub(super) fn decode(
    file: &[u8],
    needed: &NeededSize,
) -> Result<(RgbImage, Geometry), InvalidValue> {
    // Only the number of pixels is limited, so each side may be as long as the format allows.
    let options = DecoderOptions::default()
        .set_strict_mode(false)
        .set_max_width(u16::MAX.into())
        .set_max_height(u16::MAX.into())
        .jpeg_set_out_colorspace(ColorSpace::RGB);
    let mut decoder = JpegDecoder::new_with_options(ZCursor::new(file), options);
    decoder.decode_headers().map_err(damaged)?;
    let (width, height) = decoder.dimensions().unwrap_or_default();
    let stored_size = check_size(width as u32, height as u32)?;
    // The decoder would fill the rest with grey, in which nothing would be found.
    if is_cut_short(file) {
        return Err(damaged("the JPEG file is cut short"));
    }
    let orientation = decoder.exif().and_then(|exif| Orientation::from_exif_chunk(exif));
    let geometry =
        Geometry { stored_size, orientation: orientation.unwrap_or(Orientation::NoTransforms) };

    let full = geometry.upright_size();
    let needed = needed(full);
    let reduction = REDUCTIONS
        .into_iter()
        .find(|(factor, _)| full[0] / factor >= needed[0] && full[1] / factor >= needed[1])
        .and_then(|(_, scale)| Some((scale, decoder.scaled_dimensions(scale)?)));
    let (bytes, (width, height)) = match reduction {
        Some((scale, (width, height))) => {
            let mut bytes = vec![0; 3 * width * height];
            decoder.decode_scaled_into(scale, &mut bytes).map_err(damaged)?;
            (bytes, (width, height))
        }
        None => (decoder.decode().map_err(damaged)?, (width, height)),
    };
    let pixels = RgbImage::from_raw(width as u32, height as u32, bytes);
    Ok((pixels.ok_or_else(|| damaged("its colours cannot be read"))?, geometry))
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

#[cfg(test)]
mod tests {
    use std::io::Cursor;

    use image::{DynamicImage, ImageFormat, Rgb};

    use super::*;

    #[test]
    fn a_large_frame_is_reduced_but_never_below_the_size_that_is_needed() {
        let halves = RgbImage::from_fn(324, 160, |x, _| Rgb([if x < 160 { 40 } else { 200 }; 3]));
        let colour = DynamicImage::from(halves);
        for picture in [colour.grayscale(), colour] {
            let mut file = Cursor::new(Vec::new());
            picture.write_to(&mut file, ImageFormat::Jpeg).unwrap();
            for (needed, expected) in [(40, 41), (41, 81), (82, 324)] {
                let (pixels, geometry) = decode(file.get_ref(), &|_| [needed, 1]).unwrap();
                assert_eq!((pixels.width(), geometry.stored_size), (expected, [324, 160]));
                assert_eq!(
                    [pixels[(0, 0)], pixels[(expected - 8, 0)]],
                    [Rgb([40; 3]), Rgb([200; 3])]
                );
            }
        }
    }
}
