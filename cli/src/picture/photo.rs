use anyhow::Result;
use image::RgbImage;
use radioway_detection::Detection;

use super::Pen;
use super::svg::{CHARACTER_WIDTH, Figure, Svg};

/// Larger photos are scaled down to this, so that labels stay legible.
const MAX_SIDE: f64 = 1600.0;
const LINE: f64 = 15.0;

/// A photo with a labelled box around each detection.
pub(crate) fn photo(image: &RgbImage, detections: &[Detection]) -> Result<Figure> {
    let (mut svg, scale) =
        (Svg::default(), (MAX_SIDE / f64::from(image.width().max(image.height()))).min(1.0));
    svg.image(image, [scale, 0.0, 0.0, scale, 0.0, 0.0])?;
    let scaled = |detection: &Detection| detection.bounds.map(|pixels| f64::from(pixels) * scale);
    for detection in detections {
        let [x, y, width, height] = scaled(detection);
        svg.line(
            Pen::of_series(detection.class as usize % 5),
            [[x, y], [x + width, y], [x + width, y + height], [x, y + height], [x, y]],
        );
    }
    // A label that would run into another moves up a line or, at the top edge, down.
    let mut placed: Vec<[f64; 3]> = Vec::new();
    for detection in detections {
        let ([x, top, ..], text) =
            (scaled(detection), format!("{} {:.2}", detection.label, detection.score));
        let width = text.chars().count() as f64 * CHARACTER_WIDTH;
        let is_free = |y: &f64| {
            placed.iter().all(|&[left, right, other]| {
                x > right || x + width < left || (y - other).abs() >= LINE
            })
        };
        let (above, inside) = (
            (0..6).map(|line| top - 4.0 - LINE * f64::from(line)),
            (1..6).map(|line| top + LINE * f64::from(line)),
        );
        let y = above.filter(|&y| y >= LINE).chain(inside).find(is_free).unwrap_or(top + LINE);
        svg.line(Pen::of_series(detection.class as usize % 5), [[x, top], [x, y]]);
        svg.text([x + 3.0, y], "start", &text);
        placed.push([x, x + width, y]);
    }
    Ok(svg.finish([image.width(), image.height()].map(|side| f64::from(side) * scale)))
}
