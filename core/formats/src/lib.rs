//! The files that users bring and take away.
//!
//! Every reader gives the right value or an error that names the file, the place and the cause.
//! Every writer replaces its file in one step, so an interrupted write leaves the old one whole.
//!
//! ```
//! let folder = tempfile::tempdir()?;
//! let path = folder.path().join("aps.csv");
//! std::fs::write(&path, "Name;X (m);Y (m);Radius\r\nDock;12,5;−3;10\r\n")?;
//!
//! let access_points = radioway_formats::read_access_points(&path)?;
//! assert_eq!(access_points[0].position, radioway_grid::Point::new(12.5, -3.0));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod access_points;
mod error;
mod file;
mod moving_ai;
mod number;
mod picture;
mod queries;
mod ros;
mod table;
mod yaml;

use std::path::{Path, PathBuf};

pub use access_points::read_access_points;
pub use error::FileError;
pub use file::{read_text, resolve, write_file};
pub use queries::read_queries;
use radioway_grid::OccupancyGrid;
pub use ros::write_map;

/// Reads a ROS map (its YAML file) or a Moving AI map (`.map`).
pub fn read_map(path: &Path) -> Result<OccupancyGrid, FileError> {
    match file::extension(path).as_str() {
        "map" => moving_ai::read(path),
        "pgm" | "png" | "bmp" => Err(FileError::new(
            path,
            "is an image; give the YAML file that names it and its resolution",
        )),
        _ => ros::read(path),
    }
}

/// The files that [`read_map`] reads for `path`, so that a caller can keep from overwriting them.
pub fn map_files(path: &Path) -> Vec<PathBuf> {
    let yaml = (file::extension(path) != "map").then(|| yaml::Yaml::read(path).ok()).flatten();
    std::iter::once(path.to_owned()).chain(yaml.and_then(|yaml| yaml.file("image").ok())).collect()
}
