//! Loads the files that describe a site.

use std::path::{Path, PathBuf};

use anyhow::Result;
use radioway_formats::FileError;
use radioway_grid::{Frame, Grid, OccupancyGrid};
use radioway_radio::AccessPoints;

/// Reads the access points, if there is a file, and warns if they cannot be meant for this map.
pub(crate) fn access_points(
    path: Option<&Path>,
    map: Option<&OccupancyGrid>,
) -> Result<AccessPoints> {
    let Some(path) = path else { return Ok(AccessPoints::default()) };
    let access_points = radioway_formats::read_access_points(path)?;
    if let Some(Err(doubt)) = map.map(|map| access_points.check_reach_of_each(map)) {
        tracing::warn!("{}", FileError::new(path, doubt));
    }
    Ok(access_points)
}

/// Reads a keep-out mask, and warns if it cannot be meant for this map.
pub(crate) fn keep_out(path: &Path, map: &OccupancyGrid) -> Result<OccupancyGrid> {
    let mask = radioway_formats::read_map(path)?;
    if let Err(doubt) = radioway_planner::check_keep_out(&mask, map) {
        tracing::warn!("{}", FileError::new(path, doubt));
    }
    Ok(mask)
}

/// Reads a speed mask, and warns if it cannot be meant for this map.
pub(crate) fn speed_mask(path: &Path, map: &OccupancyGrid) -> Result<Grid<u8>> {
    let mask = radioway_formats::read_speed_mask(path)?;
    if let Err(doubt) = radioway_planner::check_speed_mask(&mask, map) {
        tracing::warn!("{}", FileError::new(path, doubt));
    }
    Ok(mask)
}

/// Every file behind these two flags.
pub(crate) fn files(map: Option<&Path>, access_points: Option<&Path>) -> Vec<PathBuf> {
    map.into_iter().chain(access_points).flat_map(radioway_formats::files_behind).collect()
}

pub(crate) fn span(frame: &Frame) -> String {
    let (low, high) = frame.bounds();
    format!("x {:.2} to {:.2} m, y {:.2} to {:.2} m", low.x, high.x, low.y, high.y)
}
