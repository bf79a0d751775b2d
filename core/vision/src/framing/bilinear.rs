//! Bilinear scaling as OpenCV does it, and so as detectors are trained: each pixel comes from the
//! four around its centre.

use crate::picture::Pixels;

/// Scales a picture row by row, so that what is being worked on stays in the cache.
pub(super) struct Scaler<'a> {
    source: &'a Pixels<'a>,
    columns: Vec<Tap>,
    rows: Vec<Tap>,
    /// Two rows of the source, mixed.
    mixed: Vec<f32>,
    /// The red, the green and the blue of a scaled row.
    scaled: [Vec<f32>; 3],
}

/// The two pixels that a scaled one lies between along one side, and the second one's weight.
#[derive(Clone, Copy)]
struct Tap {
    first: usize,
    second: usize,
    weight: f32,
}

impl<'a> Scaler<'a> {
    pub(super) fn new(source: &'a Pixels<'a>, [width, height]: [usize; 2]) -> Self {
        Self {
            source,
            columns: taps(source.size[0], width),
            rows: taps(source.size[1], height),
            mixed: vec![0.0; source.row(0).len()],
            scaled: [(); 3].map(|()| vec![0.0; width]),
        }
    }

    pub(super) fn row(&mut self, row: usize) -> &[Vec<f32>; 3] {
        let Tap { first, second, weight } = self.rows[row];
        let pairs = self.source.row(first).iter().zip(self.source.row(second));
        for (mixed, (&above, &below)) in self.mixed.iter_mut().zip(pairs) {
            *mixed = mix(above.into(), below.into(), weight);
        }

        let depth = self.source.bytes_per_pixel();
        for (scaled, offset) in self.scaled.iter_mut().zip(self.source.colour_offsets()) {
            let colour = &self.mixed[offset..];
            for (value, tap) in scaled.iter_mut().zip(&self.columns) {
                *value = mix(colour[tap.first * depth], colour[tap.second * depth], tap.weight);
            }
        }
        &self.scaled
    }
}

fn taps(from: usize, to: usize) -> Vec<Tap> {
    let last = from - 1;
    let step = from as f64 / to as f64;
    let tap = |index: usize| {
        let centre = ((index as f64 + 0.5) * step - 0.5).max(0.0);
        let first = (centre as usize).min(last);
        Tap { first, second: (first + 1).min(last), weight: centre.fract() as f32 }
    };
    (0..to).map(tap).collect()
}

fn mix(first: f32, second: f32, weight: f32) -> f32 {
    first + (second - first) * weight
}
