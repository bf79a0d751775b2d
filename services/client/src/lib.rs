//! What runs on a vehicle: a local map, an outbox that outlasts outages, and calls to the services.
//!
//! Feed a [`Vehicle`] every scan and let it sync every few seconds. It keeps what it cannot send.
//! An [`Autopilot`] does the syncs for you, and decides where the vehicle drives.
//!
//! ```no_run
//! use radioway_client::{Connection, Services, Vehicle, VehicleConfig};
//! use radioway_grid::{Frame, LaserScan, Pose};
//!
//! # async fn drive() -> Result<(), Box<dyn std::error::Error>> {
//! let services = Services::all_at(Connection::open("http://127.0.0.1:50051")?);
//! let frame = Frame::new(400, 400, 0.1, Pose::default())?;
//! let vehicle = Vehicle::new(VehicleConfig::new("forklift-1", frame), services)?;
//!
//! let pose = Pose::new(5.0, 5.0, 0.0);
//! vehicle.observe(&LaserScan::new(pose, 0.0, 0.5_f64.to_radians(), 12.0, vec![4.0; 720])?);
//! vehicle.sync().await?;
//! println!("{:?}", vehicle.next_waypoint(pose.position).await?);
//! # Ok(()) }
//! ```

mod airtime;
mod autopilot;
mod batch;
mod config;
mod contested;
mod detect;
mod downloads;
mod fleet_clock;
mod interest;
mod keep_out;
mod mounted;
mod navigate;
mod offload;
mod outbox;
mod outbox_file;
mod pace;
mod perception;
mod spells;
mod state;
mod uplink;
mod uploads;
mod vehicle;
mod zones;

pub use autopilot::{Autopilot, AutopilotConfig};
pub use config::VehicleConfig;
pub use offload::{Detected, OnBoard, Placement, Worker};
pub use outbox_file::outbox_frame;
pub use radioway_pilot::LocalMap;
pub use radioway_transport::{
    ClientError, Connection, Credentials, Dialer, Followed, Io, MapFollower, MapReplica, Resolver,
    Services, Trace, Transport,
};
pub use vehicle::Vehicle;
pub use zones::Zones;
