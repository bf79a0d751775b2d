//! Where further access points should go, and what a site loses by its dead zones.
//!
//! A [`Demand`] says what is to be covered: floor, or the ways that vehicles drive. A [`Request`] finds places
//! for access points that cover the most of it. [`dead_zones`] and [`failures`] rank the weak spots, and
//! [`suggest_channels`] keeps neighbours off each other's airtime.
//!
//! ```
//! use radioway_grid::{Frame, Grid, Occupancy, Point, Pose};
//! use radioway_placement::{Demand, Goal, Request};
//! use radioway_radio::{AccessPoint, AccessPoints, Coverage};
//!
//! let map = Grid::filled(Frame::new(60, 10, 1.0, Pose::default())?, Occupancy::Free);
//! let coverage = Coverage::new(&AccessPoints::default(), &map);
//! let demand = Demand::of_floor(&map.map(|_| true));
//! let model = AccessPoint::new("new", Point::default(), 12.0);
//!
//! let placement = Request::new(&map, &coverage, &demand, model, Goal::Coverage(1.0)).solve(&|_, _, _| {})?;
//! assert!(placement.is_goal_met && placement.added.len() == 3);
//! # Ok::<(), radioway_grid::InvalidValue>(())
//! ```

mod agreement;
mod board;
mod candidates;
mod channels;
mod demand;
mod exact;
mod fewest;
mod request;
mod search;
mod sketch;
mod weak_spots;

pub use agreement::Agreement;
pub use channels::suggest_channels;
pub use demand::Demand;
pub use request::{Added, Goal, Placement, Request};
pub use weak_spots::{Loss, dead_zones, failures};

/// Is told the name of a stage, how much of it is done, and how much there is.
pub type Progress<'a> = &'a (dyn Fn(&str, usize, usize) + Sync);
