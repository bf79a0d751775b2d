//! The experiments of Baruffa et al., "Radio-Coverage-Aware Path Planning for Cooperative
//! Autonomous Vehicles", run on the paper's scene or on any other.
//!
//! The results are [`Table`]s, whose columns `docs/study.md` describes. A seed fixes all but the
//! run times. [`Study::report`] sets them beside the paper's figures, in one web page.
//!
//! ```
//! use std::sync::atomic::AtomicBool;
//!
//! use radioway_grid::{Frame, Grid, Occupancy, Pose};
//! use radioway_study::{Size, Study};
//!
//! let mut study = Study::default();
//! study.map = Some(Grid::filled(Frame::new(60, 40, 0.2, Pose::default())?, Occupancy::Free));
//! study.size = Size::Quick;
//! let results = study.run(&AtomicBool::new(false), &|_stage, _done, _total| {})?;
//!
//! // With each of four weights and three alphas, `auto` finds the cheapest route.
//! let rows = results.rows("alphas", &[("algorithm", "auto")]);
//! assert_eq!(rows.len(), 12);
//! for row in rows {
//!     assert!(row.number("worst_excess_cost_percent").is_some_and(|excess| excess < 0.01));
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod claims;
mod coarse;
mod error;
mod fleet;
mod planning;
mod report;
mod results;
mod statistics;
mod study;
mod table;
mod watch;

pub use error::StudyError;
pub use results::{FleetMaps, Results};
pub use study::{Size, Study};
pub use table::{Row, Table};
