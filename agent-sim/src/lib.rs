//! Simulated vehicles that use the real services over real gRPC, through links that the radio model
//! gates.
//!
//! Agents know only what their sensors and their calls tell them, and the services never see the
//! truth. By default all runs in one thread on virtual time, and a seed fixes the result.
//!
//! ```
//! use radioway_sim::{Outcome, Scenario, Simulation};
//!
//! let mut scenario = Scenario::built_in("paper-mapping").expect("it is built in");
//! scenario.vehicles.count = 8;
//! let report = Simulation::new(scenario).run()?;
//!
//! assert_eq!(report.outcome, Outcome::Complete);
//! assert_eq!(report.collisions, 0);
//! # Ok::<(), radioway_sim::SimError>(())
//! ```

mod agent;
mod air;
mod cable;
mod error;
mod gate;
mod mission;
mod pace;
mod placement;
mod rate_forecast;
mod replay;
mod report;
mod scenario;
mod simulation;
mod survey;
mod task_log;
mod testbed;
mod vda;
mod world;

pub use error::SimError;
pub use gate::{Gate, Traffic};
pub use mission::{Snapshot, VehicleSnapshot};
pub use rate_forecast::RateForecast;
pub use replay::{RecordedScan, Replay, ScanSource};
pub use report::{Leg, MapSample, OrderRecord, Outcome, Report, TrailPoint, Trip};
pub use scenario::{
    Event, Lidar, Mover, Node, Orders, Policy, Scenario, Sensors, Tasks, Trips, Vehicles,
};
pub use simulation::{Progress, Remote, Simulation, Stage};
pub use task_log::TaskSummary;
pub use testbed::Testbed;
pub use vda::VdaFleet;
