//! Frames, occupancy grids, ray traversal and clearance: the geometry under all of Radioway.
//!
//! [`Point`]s and [`Pose`]s are in metres and radians in the ROS map frame. [`Cell`]s count from
//! the lower-left corner of a map, and a [`Frame`] converts between the two.
//!
//! ```
//! use radioway_grid::{Cell, Clearance, Frame, Grid, Occupancy, Point, Pose};
//!
//! let frame = Frame::new(40, 20, 0.1, Pose::default())?;
//! let mut map = Grid::filled(frame, Occupancy::Free);
//! map[frame.cell_of(Point::new(2.05, 1.05))] = Occupancy::Occupied;
//!
//! let drivable = Clearance::distance(0.3)?.drivable(&map);
//! assert!(!drivable[Cell::new(23, 10)]);
//! assert!(drivable[Cell::new(24, 10)]);
//! # Ok::<(), radioway_grid::InvalidValue>(())
//! ```

mod clearance;
mod frame;
mod gaussian;
mod geometry;
mod grid;
mod invalid;
mod line;
mod regions;
mod scan;
mod squares;
mod sweep;
mod wavefront;
mod window;

pub use clearance::Clearance;
pub use frame::Frame;
pub use gaussian::GaussianFilter;
pub use geometry::{Cell, Point, Pose};
pub use grid::{Grid, Occupancy, OccupancyGrid};
pub use invalid::InvalidValue;
pub use line::{Crossing, Ray, bresenham};
pub use regions::{Connectivity, Regions};
pub use scan::{Beam, LaserScan};
pub use squares::Squares;
pub use sweep::Sweep;
pub use wavefront::Wavefront;
pub use window::{Tiles, Window};

/// Distances in cells are compared with this slack, so that a clearance of 0.3 m on cells of
/// 0.1 m means three cells whichever way the division rounds.
pub const SLACK_CELLS: f64 = 1e-6;
