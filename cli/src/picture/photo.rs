use anyhow::Result;
use image::RgbImage;
use radioway_detection::Detection;

use super::svg::{Figure, Pen, Svg};

/// Larger photos are scaled down to this, so that labels stay legible.
const MAX_SIDE: f64 = 1600.0;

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
    for detection in detections.iter().rev() {
        let [x, y, ..] = scaled(detection);
        svg.text(
            [x + 2.0, (y - 4.0).max(13.0)],
            "start",
            &format!("{} {:.2}", detection.label, detection.score),
        );
    }
    Ok(svg.finish([image.width(), image.height()].map(|side| f64::from(side) * scale)))
}
