//! From laser scans to a shared map, and from that map to the next place worth a look.
//!
//! ```
//! use radioway_grid::{Frame, Grid, LaserScan, Occupancy, Point, Pose, Tiles};
//! use radioway_mapping::{FusedMap, Fusion, Observation};
//!
//! let frame = Frame::new(100, 100, 0.1, Pose::default())?;
//! let mut master = FusedMap::new(Grid::filled(frame, Occupancy::Unknown), Fusion::default());
//! let mut changed = Tiles::none(&frame);
//!
//! // One beam, straight ahead, that hits something after 2 m.
//! let scan = LaserScan::new(Pose::new(1.05, 1.05, 0.0), 0.0, 0.0, 12.0, vec![2.0])?;
//! master.fuse(&Observation::of_scan(&frame, &scan), 1_000, &mut changed);
//!
//! assert_eq!(master.map().at(Point::new(2.05, 1.05)), Some(Occupancy::Free));
//! assert_eq!(master.map().at(Point::new(3.05, 1.05)), Some(Occupancy::Occupied));
//! # Ok::<(), radioway_grid::InvalidValue>(())
//! ```

mod bitmap;
mod explore;
mod filter;
mod frontier;
mod fusion;
mod gain;
mod lanes;
mod metrics;
mod observation;
mod raster;
mod votes;

pub use explore::{Choice, Exploration, Goal, Strategy, near_coverage};
pub use filter::{Agreement, AlignedScan, Footprint, ScanFilter, SettledWalls, Trust};
pub use fusion::{FusedMap, Fusion};
pub use gain::expected_gain_m2;
pub use metrics::MapMetrics;
pub use observation::{Observation, Runs};
