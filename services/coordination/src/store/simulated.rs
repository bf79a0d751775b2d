//! Stores that a test supplies, so that it can make them fail. None of this is a stable API.

use std::fmt;
use std::sync::Arc;

use redb::{Builder, Database, DatabaseError};

use super::disk::DiskLog;
pub use super::{Fault, Log, Mark};
use super::{Place, Store};

/// What takes the place of the file system, or of NATS.
#[derive(Clone)]
pub enum Medium {
    /// The embedded store, in the database that this opens.
    Disk(OpenDatabase),
    /// A log of the test's own.
    Log(Arc<dyn Log>),
}

/// Opens a database with the builder's settings.
pub type OpenDatabase = Arc<dyn Fn(&Builder) -> Result<Database, DatabaseError> + Send + Sync>;

impl Medium {
    /// A store on this medium. It takes a snapshot for every `log_bytes` of log, and starts no
    /// thread for that.
    pub fn into_store(self, log_bytes: usize) -> Store {
        Store(Some(Place::Simulated { medium: self, log_bytes }))
    }

    /// The log, as a service would open it.
    pub fn open(&self) -> Result<Arc<dyn Log>, Fault> {
        Ok(match self {
            Self::Disk(open) => Arc::new(DiskLog::simulated(Arc::clone(open))?),
            Self::Log(log) => Arc::clone(log),
        })
    }
}

impl fmt::Debug for Medium {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Disk(_) => "the simulated disk",
            Self::Log(_) => "the simulated log",
        })
    }
}
