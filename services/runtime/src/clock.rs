use std::time::{Duration, SystemTime};

use tokio::time::Instant;

/// The time since the Unix epoch, read from tokio's clock. It never steps while a process runs,
/// and in a simulation it is virtual.
#[derive(Debug, Clone, Copy)]
pub struct Clock {
    started: Instant,
    unix_at_start: Duration,
}

impl Clock {
    pub(crate) fn system() -> Self {
        Self {
            started: Instant::now(),
            unix_at_start: SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default(),
        }
    }

    /// Starts at the same date in every run.
    pub(crate) fn fixed() -> Self {
        Self::starting_at(Duration::from_secs(1_000_000_000))
    }

    pub(crate) fn starting_at(unix_at_start: Duration) -> Self {
        Self { started: Instant::now(), unix_at_start }
    }

    /// The time since the Unix epoch.
    pub fn now(&self) -> Duration {
        self.unix_at_start + self.started.elapsed()
    }

    /// The same, in whole milliseconds.
    pub fn now_ms(&self) -> u64 {
        self.now().as_millis() as u64
    }
}
