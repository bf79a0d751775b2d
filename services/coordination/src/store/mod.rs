//! Where coordination keeps its state: an ordered log of entries, and a snapshot that stands for
//! the log's beginning. Neither store knows what the bytes mean.

mod disk;
mod nats;
mod nats_address;
mod nats_objects;
pub mod simulated;

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use bytes::Bytes;
use radioway_grid::InvalidValue;
use radioway_mapping::Fusion;

use self::disk::DiskLog;
use self::nats::NatsLog;
use self::nats_address::NatsAddress;
use self::simulated::Medium;

/// Where a coordination service keeps its state. By default that is memory, and it ends with the
/// process.
#[derive(Debug, Clone, Default)]
pub struct Store(Option<Place>);

#[derive(Debug, Clone)]
pub(crate) enum Place {
    Directory(PathBuf),
    Nats(NatsAddress),
    Simulated { medium: Medium, log_bytes: usize },
}

/// One entry of one history. A log may be put back from a copy and then grow again, so a position
/// alone could stand for two different entries.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Mark {
    /// Positions count from 1, without gaps.
    pub position: u64,
    /// It is random in a shared log. In other logs, and for entries of format version 1, it is 0.
    pub entry_id: u64,
}

/// Any call may block.
#[tonic::async_trait]
pub trait Log: Send + Sync {
    /// Whether other replicas append too.
    fn is_shared(&self) -> bool;

    /// Gives the entry's mark once it is durable. After an error it may be there or not.
    async fn append(&self, entry: Bytes) -> Result<Mark, Fault>;

    /// The last entry.
    async fn end(&self) -> Result<Mark, Fault>;

    /// `None` if a snapshot has taken its place, or if the log ends before.
    async fn entry(&self, position: u64) -> Result<Option<(Mark, Bytes)>, Fault>;

    /// Like [`Log::entry`], without the contents.
    async fn mark(&self, position: u64) -> Result<Option<Mark>, Fault>;

    /// The newest snapshot.
    async fn snapshot(&self) -> Result<Option<Bytes>, Fault>;

    /// Stores the state after the entry at `position`, and frees what that makes needless.
    async fn compact(&self, position: u64, snapshot: Bytes) -> Result<(), Fault>;
}

/// What is wrong with a store. It continues a sentence that starts with the store's name.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[expect(missing_docs, reason = "the messages say it")]
pub enum Fault {
    #[error("cannot be used: {0}")]
    Unavailable(String),
    #[error("is damaged: {0}. Move it away, and restore a backup with `radioway map import`")]
    Damaged(String),
    #[error("has format {0}, which needs a later release of radioway")]
    Newer(u32),
    #[error("has been wiped or put back from a copy: it no longer holds this replica's entry {0}")]
    OtherHistory(u64),
    #[error(
        "holds a snapshot that is not of its log, as when only its stream was deleted or put back. Put back the stream and the bucket together, or delete both"
    )]
    ForeignSnapshot,
    #[error(
        "holds a map that is fused by {0}. Start with --fusion {0}; to change the rule, export the map and import it into a new store"
    )]
    OtherRule(Fusion),
}

impl Store {
    /// An embedded store in this folder, for one process at a time.
    pub fn directory(path: impl Into<PathBuf>) -> Self {
        Self(Some(Place::Directory(path.into())))
    }

    /// A NATS JetStream cluster that any number of replicas share:
    /// `nats://[USER:PASSWORD@]HOST:PORT[,HOST:PORT...][/SITE][?replicas=N&ca=FILE]`.
    ///
    /// `tls://` insists on TLS. Sites with different names keep apart in one cluster. NATS keeps
    /// three copies of the data by default, or one if it is no cluster. The login may have escapes
    /// such as `%40`.
    pub fn nats(url: &str) -> Result<Self, InvalidValue> {
        Ok(Self(Some(Place::Nats(url.parse()?))))
    }

    /// `None` for memory.
    pub(crate) fn into_place(self) -> Option<Place> {
        self.0
    }
}

impl Place {
    pub(crate) async fn open(&self) -> Result<Arc<dyn Log>, Fault> {
        Ok(match self {
            Self::Directory(path) => Arc::new(DiskLog::open(path).await?),
            Self::Nats(address) => Arc::new(NatsLog::open(address).await?),
            Self::Simulated { medium, .. } => medium.open()?,
        })
    }

    /// In a simulation, the size of the log at which a snapshot is due.
    pub(crate) fn simulated_log_bytes(&self) -> Option<usize> {
        if let Self::Simulated { log_bytes, .. } = self { Some(*log_bytes) } else { None }
    }

    /// Whether it may simply not be up yet.
    pub(crate) fn is_remote(&self) -> bool {
        matches!(self, Self::Nats(_) | Self::Simulated { medium: Medium::Log(_), .. })
    }
}

impl fmt::Display for Store {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            None => f.write_str("memory"),
            Some(place) => place.fmt(f),
        }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Directory(path) => path.join(disk::FILE_NAME).display().fmt(f),
            Self::Nats(address) => address.fmt(f),
            Self::Simulated { medium, .. } => write!(f, "{medium:?}"),
        }
    }
}

impl Fault {
    pub(crate) fn unavailable(cause: impl fmt::Display) -> Self {
        Self::Unavailable(cause.to_string())
    }

    pub(crate) fn damaged(cause: impl fmt::Display) -> Self {
        Self::Damaged(cause.to_string())
    }
}
