//! The limit on the grids that files hold.

use std::path::Path;

use radioway_grid::{Frame, Pose};

use crate::FileError;

/// A frame of this size with cells of 1 m, if a map may be so large.
pub(crate) fn unit_frame(path: &Path, width: u64, height: u64) -> Result<Frame, FileError> {
    let side = |cells| u32::try_from(cells).unwrap_or(u32::MAX);
    Frame::new(side(width), side(height), 1.0, Pose::default()).map_err(|_| {
        let cause = format!(
            "claims {width} x {height} cells, but a map has 1 to {} along a side and at most {} in all; crop it, or use larger cells",
            Frame::MAX_SIDE,
            Frame::MAX_CELLS
        );
        FileError::new(path, cause)
    })
}
