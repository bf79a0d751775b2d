//! Tiny models that give a fixed output, written out here as ONNX.

#![allow(clippy::unwrap_used)]

use std::io::Cursor;

use image::{ImageFormat, RgbImage};
use radioway_detection::{Image, ImageDetector, PixelFormat};
use radioway_vision::{Settings, Yolo};

/// An input of 32 x 32 pixels has 16 + 4 + 1 anchors.
const ANCHORS: usize = 21;

fn varint(value: usize) -> Vec<u8> {
    if value < 0x80 {
        vec![value as u8]
    } else {
        [vec![value as u8 | 0x80], varint(value >> 7)].concat()
    }
}

fn number(field: usize, value: usize) -> Vec<u8> {
    [varint(field << 3), varint(value)].concat()
}

fn bytes(field: usize, contents: &[u8]) -> Vec<u8> {
    [varint(field << 3 | 2), varint(contents.len()), contents.to_vec()].concat()
}

fn onnx(input: &[usize], shape: [usize; 3], output: &[f32]) -> Vec<u8> {
    let described = |name: &[u8], shape: &[usize]| {
        let dimensions: Vec<u8> =
            shape.iter().flat_map(|&size| bytes(1, &number(1, size))).collect();
        [bytes(1, name), bytes(2, &bytes(1, &[number(1, 1), bytes(2, &dimensions)].concat()))]
            .concat()
    };
    let values: Vec<u8> = output.iter().flat_map(|value| value.to_le_bytes()).collect();
    let constant = [
        shape.map(|size| number(1, size)).concat(),
        number(2, 1),
        bytes(8, b"fixed"),
        bytes(9, &values),
    ]
    .concat();
    let node = [bytes(1, b"fixed"), bytes(2, b"out"), bytes(4, b"Identity")].concat();
    let graph = [
        bytes(1, &node),
        bytes(5, &constant),
        bytes(11, &described(b"images", input)),
        bytes(12, &described(b"out", &shape)),
    ];
    [number(1, 8), bytes(7, &graph.concat()), bytes(8, &number(2, 17))].concat()
}

fn load(shape: [usize; 3], output: &[f32], labels: &[&str]) -> Result<Yolo, String> {
    let mut settings = Settings::default();
    settings.labels = Some(labels.iter().map(|label| label.to_string()).collect());
    Yolo::load(onnx(&[1, 3, 32, 32], shape, output), settings).map_err(|error| error.to_string())
}

fn v8() -> Yolo {
    let mut output = [[0.0; ANCHORS]; 6];
    // A pallet, the same again but weaker, a cone in the same place, and something too faint.
    let anchors = [
        [16.0, 16.0, 8.0, 4.0, 0.9, 0.1],
        [16.5, 16.0, 8.0, 4.0, 0.8, 0.0],
        [16.0, 16.0, 8.0, 4.0, 0.0, 0.7],
        [4.0, 12.0, 2.0, 2.0, 0.4, 0.0],
    ];
    for (anchor, values) in anchors.iter().enumerate() {
        values.iter().zip(&mut output).for_each(|(value, row)| row[anchor] = *value);
    }
    load([1, 6, ANCHORS], output.as_flattened(), &["pallet", "cone"]).unwrap()
}

fn encoded(format: ImageFormat) -> Vec<u8> {
    let mut file = Cursor::new(Vec::new());
    RgbImage::from_fn(128, 64, |x, y| image::Rgb([(x * y) as u8, x as u8, y as u8]))
        .write_to(&mut file, format)
        .unwrap();
    file.into_inner()
}

fn raw(width: u32, height: u32, bytes: usize) -> Image {
    Image::Raw { width, height, format: PixelFormat::Bgr8, pixels: vec![0; bytes].into() }
}

#[test]
fn yolov8_boxes_come_back_in_the_images_pixels() {
    let [png, jpeg] =
        [ImageFormat::Png, ImageFormat::Jpeg].map(|format| Image::Encoded(encoded(format).into()));
    for image in [png, jpeg, raw(128, 64, 128 * 64 * 3)] {
        let found = v8().detect(&image, 0.5).unwrap();
        let found: Vec<_> =
            found.iter().map(|found| (found.label.as_str(), found.score, found.bounds)).collect();
        assert_eq!(
            found,
            [("pallet", 0.9, [48.0, 24.0, 32.0, 16.0]), ("cone", 0.7, [48.0, 24.0, 32.0, 16.0])]
        );
    }
}

#[test]
fn yolox_boxes_count_from_their_anchor() {
    let mut output = [[0.0; 6]; ANCHORS];
    // The second anchor of stride 16.
    output[17] = [0.5, 0.25, 0.0, 0.5_f32.ln(), 0.8, 0.75];
    let found = load([1, ANCHORS, 6], output.as_flattened(), &["person"])
        .unwrap()
        .detect(&raw(64, 32, 64 * 32 * 3), 0.5)
        .unwrap();
    assert_eq!((found.len(), found[0].score, found[0].bounds), (1, 0.6, [32.0, 0.0, 32.0, 16.0]));
}

#[test]
fn a_bad_image_is_refused_with_its_cause() {
    let (png, jpeg) = (encoded(ImageFormat::Png), encoded(ImageFormat::Jpeg));
    let mut huge = jpeg.clone();
    let frame_header = huge.windows(2).position(|marker| marker == [0xff, 0xc0]).unwrap();
    huge[frame_header + 5..frame_header + 9].copy_from_slice(&[0x3f, 0xff, 0x3f, 0xff]);
    let file = |bytes: &[u8]| Image::Encoded(bytes.into());
    for (image, cause) in [
        (file(b"not a picture"), "neither a JPEG nor a PNG"),
        (file(&png[..png.len() / 2]), "damaged"),
        (file(&jpeg[..jpeg.len() - 200]), "cut short"),
        (file(&huge), "width x height must be between"),
        (raw(0, 5, 0), "width x height must be between"),
        (raw(4, 4, 47), "holds 47 bytes"),
    ] {
        let message = v8().detect(&image, 0.5).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
    assert!(v8().detect(&raw(1, 9000, 27_000), 0.5).is_ok());
}

#[test]
fn a_bad_model_is_refused_with_its_cause() {
    let refusal = |onnx: Vec<u8>| Yolo::load(onnx, Settings::default()).unwrap_err().to_string();
    assert!(refusal(b"not a model".to_vec()).contains("is not an ONNX model"));
    assert!(
        refusal(onnx(&[1, 784], [1, 1, 1], &[0.0])).contains("expected only [1, 3, height, width]")
    );
    assert!(
        refusal(onnx(&[1, 3, 32, 32], [1, 1, 10], &[0.0; 10])).contains("has the shape [1, 1, 10]")
    );
    assert!(
        load([1, 6, ANCHORS], &[0.0; 6 * ANCHORS], &["one"])
            .unwrap_err()
            .contains("has 2 classes, but there are 1 labels")
    );
}
