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
mod array;
mod carmen;
mod draft;
mod earth;
mod error;
mod file;
mod fleet;
mod labels;
mod lanes;
mod masks;
mod mounts;
mod moving_ai;
mod moving_ai_trips;
mod number;
mod orders;
mod packed;
mod picture;
mod queries;
mod radio_map;
mod reference;
mod ros;
mod size;
mod spelling;
mod survey;
mod table;
mod text;
mod unit;
mod yaml;

use std::path::{Path, PathBuf};

pub use access_points::{access_point_table, write_access_points};
pub use carmen::read_carmen;
pub use draft::write_file;
pub use earth::GeoOrigin;
pub use error::FileError;
pub use file::read_bytes;
pub use fleet::read_fleet;
pub use labels::read_labels;
pub use lanes::read_lanes;
pub use masks::mask_files;
pub use mounts::read_mounts;
pub use moving_ai_trips::{MovingAiTrip, read_moving_ai_trips};
pub use orders::{ListedOrder, read_orders, read_stations};
pub use queries::read_queries;
pub use radio_map::write_radio_map;
use radioway_grid::{Grid, OccupancyGrid};
use radioway_radio::AccessPoints;
pub use reference::resolve;
pub use ros::write_map;
pub use spelling::nearest_name;
pub use survey::{Survey, SurveyColumns, SurveyOptions, read_survey};
pub use text::read_text;

/// Reads a table of access points, or a radio map (its YAML file). `docs/radio.md` describes both.
pub fn read_access_points(path: &Path) -> Result<AccessPoints, FileError> {
    match file::kind(path).as_str() {
        "yaml" | "yml" => radio_map::read(path),
        "npy" | "png" | "pgm" | "bmp" => Err(FileError::new(
            path,
            "needs a YAML file for its frame and units; give that instead",
        )),
        _ => access_points::read(path),
    }
}

/// Reads a ROS map (its YAML file) or a Moving AI map (`.map`).
pub fn read_map(path: &Path) -> Result<OccupancyGrid, FileError> {
    match file::kind(path).as_str() {
        "map" => moving_ai::read(path),
        _ => ros::read(yaml_of_image(path)?),
    }
}

/// Reads a Nav2 speed mask (its YAML file). Each value is the occupancy in percent, as Nav2's map server
/// gives it, or 0 where that is unknown.
pub fn read_speed_mask(path: &Path) -> Result<Grid<u8>, FileError> {
    ros::read_percentages(yaml_of_image(path)?)
}

/// Refuses what is often given in place of the YAML file of an image.
fn yaml_of_image(path: &Path) -> Result<&Path, FileError> {
    let cause = match file::kind(path).as_str() {
        "pgm" | "png" | "bmp" => "is an image; give the YAML file that names it and its resolution",
        "csv" | "tsv" => "is a table; give a ROS map (.yaml) or a Moving AI map (.map)",
        _ => return Ok(path),
    };
    Err(FileError::new(path, cause))
}

/// The files that are read for the map or the access points at `path`, so that a caller can keep
/// from overwriting them. It logs nothing, and takes nothing out of a pipe.
pub fn files_behind(path: &Path) -> Vec<PathBuf> {
    let yaml = match file::kind(path).as_str() {
        "csv" | "tsv" | "map" => None,
        _ => yaml::Yaml::peek(path),
    };
    let names = yaml.iter().flat_map(|yaml| ["image", "data"].map(|key| yaml.texts(key)));
    let named = names.flatten().flatten().map(|name| reference::locate(path, &name));
    std::iter::once(path.to_owned()).chain(named).collect()
}
