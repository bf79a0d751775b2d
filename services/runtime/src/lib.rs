//! What every Radioway server shares: TLS and roles, quotas, health, reflection, metrics, worker
//! threads and shutdown.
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
mod connections;
mod deadline;
mod guard;
mod health;
mod metrics;
mod observe;
mod pages;
mod pass;
mod quota;
mod random;
mod security;
mod server;
mod signal;
mod spans;
mod workers;

pub use clock::Clock;
pub use deadline::Deadline;
pub use health::Readiness;
pub use metrics::Metrics;
pub use random::Random;
pub use security::{Audit, Callers, Role, Security, Visitor, check_acts_as};
pub use server::{Context, ServeError, Server};
pub use signal::termination;
pub use workers::Workers;
