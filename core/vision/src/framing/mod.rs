//! Turns a frame into a model's input, as the model was trained, and takes boxes back again.

mod bilinear;
mod fit;

use radioway_detection::Image;
use radioway_grid::InvalidValue;

pub(crate) use self::fit::Fit;
use self::fit::Placement;
use crate::picture::{Geometry, Picture};

#[derive(Debug, Clone, Copy)]
pub(crate) struct Framing {
    pub(crate) fit: Fit,
    pub(crate) planes: [Plane; 3],
}

/// One plane of the input. It holds `gain` times a colour's byte, plus `bias`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Plane {
    /// 0 is red, 1 green and 2 blue.
    pub(crate) colour: usize,
    pub(crate) gain: f32,
    pub(crate) bias: f32,
}

/// A frame as a model takes it.
pub(crate) struct Framed {
    /// Three planes, each row by row.
    pub(crate) planes: Vec<f32>,
    placement: Placement,
    geometry: Geometry,
}

/// The grey that every YOLO is trained with where the picture does not reach.
const PADDING: f32 = 114.0;

impl Framing {
    /// BGR from 0 to 255, in the top left.
    pub(crate) fn yolox(size: [usize; 2]) -> Self {
        let planes = [2, 1, 0].map(|colour| Plane { colour, gain: 1.0, bias: 0.0 });
        Self { fit: Fit::TopLeft(size), planes }
    }

    /// RGB from 0 to 1, in the middle.
    pub(crate) fn ultralytics(size: [usize; 2]) -> Self {
        let planes = [0, 1, 2].map(|colour| Plane { colour, gain: 1.0 / 255.0, bias: 0.0 });
        Self { fit: Fit::Middle(size), planes }
    }

    pub(crate) fn frame(&self, image: &Image) -> Result<Framed, InvalidValue> {
        let picture = Picture::decode_for(image, &|upright| self.fit.place(upright).size)?;
        let placement = self.fit.place(picture.geometry.upright_size());
        let [width, height] = placement.input;
        let [left, top] = placement.offset;

        let mut planes = Vec::with_capacity(3 * width * height);
        for plane in self.planes {
            planes.resize(planes.len() + width * height, PADDING * plane.gain + plane.bias);
        }
        let mut scaler = bilinear::Scaler::new(&picture.pixels, placement.size);
        for row in 0..placement.size[1] {
            let scaled = scaler.row(row);
            for (values, plane) in planes.chunks_exact_mut(width * height).zip(self.planes) {
                let values = &mut values[(top + row) * width + left..];
                for (value, colour) in values.iter_mut().zip(&scaled[plane.colour]) {
                    *value = colour * plane.gain + plane.bias;
                }
            }
        }
        Ok(Framed { planes, placement, geometry: picture.geometry })
    }
}

impl Framed {
    /// The width and the height of the model's input.
    pub(crate) fn input_size(&self) -> [usize; 2] {
        self.placement.input
    }

    /// From a box's corners in the input to its bounds in the stored image, if any of it lies there.
    pub(crate) fn to_stored(&self, [left, top, right, bottom]: [f32; 4]) -> Option<[f32; 4]> {
        let Placement { offset, size, .. } = self.placement;
        let share = |pixels: f32, axis: usize| {
            ((pixels - offset[axis] as f32) / size[axis] as f32).clamp(0.0, 1.0)
        };
        let first = [share(left, 0), share(top, 1)];
        let last = [share(right, 0), share(bottom, 1)];
        (first[0] < last[0] && first[1] < last[1]).then(|| self.geometry.stored_bounds(first, last))
    }
}

#[cfg(test)]
mod tests {
    use radioway_detection::PixelFormat;

    use super::*;

    #[test]
    fn each_family_gets_its_own_place_order_and_range() {
        let pixels = [255, 0, 0].repeat(8 * 4).into();
        let red = Image::Raw { width: 8, height: 4, format: PixelFormat::Rgb8, pixels };
        let first_column = |framing: Framing, plane: usize, unit: f32| -> Vec<f32> {
            let planes = framing.frame(&red).unwrap().planes;
            planes[16 * plane..][..16]
                .iter()
                .step_by(4)
                .map(|value| (value * unit).round())
                .collect()
        };
        assert_eq!(first_column(Framing::yolox([4, 4]), 2, 1.0), [255.0, 255.0, 114.0, 114.0]);
        assert_eq!(
            first_column(Framing::ultralytics([4, 4]), 0, 255.0),
            [114.0, 255.0, 255.0, 114.0]
        );
    }
}
