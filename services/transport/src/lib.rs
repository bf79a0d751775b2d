//! What every caller of the services shares, be it a vehicle, a tool or another service:
//! connections, credentials, traces, and a copy of the master map that follows its changes.
//!
//! ```no_run
//! use radioway_transport::{Connection, Followed, MapFollower};
//!
//! # async fn watch() -> Result<(), Box<dyn std::error::Error>> {
//! let mut follower = MapFollower::new(Connection::open("http://127.0.0.1:50051")?);
//! loop {
//!     if let Followed::Changed(change) = follower.next().await {
//!         println!("{} tiles have changed", change.tiles.len());
//!     }
//! }
//! # }
//! ```

mod connection;
mod coordination;
mod credentials;
mod error;
mod expiry;
mod follower;
mod link;
mod lookup;
mod map_replica;
mod orders;
mod outgoing;
mod replica;
mod replicas;
mod tile_versions;
mod timeout;
mod tls;
mod trace;
mod transport;
mod zones;

pub use connection::{Connection, Services};
pub use credentials::Credentials;
pub use error::ClientError;
pub use expiry::Expiry;
pub use follower::{Followed, MapFollower};
pub use map_replica::MapReplica;
pub use tile_versions::TileVersions;
pub use timeout::with_call_timeout;
pub use trace::Trace;
pub use transport::{Dialer, Io, Resolver, Transport};
