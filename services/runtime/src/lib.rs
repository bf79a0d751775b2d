//! What every Radioway server shares: health, reflection, logging, worker threads and shutdown.
//!
//! A service mounts itself on a [`Server`], and the server is handed its listener.
//!
//! ```
//! # #[tokio::main] async fn main() -> Result<(), Box<dyn std::error::Error>> {
//! let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await?;
//! let stop = async { /* `radioway_runtime::termination()` waits for SIGTERM. */ };
//! radioway_runtime::Server::new().serve(listener, stop).await?;
//! # Ok(()) }
//! ```

mod clock;
mod deadline;
mod health;
mod observe;
mod server;
mod signal;
mod workers;

pub use clock::Clock;
pub use deadline::Deadline;
pub use health::Readiness;
pub use server::{Context, ServeError, Server};
pub use signal::termination;
pub use workers::Workers;
