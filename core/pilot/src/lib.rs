//! A vehicle's own decisions: following a route, giving way, exploring, and returning to coverage.
//!
//! The [`Pilot`] is a state machine with no clock, thread or socket of its own. At each step it is
//! given the time, the vehicle's position and its neighbours, and gives the next stretch to drive.
//! When it needs the services it gives a [`Request`], and stands until it has the [`Answer`].
//! `radioway_client::Autopilot` does those calls, for real and simulated vehicles alike.
//!
//! ```
//! use radioway_grid::{Frame, Grid, Occupancy, Point, Pose};
//! use radioway_mapping::Observation;
//! use radioway_pilot::{GoalChooser, LocalMap, Pilot, PilotConfig, Senses, Site, Task};
//! use radioway_radio::{AccessPoint, AccessPoints, Coverage};
//!
//! // An empty yard, with coverage at its far end.
//! let yard = Grid::filled(Frame::new(100, 20, 0.1, Pose::default())?, Occupancy::Free);
//! let mut local_map = LocalMap::new(*yard.frame(), 0.3)?;
//! local_map.see(&Observation::of_map(&yard));
//! let mast = AccessPoints::new(vec![AccessPoint::new("mast", Point::new(9.05, 1.05), 2.0)])?;
//! let mut coverage = || Coverage::new(&mast, &yard);
//! let mut goals = GoalChooser::new(1);
//!
//! let mut pilot = Pilot::new(PilotConfig::default())?;
//! pilot.assign(Task::Deliver);
//! let mut senses = Senses::new(0.0, Point::new(1.05, 1.05));
//! senses.online = false;
//! let output = pilot.step(&senses, Site::new(&local_map, &mut goals, &mut coverage))?;
//!
//! // It sets off towards the mast, as far as it gets in one step.
//! let end = output.motion.end().expect("it moves");
//! assert!(end.distance(Point::new(1.3, 1.05)) < 1e-9);
//! # Ok::<(), radioway_grid::InvalidValue>(())
//! ```

mod config;
mod context;
mod driving;
mod goals;
mod local_map;
mod memory;
mod orders;
mod output;
mod pilot;
mod request;
mod senses;
mod site;
mod task;
mod tasks;
mod track;
mod trail;

pub use config::PilotConfig;
pub use goals::GoalChooser;
pub use local_map::LocalMap;
pub use output::{Motion, Move, Output};
pub use pilot::Pilot;
pub use radioway_traffic::Control;
pub use request::{Answer, Request};
pub use senses::{Neighbour, Senses};
pub use site::Site;
pub use task::{DrivenLeg, Status, Task};
