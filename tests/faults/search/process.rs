//! One life of a replica, from its start to its kill.

use std::sync::Arc;

use parking_lot::Mutex;
use tokio_util::sync::CancellationToken;

use crate::schedule::Kill;

/// The tasks of a process that has been killed may run on for a moment. Its store and its network
/// ignore them.
#[derive(Debug, Clone, Default)]
pub(crate) struct Process {
    killed: CancellationToken,
    fuse: Fuse,
}

/// A kill that waits for its write, with the downtime after it. It outlasts a restart, so that
/// writes during a recovery are hit too.
#[derive(Debug, Clone, Default)]
pub(crate) struct Fuse(Arc<Mutex<Option<(Kill, u64)>>>);

impl Process {
    pub(crate) fn new(fuse: &Fuse) -> Self {
        Self { killed: CancellationToken::new(), fuse: fuse.clone() }
    }

    /// Counts one step of writing, and says whether the process outlives it.
    pub(crate) fn survives_write(&self) -> bool {
        if self.is_alive()
            && let Some((kill, _)) = &mut *self.fuse.0.lock()
        {
            match kill.after_writes.checked_sub(1) {
                Some(left) => kill.after_writes = left,
                None => self.kill(),
            }
        }
        self.is_alive()
    }

    pub(crate) fn kill(&self) {
        self.killed.cancel();
    }

    pub(crate) fn is_alive(&self) -> bool {
        !self.killed.is_cancelled()
    }

    pub(crate) async fn killed(&self) {
        self.killed.cancelled().await;
    }
}

impl Fuse {
    pub(crate) fn light(&self, kill: Kill, downtime_ms: u64) {
        *self.0.lock() = Some((kill, downtime_ms));
    }

    pub(crate) fn take(&self) -> Option<(Kill, u64)> {
        self.0.lock().take()
    }
}
