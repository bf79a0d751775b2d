//! Plans for many vehicles at once.
//!
//! Time goes in steps. In each, a vehicle moves to a neighbouring place of a [`Roadmap`] or waits. No two
//! share a place, and no two swap theirs. A vehicle's cost is the step at which it last arrives at its
//! goal, and a [`Solver`] lowers the sum of those for as long as it is allowed to.
//!
//! ```
//! use radioway_grid::{Cell, Frame, Grid, Pose};
//! use radioway_traffic::{Roadmap, Solver, Trip};
//!
//! // A corridor of five cells, with one bay beside its middle.
//! let frame = Frame::new(5, 2, 1.0, Pose::default())?;
//! let roadmap = Roadmap::of_cells(&Grid::from_fn(frame, |cell| cell.y == 0 || cell.x == 2));
//! let (west, east) = (Cell::new(0, 0), Cell::new(4, 0));
//! let trips = [Trip::new(west, east), Trip::new(east, west)];
//!
//! let solver = Solver::start(&roadmap, &trips, 1, &|| false)?;
//! assert!(solver.paths().concat().contains(&Cell::new(2, 1)), "one of them gives way");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod error;
mod first_plan;
mod improving;
mod problem;
mod roadmap;
mod solver;

pub use error::TrafficError;
pub use problem::Trip;
pub use roadmap::Roadmap;
pub use solver::Solver;
