//! Access points, the cells that they cover, and what a link to them is worth.
//!
//! ```
//! use radioway_grid::{Cell, Frame, Grid, Occupancy, Point, Pose};
//! use radioway_radio::{AccessPoint, AccessPoints, Coverage, Weight};
//!
//! let map = Grid::filled(Frame::new(30, 30, 1.0, Pose::default())?, Occupancy::Free);
//! let dock = AccessPoint::new("dock", Point::new(10.5, 10.5), 8.0);
//! let coverage = Coverage::new(&AccessPoints::new(vec![dock])?, &map);
//!
//! assert!(coverage.covers(Cell::new(18, 10)) && !coverage.covers(Cell::new(19, 10)));
//! assert_eq!(coverage.weights(Weight::Amplitude)[Cell::new(14, 10)], 0.25);
//! # Ok::<(), radioway_grid::InvalidValue>(())
//! ```

mod access_point;
mod access_points;
mod cholesky;
mod corrections;
mod coverage;
mod footprint;
mod known_coverage;
mod link;
mod link_log;
mod load;
mod sector;
mod signal_map;
mod survey;
mod weight;

pub use access_point::AccessPoint;
pub use access_points::AccessPoints;
pub use coverage::Coverage;
pub use known_coverage::KnownCoverage;
pub use link::{Link, Technology};
pub use link_log::{LinkLog, LinkRecord, Signal};
pub use load::{Load, Sender};
pub use sector::Sector;
pub use signal_map::SignalMap;
pub use survey::{Reading, SignalModel};
pub use weight::Weight;
