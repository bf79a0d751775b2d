//! The places at which a dense detector predicts: the cells of several grids over its input.

#[derive(Debug, Clone, Copy)]
pub(super) struct Anchor {
    column: f32,
    row: f32,
    /// The side of its cell, in pixels.
    stride: f32,
}

/// The usual grids, and those of the models with one more for large or for small objects.
const STRIDES: [&[usize]; 3] = [&[8, 16, 32], &[8, 16, 32, 64], &[4, 8, 16, 32]];

/// The anchors of an input of this size, in the model's order, if some set of grids has `count`.
pub(super) fn numbering(count: usize, [width, height]: [usize; 2]) -> Option<Vec<Anchor>> {
    let grid = |&stride: &usize| {
        (0..height / stride).flat_map(move |row| {
            (0..width / stride).map(move |column| Anchor {
                column: column as f32,
                row: row as f32,
                stride: stride as f32,
            })
        })
    };
    STRIDES
        .into_iter()
        .map(|strides| strides.iter().flat_map(grid).collect::<Vec<_>>())
        .find(|anchors| anchors.len() == count)
}

impl Anchor {
    /// From YOLOX's box, which counts from this anchor, to a centre and a size in pixels.
    pub(super) fn place(self, [x, y, width, height]: [f32; 4]) -> [f32; 4] {
        [x + self.column, y + self.row, width.exp(), height.exp()].map(|cells| cells * self.stride)
    }
}
