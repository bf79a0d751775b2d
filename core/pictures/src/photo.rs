use image::RgbImage;
use radioway_detection::Detection;

use crate::Pen;
use crate::svg::{CHARACTER_WIDTH, Figure, Svg};

/// Larger photos are scaled down to this, so that labels stay legible.
const MAX_SIDE: f64 = 1600.0;
/// The height of a line of text.
const LINE: f64 = 15.0;
/// Boxes use this many of the series colours. The next is black, which a dark photo would hide.
const COLOURS: usize = 5;

/// A photo with a labelled box around each detection.
pub fn photo(image: &RgbImage, detections: &[Detection]) -> Figure {
    let mut svg = Svg::default();
    let scale = (MAX_SIDE / f64::from(image.width().max(image.height()))).min(1.0);
    svg.image(image, [scale, 0.0, 0.0, scale, 0.0, 0.0]);
    let scaled = |detection: &Detection| detection.bounds.map(|pixels| f64::from(pixels) * scale);
    for detection in detections {
        let [x, y, width, height] = scaled(detection);
        svg.line(
            pen_of(detection),
            [[x, y], [x + width, y], [x + width, y + height], [x, y + height], [x, y]],
        );
    }
    // A label that would run into another moves up a line or, at the top edge, down.
    let mut placed: Vec<[f64; 3]> = Vec::new();
    for detection in detections {
        let [x, top, ..] = scaled(detection);
        let text = format!("{} {:.2}", detection.label, detection.score);
        let width = text.chars().count() as f64 * CHARACTER_WIDTH;
        let is_free = |y: &f64| {
            placed.iter().all(|&[left, right, other]| {
                x > right || x + width < left || (y - other).abs() >= LINE
            })
        };
        let above = (0..6).map(|line| top - 4.0 - LINE * f64::from(line));
        let inside = (1..6).map(|line| top + LINE * f64::from(line));
        let y = above.filter(|&y| y >= LINE).chain(inside).find(is_free).unwrap_or(top + LINE);
        svg.line(pen_of(detection), [[x, top], [x, y]]);
        svg.text([x + 3.0, y], "start", &text);
        placed.push([x, x + width, y]);
    }
    svg.finish([image.width(), image.height()].map(|side| f64::from(side) * scale))
}

fn pen_of(detection: &Detection) -> Pen {
    Pen::of_series(detection.class as usize % COLOURS)
}
