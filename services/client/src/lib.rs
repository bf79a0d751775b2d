//! What runs on a vehicle: a local map, an outbox that outlasts outages, and calls to the services.
//!
//! Feed a [`Vehicle`] every scan and let it sync every few seconds. It keeps what it cannot send.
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

mod batch;
mod connection;
mod error;
mod follower;
mod local_map;
mod navigate;
mod offload;
mod operator;
mod outbox;
mod outbox_file;
mod replica;
mod sync;
mod trace;
mod vehicle;

pub use connection::{Connection, Credentials, Dialer, Io, Resolver, Services, Transport};
pub use error::ClientError;
pub use follower::{Followed, MapFollower};
pub use local_map::LocalMap;
pub use offload::{Detected, OnBoard, Placement, Worker};
pub use replica::MapReplica;
pub use trace::Trace;
pub use vehicle::{Vehicle, VehicleConfig};
