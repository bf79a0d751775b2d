//! Detection tasks, and the built-in detector that finds objects in a laser scan.
//!
//! Offload nodes and vehicles run the very same code.
//!
//! ```
//! use radioway_grid::{LaserScan, Pose};
//!
//! // Nine beams meet the face of a crate 2 m ahead.
//! let ranges = (-4..=4).map(|i| 2.0 / (i as f32 * 0.02).cos()).collect();
//! let scan = LaserScan::new(Pose::default(), -0.08, 0.02, 12.0, ranges)?;
//!
//! let objects = radioway_detection::find_objects(&scan);
//! assert_eq!(objects.len(), 1);
//! assert!((objects[0].centre.position.x - 2.0).abs() < 0.01);
//! assert!((objects[0].length_m - 0.32).abs() < 0.01);
//! # Ok::<(), radioway_grid::InvalidValue>(())
//! ```

mod image;
mod rectangle;
mod segments;
mod task;
mod work_times;

pub use image::{Detection, Image, ImageDetector, MODEL_FIELD, PixelFormat};
use std::f64::consts::SQRT_2;

use radioway_grid::{LaserScan, Point};
pub use rectangle::Rectangle;
pub use task::{Findings, Input};
pub use work_times::WorkTimes;

/// Anything longer is taken for a part of the building.
pub const MAX_OBJECT_M: f64 = 10.0;

/// The fewest returns that make an object.
pub const MIN_RETURNS: usize = 3;

/// A box in the map frame around each object in `scan`. It spans only the faces that were seen.
pub fn find_objects(scan: &LaserScan) -> Vec<Rectangle> {
    let segments = segments::split(scan).into_iter().filter(|points| points.len() >= MIN_RETURNS);
    // A wall that reaches further than the diagonal of the largest object is not worth a fit.
    let may_be_object = |points: &Vec<Point>| {
        points.iter().all(|point| point.distance(points[0]) <= SQRT_2 * MAX_OBJECT_M)
    };
    segments
        .filter(may_be_object)
        .map(|points| Rectangle::fit(&points))
        .filter(|found| found.length_m <= MAX_OBJECT_M)
        .collect()
}
