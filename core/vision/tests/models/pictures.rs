use std::io::Cursor;

use image::codecs::jpeg::JpegEncoder;
use image::codecs::png::PngEncoder;
use image::{DynamicImage, ImageBuffer, ImageEncoder, ImageFormat, Luma, Rgb, RgbImage, imageops};
use radioway_detection::{Image, ImageDetector, PixelFormat};
use radioway_vision::{Picture, Settings};

use crate::found;
use crate::made_up::{ANCHORS, MadeUp, columns};
use crate::yolo::yolov8;

fn pattern() -> RgbImage {
    RgbImage::from_fn(128, 64, |x, y| Rgb([(x * y) as u8, x as u8, y as u8]))
}

fn encoded(picture: impl Into<DynamicImage>, format: ImageFormat) -> Vec<u8> {
    let mut file = Cursor::new(Vec::new());
    picture.into().write_to(&mut file, format).unwrap();
    file.into_inner()
}

fn file(bytes: &[u8]) -> Image {
    Image::Encoded(bytes.into())
}

fn raw(width: u32, height: u32, bytes: usize) -> Image {
    Image::Raw { width, height, format: PixelFormat::Bgr8, pixels: vec![0; bytes].into() }
}

fn decoded(bytes: &[u8]) -> RgbImage {
    Picture::decode(&file(bytes)).unwrap().to_rgb()
}

#[test]
fn boxes_are_in_the_frames_pixels_whatever_its_form() {
    let detector = yolov8().load(&Settings::default()).unwrap();
    // The JPEG file is decoded at a quarter of its size.
    let [png, jpeg] =
        [ImageFormat::Png, ImageFormat::Jpeg].map(|format| file(&encoded(pattern(), format)));
    for image in [png, jpeg, raw(128, 64, 128 * 64 * 3)] {
        assert_eq!(found(&detector, &image)[0], "0 0.90 [48, 24, 32, 16]");
    }
}

#[test]
fn a_raw_frames_colours_are_read_in_its_own_order() {
    for (format, pixel, expected) in [
        (PixelFormat::Rgb8, &[1, 2, 3][..], [1, 2, 3]),
        (PixelFormat::Bgr8, &[1, 2, 3], [3, 2, 1]),
        (PixelFormat::Mono8, &[7], [7, 7, 7]),
    ] {
        let image = Image::Raw { width: 1, height: 1, format, pixels: pixel.into() };
        assert_eq!(Picture::decode(&image).unwrap().to_rgb().into_raw(), expected);
    }
}

#[test]
fn a_file_that_exif_turns_is_seen_upright_and_answered_in_its_stored_pixels() {
    /// A TIFF header and one entry: the orientation is 6, a quarter turn clockwise.
    const EXIF: [u8; 26] = *b"II*\0\x08\0\0\0\x01\0\x12\x01\x03\0\x01\0\0\0\x06\0\0\0\0\0\0\0";
    fn write(mut encoder: impl ImageEncoder) {
        encoder.set_exif_metadata(EXIF.to_vec()).unwrap();
        pattern().write_with_encoder(encoder).unwrap();
    }
    let (mut jpeg, mut png) = (Vec::new(), Vec::new());
    write(JpegEncoder::new(&mut jpeg));
    write(PngEncoder::new(&mut png));
    assert_eq!(decoded(&png), imageops::rotate90(&pattern()));

    // Upright, the picture is 64 x 128 pixels, and takes the columns 8 to 24 of the input.
    let top_left = columns(ANCHORS, &[[10.0, 4.0, 4.0, 8.0, 0.9]]);
    let detector = MadeUp::new()
        .giving("output0", &[5, ANCHORS], &top_left)
        .load(&Settings::default())
        .unwrap();
    for image in [file(&jpeg), file(&png)] {
        assert_eq!(found(&detector, &image), ["0 0.90 [0, 48, 32, 16]"]);
        let picture = Picture::decode(&image).unwrap();
        assert!(picture.is_turned());
        assert_eq!(picture.upright_bounds([0.0, 48.0, 32.0, 16.0]), [0.0, 0.0, 16.0, 32.0]);
    }
}

#[test]
fn a_16_bit_png_has_the_brightness_of_the_bits_that_it_uses() {
    let expected = RgbImage::from_fn(256, 1, |x, _| Rgb([x as u8; 3]));
    for bits in [8, 10, 12, 14, 16] {
        let grey = ImageBuffer::from_fn(256, 1, |x, _| Luma([(x as u16) << (bits - 8)]));
        // An opaque alpha channel is at the top of the range, whatever the colours are.
        let with_alpha = DynamicImage::from(grey.clone()).into_rgba16();
        assert_eq!(decoded(&encoded(grey, ImageFormat::Png)), expected, "{bits}");
        assert_eq!(decoded(&encoded(with_alpha, ImageFormat::Png)), expected, "{bits}");
    }
}

#[test]
fn an_mjpeg_frame_needs_no_huffman_tables() {
    const HUFFMAN_TABLE: [u8; 2] = [0xff, 0xc4];
    let whole = encoded(pattern(), ImageFormat::Jpeg);
    let mut frame = whole.clone();
    while let Some(start) = frame.windows(2).position(|marker| marker == HUFFMAN_TABLE) {
        let length = usize::from(u16::from_be_bytes([frame[start + 2], frame[start + 3]]));
        frame.drain(start..start + 2 + length);
    }
    assert!(frame.len() < whole.len());
    // A camera's buffer is longer than its frame.
    frame.extend([0; 100]);
    assert_eq!(decoded(&frame), decoded(&whole));
    assert_eq!(found(&yolov8().load(&Settings::default()).unwrap(), &file(&frame)).len(), 2);
}

#[test]
fn a_bad_image_is_refused_with_its_cause() {
    let detector = yolov8().load(&Settings::default()).unwrap();
    let [png, jpeg] =
        [ImageFormat::Png, ImageFormat::Jpeg].map(|format| encoded(pattern(), format));
    let mut huge = jpeg.clone();
    let frame_header = huge.windows(2).position(|marker| marker == [0xff, 0xc0]).unwrap();
    huge[frame_header + 5..frame_header + 9].copy_from_slice(&[0x3f, 0xff, 0x3f, 0xff]);
    for (image, cause) in [
        (file(b"not a picture"), "neither a JPEG nor a PNG"),
        (file(&png[..png.len() / 2]), "damaged"),
        (file(&jpeg[..jpeg.len() - 200]), "cut short"),
        (file(&huge), "width x height must be between"),
        (raw(0, 5, 0), "width x height must be between"),
        (raw(4, 4, 47), "holds 47 bytes"),
    ] {
        let message = detector.detect(&image, 0.5).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
    assert!(detector.detect(&raw(1, 9000, 27_000), 0.5).is_ok());
}

#[test]
fn no_damaged_byte_of_a_jpeg_causes_a_panic() {
    let detector = yolov8().load(&Settings::default()).unwrap();
    let jpeg = encoded(pattern(), ImageFormat::Jpeg);
    // The headers end within these bytes.
    let damage = (0..700).flat_map(|place| [0, 0x22, 0xff].map(|byte| (place, byte)));
    let refused = damage.filter(|&(place, byte)| {
        let mut damaged = jpeg.clone();
        damaged[place] = byte;
        detector.detect(&file(&damaged), 0.5).is_err()
    });
    assert!(refused.count() > 0);
}
