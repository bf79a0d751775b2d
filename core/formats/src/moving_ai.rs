//! The maps of Sturtevant's grid benchmarks: 1 m cells, with the first row at the top.

use std::path::Path;

use radioway_grid::{Cell, Frame, Grid, Occupancy, OccupancyGrid, Pose};

use crate::{FileError, read_text};

pub(crate) fn read(path: &Path) -> Result<OccupancyGrid, FileError> {
    let text = read_text(path, 2 * Frame::MAX_CELLS as u64)?;
    let mut lines = text.lines().map(str::trim).zip(1..).filter(|(line, _)| !line.is_empty());
    let header: Vec<_> = lines.by_ref().take(16).take_while(|(line, _)| *line != "map").collect();
    let size = |key: &str| {
        let value = header.iter().find_map(|(line, _)| line.strip_prefix(key)?.trim().parse().ok());
        value.ok_or_else(|| {
            FileError::new(path, format_args!("has no line \"{key} N\" above the line \"map\""))
        })
    };
    let (width, height): (u32, u32) = (size("width")?, size("height")?);
    let frame = Frame::new(width, height, 1.0, Pose::default())
        .map_err(|error| FileError::new(path, error))?;

    let rows: Vec<_> = lines.take(height as usize + 1).collect();
    if let Some((row, line)) = rows.iter().find(|(row, _)| row.len() != width as usize) {
        return Err(FileError::new(
            path,
            format_args!("has {} cells, but the width is {width}", row.len()),
        )
        .in_line(*line));
    }
    if rows.len() != height as usize {
        let amount = if rows.len() > height as usize { "more" } else { "fewer" };
        return Err(FileError::new(
            path,
            format_args!("has {amount} rows than its height, {height}"),
        ));
    }
    Ok(Grid::from_fn(frame, |Cell { x, y }| {
        match rows[rows.len() - 1 - y as usize].0.as_bytes()[x as usize] {
            b'.' | b'G' => Occupancy::Free,
            _ => Occupancy::Occupied,
        }
    }))
}
