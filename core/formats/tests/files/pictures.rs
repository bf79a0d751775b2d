//! One small picture in every kind of file. The fuzzer in `tests/faults` starts from these too.

use std::io::Cursor;

use image::{DynamicImage, GrayImage, ImageFormat};

/// Three pixels by two, from the top left.
const GREYS: [u8; 6] = [0, 128, 254, 254, 254, 10];

pub(crate) fn encoded(image: impl Into<DynamicImage>, format: ImageFormat) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    image.into().write_to(&mut bytes, format).unwrap();
    bytes.into_inner()
}

/// One picture in every kind of file.
pub(crate) fn forms() -> Vec<Vec<u8>> {
    let grey = DynamicImage::from(GrayImage::from_raw(3, 2, GREYS.into()).unwrap());
    let deep: Vec<u8> = GREYS.iter().flat_map(|&grey| [grey, 0x7f]).collect();
    let mut forms = vec![
        [b"P5\n# CREATOR: map_saver\n3 2\n255\n", &GREYS[..]].concat(),
        [b"P5\r\n3 2\r\n255\r\n", &GREYS[..]].concat(),
        [b"P5 3 2 65535\n", &deep[..]].concat(),
        [b"P6 3 2 255\n", grey.to_rgb8().as_raw().as_slice()].concat(),
        "P2\n3 2\n255\n0 128 254\n254 254 10\n".into(),
        "\u{feff}P2\r\n# typed\r\n3 2\r\n255\r\n0 128 254\r\n254 254 10".into(),
        "P2 3 2 1000 0 500 1000 990 990 40".into(),
        encoded(grey.to_luma16(), ImageFormat::Png),
        encoded(grey.to_luma_alpha16(), ImageFormat::Png),
        encoded(grey.to_rgb16(), ImageFormat::Png),
        encoded(grey.to_rgba16(), ImageFormat::Png),
    ];
    for format in [ImageFormat::Png, ImageFormat::Bmp] {
        forms.extend([
            encoded(grey.to_luma8(), format),
            encoded(grey.to_luma_alpha8(), format),
            encoded(grey.to_rgb8(), format),
            encoded(grey.to_rgba8(), format),
        ]);
    }
    forms
}
