use std::io::Cursor;

use image::{DynamicImage, GrayImage, ImageFormat, RgbaImage};
use radioway_formats::{FileError, read_map};
use radioway_grid::Occupancy::{self, Free, Occupied, Unknown};

use crate::folder::{Folder, USUAL, assert_refused};

/// Three pixels by two, from the top left.
const GREYS: [u8; 6] = [0, 128, 254, 254, 254, 10];
/// The same, from the lower left.
const CELLS: [Occupancy; 6] = [Free, Free, Occupied, Occupied, Unknown, Free];

/// The file's name says nothing of its kind.
fn cells(image: impl AsRef<[u8]>) -> Result<Vec<Occupancy>, FileError> {
    let folder = Folder::new();
    folder.with("m.pgm", image);
    let yaml = folder.with("m.yaml", format!("image: m.pgm\nresolution: 0.1\n{USUAL}"));
    read_map(&yaml).map(|map| map.values().to_vec())
}

fn encoded(image: impl Into<DynamicImage>, format: ImageFormat) -> Vec<u8> {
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

#[test]
fn every_kind_of_image_gives_the_same_cells() {
    for (i, form) in forms().into_iter().enumerate() {
        assert_eq!(cells(form), Ok(CELLS.into()), "form {i}");
    }
}

#[test]
fn a_colour_counts_by_its_brightness_and_a_transparent_pixel_is_unknown() {
    let pixels = [[0, 0, 255, 255], [255, 255, 0, 255], [0, 0, 0, 0], [255, 255, 255, 128]];
    for format in [ImageFormat::Png, ImageFormat::Bmp] {
        let image = RgbaImage::from_raw(4, 1, pixels.concat()).unwrap();
        assert_eq!(cells(encoded(image, format)).unwrap(), [Occupied, Free, Unknown, Unknown]);
    }
}

#[test]
fn an_image_that_is_cut_short_is_refused() {
    for mut form in forms() {
        form.truncate(form.len() - if form.starts_with(b"\x89PNG") { 25 } else { 5 });
        assert_refused(cells(form), "m.pgm: is not a whole PGM, PNG or BMP image");
    }
}

#[test]
fn an_absurd_image_is_refused_from_its_header() {
    let folder = Folder::new();
    folder.with("huge.pgm", "P5\n65536 65536\n255\n");
    let yaml = folder.with("huge.yaml", format!("image: huge.pgm\nresolution: 0.1\n{USUAL}"));
    let message = read_map(&yaml).unwrap_err().to_string();
    assert!(message.contains("huge.pgm: claims 65536 x 65536 cells"), "{message}");
}
