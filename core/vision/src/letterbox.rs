use image::RgbImage;

use crate::layout::Family;

/// An image scaled to fit a model's input, with grey where it does not reach.
pub(crate) struct Letterbox {
    /// Three planes, each row by row.
    pub(crate) planes: Vec<f32>,
    scale: f32,
    offset: [f32; 2],
    image_size: [f32; 2],
}

const PADDING: f32 = 114.0;

impl Letterbox {
    /// Scales bilinearly, as the models were trained. YOLOX wants the picture in the top left, in
    /// BGR from 0 to 255. YOLOv8 wants it in the middle, in RGB from 0 to 1.
    pub(crate) fn new(image: &RgbImage, [width, height]: [usize; 2], family: Family) -> Self {
        let image_size = [image.width(), image.height()].map(|side| side as f32);
        let scale = (width as f32 / image_size[0]).min(height as f32 / image_size[1]);
        let (columns, rows) =
            (taps(image.width(), scale, width), taps(image.height(), scale, height));
        let (offset, channels, unit) = match family {
            Family::V8 => {
                ([(width - columns.len()) / 2, (height - rows.len()) / 2], [0, 1, 2], 1.0 / 255.0)
            }
            Family::X { .. } => ([0, 0], [2, 1, 0], 1.0),
        };

        let mut planes = vec![PADDING * unit; 3 * width * height];
        let line = |y: usize| &image.as_raw()[3 * y * image.width() as usize..];
        for (plane, channel) in planes.chunks_mut(width * height).zip(channels) {
            for (out, &([above, below], down)) in plane.chunks_mut(width).skip(offset[1]).zip(&rows)
            {
                for (out, &([left, right], across)) in out[offset[0]..].iter_mut().zip(&columns) {
                    let between = |line: &[u8]| {
                        mix(
                            line[3 * left + channel].into(),
                            line[3 * right + channel].into(),
                            across,
                        )
                    };
                    *out = unit * mix(between(line(above)), between(line(below)), down);
                }
            }
        }
        Self { planes, scale, offset: offset.map(|pixels| pixels as f32), image_size }
    }

    /// From a centre and a size in the model's input to a corner and a size within the image.
    pub(crate) fn to_image(&self, [x, y, width, height]: [f32; 4]) -> [f32; 4] {
        let edge = |value: f32, axis: usize| {
            ((value - self.offset[axis]) / self.scale).clamp(0.0, self.image_size[axis])
        };
        let (left, top) = (edge(x - width / 2.0, 0), edge(y - height / 2.0, 1));
        [left, top, edge(x + width / 2.0, 0) - left, edge(y + height / 2.0, 1) - top]
    }
}

/// For each scaled pixel along one side, the two that it lies between, and how far.
fn taps(side: u32, scale: f32, room: usize) -> Vec<([usize; 2], f32)> {
    let last = side as usize - 1;
    let tap = |i: usize| {
        let source = ((i as f32 + 0.5) / scale - 0.5).max(0.0);
        ([(source as usize).min(last), (source as usize + 1).min(last)], source.fract())
    };
    (0..((side as f32 * scale).round() as usize).clamp(1, room)).map(tap).collect()
}

fn mix(a: f32, b: f32, share: f32) -> f32 {
    a + (b - a) * share
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_family_gets_its_own_place_order_and_range() {
        let red = RgbImage::from_pixel(8, 4, image::Rgb([255, 0, 0]));
        let first_column = |family, plane: usize| -> Vec<f32> {
            Letterbox::new(&red, [4, 4], family).planes[16 * plane..][..16]
                .iter()
                .step_by(4)
                .copied()
                .collect()
        };
        assert_eq!(first_column(Family::X { decoded: false }, 2), [255.0, 255.0, 114.0, 114.0]);
        assert_eq!(
            first_column(Family::V8, 0)
                .iter()
                .map(|value| (value * 255.0).round())
                .collect::<Vec<_>>(),
            [114.0, 255.0, 255.0, 114.0]
        );
    }
}
