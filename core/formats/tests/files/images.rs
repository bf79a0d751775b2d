use image::{ImageFormat, RgbaImage};
use radioway_formats::{FileError, read_map};
use radioway_grid::Occupancy::{self, Free, Occupied, Unknown};

use crate::folder::{Folder, USUAL, assert_refused};
use crate::pictures::{encoded, forms};

/// The cells of the sample picture, from the lower left.
const CELLS: [Occupancy; 6] = [Free, Free, Occupied, Occupied, Unknown, Free];

/// The file's name says nothing of its kind.
fn cells(image: impl AsRef<[u8]>) -> Result<Vec<Occupancy>, FileError> {
    let folder = Folder::new();
    folder.with("m.pgm", image);
    let yaml = folder.with("m.yaml", format!("image: m.pgm\nresolution: 0.1\n{USUAL}"));
    read_map(&yaml).map(|map| map.values().to_vec())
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
