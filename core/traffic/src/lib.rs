//! Orders, traffic control, and plans for many vehicles at once.
//!
//! A [`TrafficState`] holds the orders and the [`Grant`]s. Vehicles [`Report`] to it, and a [`Dispatcher`]
//! proposes what it should do next.
//!
//! ```
//! use radioway_grid::{Frame, Grid, Occupancy, Point, Pose};
//! use radioway_traffic::{Control, Dispatcher, Floor, Order, Report, TrafficState};
//!
//! let frame = Frame::new(100, 100, 0.1, Pose::default())?;
//! let floor = Floor::new(Grid::filled(frame, Occupancy::Free), Grid::filled(frame, true));
//! let mut report = Report::default();
//! (report.control, report.position) = (Some(Control::Grants), Point::new(1.0, 1.0));
//! (report.radius_m, report.speed_mps, report.offline_speed_mps) = (0.3, 1.0, 1.0);
//!
//! let mut state = TrafficState::default();
//! state.report("forklift-1", &report, 0)?;
//! state.add_orders(&[Order::new("first", Point::new(5.0, 1.0), Point::new(5.0, 8.0))], 0)?;
//! let mut dispatcher = Dispatcher::new(floor, &state, 0);
//! for now_ms in [0, 250] {
//!     let decisions = dispatcher.decide(&state, &[], now_ms);
//!     state.decide(1, &decisions, now_ms);
//! }
//! assert_eq!(state.instructions("forklift-1").stops.len(), 2);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The [`Solver`] is for the problem of the public benchmarks. Time goes in steps. In each, a vehicle moves to a neighbouring place of a [`Roadmap`] or waits. No two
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

mod dispatch;
mod error;
mod first_plan;
mod improving;
mod problem;
mod roadmap;
mod solver;
mod solving;
mod state;

pub use dispatch::{Dispatcher, Floor, Outlook};
pub use error::TrafficError;
pub use problem::Trip;
pub use roadmap::Roadmap;
pub use solver::Solver;
pub use state::{
    Carrier, Control, Decision, Failure, Grant, Instructions, Lead, Order, OrderState, Report,
    Sender, Stop, TrafficRefusal, TrafficState, Waypoint,
};
