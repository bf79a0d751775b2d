//! The time by which an outbox file is dated.
//!
//! A vehicle without a real-time clock cannot tell for how long it was switched off. So the file is
//! dated by coordination's clock, and what it held gets its true age when coordination is next heard.

use std::time::{Duration, SystemTime};

use tokio::time::Instant;

/// The best guess at coordination's clock.
#[derive(Debug)]
pub(crate) struct FleetClock {
    unix_ms: u64,
    /// When the clock read `unix_ms`.
    at: Instant,
    /// For how long the vehicle's own clock says that it has been off since coordination was last heard.
    /// `None` if no file waits for its true age.
    assumed_downtime_ms: Option<u64>,
}

/// More is put down to the vehicle's clock, which leaves room to correct the ages.
const LONGEST_ASSUMED_DOWNTIME_MS: u64 = 10_000_000_000;
/// Clocks that are set may differ by this much.
pub(crate) const CLOCK_ERROR_MS: i64 = 60_000;

impl FleetClock {
    pub(crate) fn new() -> Self {
        Self { unix_ms: wall_ms(), at: Instant::now(), assumed_downtime_ms: None }
    }

    /// Takes up from a file that was saved at `saved_ms`, of which `assumed_ms` were downtime by the
    /// vehicle's own clock. Gives the time that seems to have passed since.
    pub(crate) fn resume(saved_ms: u64, assumed_ms: u64) -> (Self, Duration) {
        let assumed_ms = assumed_ms.min(LONGEST_ASSUMED_DOWNTIME_MS);
        let downtime_ms =
            wall_ms().saturating_sub(saved_ms).min(LONGEST_ASSUMED_DOWNTIME_MS - assumed_ms);
        let clock = Self {
            unix_ms: saved_ms + downtime_ms,
            at: Instant::now(),
            assumed_downtime_ms: Some(assumed_ms + downtime_ms),
        };
        (clock, Duration::from_millis(downtime_ms))
    }

    pub(crate) fn assumed_downtime_ms(&self) -> u64 {
        self.assumed_downtime_ms.unwrap_or(0)
    }

    pub(crate) fn now_ms(&self) -> u64 {
        self.unix_ms.saturating_add(self.at.elapsed().as_millis() as u64)
    }

    /// Takes coordination's time, or the vehicle's own if coordination gives none. The first time
    /// after [`FleetClock::resume`], it says by how many milliseconds the file's contents are older than
    /// was assumed.
    pub(crate) fn set(&mut self, time_ms: u64) -> Option<i64> {
        let time_ms = if time_ms == 0 { wall_ms() } else { time_ms };
        let error_ms = time_ms.checked_signed_diff(self.now_ms()).unwrap_or(i64::MIN);
        (self.unix_ms, self.at) = (time_ms, Instant::now());
        let assumed_ms = self.assumed_downtime_ms.take()? as i64;
        if assumed_ms.saturating_add(error_ms) < -CLOCK_ERROR_MS {
            tracing::warn!(
                "the outbox file is dated in the future, so it counts as older than all else"
            );
            return Some(i64::MAX);
        }
        Some(error_ms.max(-assumed_ms))
    }
}

fn wall_ms() -> u64 {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_millis() as u64
}
