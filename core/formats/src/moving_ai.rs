//! The maps of Sturtevant's grid benchmarks: 1 m cells, with the first row at the top.

use std::path::Path;

use radioway_grid::{Cell, Frame, Grid, Occupancy, OccupancyGrid};

use crate::size::unit_frame;
use crate::{FileError, file, read_text, text};

const MAX_HEADER_LINES: usize = 16;

pub(crate) fn read(path: &Path) -> Result<OccupancyGrid, FileError> {
    // A map that is too large is refused from its header alone.
    if let Some((width, height)) = size(&mut lines(&text::decode(file::peek(path, 512)).0)) {
        unit_frame(path, width, height)?;
    }
    let text = read_text(path, 2 * Frame::MAX_CELLS as u64)?;
    let mut lines = lines(&text);
    let (width, height) = size(&mut lines).ok_or_else(|| {
        FileError::new(path, "must start with the lines \"height N\", \"width N\" and \"map\"")
    })?;
    let frame = unit_frame(path, width, height)?;

    let rows: Vec<_> = lines.take(height as usize + 1).collect();
    for &(row, line) in &rows {
        let cause = if !row.is_ascii() {
            "holds a character that is not ASCII; write . for free and @ for occupied".to_owned()
        } else if row.len() as u64 != width {
            format!("has {} cells, but the width is {width}", row.len())
        } else {
            continue;
        };
        return Err(FileError::new(path, cause).in_line(line));
    }
    if rows.len() as u64 != height {
        let amount = if rows.len() as u64 > height { "more" } else { "fewer" };
        let cause = format!("has {amount} rows than its height, {height}; correct one of the two");
        return Err(FileError::new(path, cause));
    }
    Ok(Grid::from_fn(frame, |Cell { x, y }| {
        match rows[rows.len() - 1 - y as usize].0.as_bytes()[x as usize] {
            b'.' | b'G' => Occupancy::Free,
            _ => Occupancy::Occupied,
        }
    }))
}

/// The lines that are not empty, with their numbers.
fn lines(text: &str) -> impl Iterator<Item = (&str, u64)> {
    text.lines().map(str::trim).zip(1..).filter(|(line, _)| !line.is_empty())
}

/// Takes the header off `lines`, and gives its width and height.
fn size<'a>(lines: &mut impl Iterator<Item = (&'a str, u64)>) -> Option<(u64, u64)> {
    let (mut width, mut height) = (None, None);
    for (line, _) in lines.take(MAX_HEADER_LINES) {
        if line == "map" {
            return width.zip(height);
        }
        let value = |key| line.strip_prefix(key)?.trim().parse().ok();
        (width, height) = (width.or(value("width")), height.or(value("height")));
    }
    None
}
