use radioway_grid::InvalidValue;

use crate::engine::Output;
use crate::model_fault;

/// One frame's part of an output of the shape `[frames, rows, columns]`. It may have no rows.
#[derive(Debug, Clone, Copy)]
pub(super) struct Table<'a> {
    pub(super) rows: usize,
    pub(super) columns: usize,
    values: &'a [f32],
}

impl<'a> Table<'a> {
    pub(super) fn of(output: Option<&'a Output>, frame: usize) -> Result<Self, InvalidValue> {
        if let Some(output) = output
            && let [_, rows, columns @ (1..)] = output.shape[..]
            && let Some(values) =
                output.values.get(frame * rows * columns..(frame + 1) * rows * columns)
        {
            return Ok(Self { rows, columns, values });
        }
        Err(changed_shape())
    }

    pub(super) fn row(self, row: usize) -> &'a [f32] {
        &self.values[row * self.columns..][..self.columns]
    }

    pub(super) fn each_row(self) -> impl Iterator<Item = &'a [f32]> {
        self.values.chunks_exact(self.columns)
    }
}

pub(super) fn changed_shape() -> InvalidValue {
    model_fault("changes the shape of its output from image to image")
}
