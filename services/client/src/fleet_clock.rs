//! The time by which an outbox file is dated.
//!
//! A vehicle without a real-time clock cannot tell for how long it was switched off. So the file is
//! dated by coordination's clock, and what it held gets its true age when coordination is next heard.
//!
//! That gives only the sum of all downtimes since coordination was last heard. What the vehicle has seen between
//! two of them has no date but by its own clock. If that clock turns out wrong, such a sighting gets the earliest
//! date that it can have, so it never beats what others have seen since.

use std::time::{Duration, SystemTime};

use prost::Message;
use tokio::time::Instant;

/// The best guess at coordination's clock.
#[derive(Debug, Clone)]
pub(crate) struct FleetClock {
    unix_ms: u64,
    /// When the clock read `unix_ms`.
    at: Instant,
    /// For how long the vehicle's own clock says that it has been off since coordination was last heard.
    /// `None` if no file waits for its true age.
    assumed_downtime_ms: Option<u64>,
    /// The runs since coordination was last heard, oldest first.
    unchecked_runs: Vec<UncheckedRun>,
}

/// A run of the vehicle that has not heard coordination's time.
#[derive(Clone, Copy, PartialEq, Eq, Message)]
pub(crate) struct UncheckedRun {
    /// A [`FleetClock`]'s time before all of this run's sightings, and after those of the run before.
    #[prost(uint64, tag = "1")]
    from_ms: u64,
    /// How much of that time rests on the vehicle's own clock alone.
    #[prost(uint64, tag = "2")]
    doubt_ms: u64,
}

/// What coordination's time says of the ages in an outbox file.
#[derive(Debug)]
pub(crate) struct Correction {
    guess: FleetClock,
    /// By how much the guess was behind.
    error_ms: i64,
}

/// More is put down to the vehicle's clock, which leaves room to correct the ages.
const LONGEST_ASSUMED_DOWNTIME_MS: u64 = 10_000_000_000;
/// Clocks that are set may differ by this much.
pub(crate) const CLOCK_ERROR_MS: i64 = 60_000;
/// Further runs are counted as one with the last of these.
const MAX_UNCHECKED_RUNS: usize = 256;

impl FleetClock {
    /// A clock that has only the vehicle's own date to go by.
    pub(crate) fn new(wall_ms: u64) -> Self {
        Self {
            unix_ms: wall_ms,
            at: Instant::now(),
            assumed_downtime_ms: None,
            unchecked_runs: vec![UncheckedRun { from_ms: 0, doubt_ms: u64::MAX }],
        }
    }

    /// Takes up from a file that was saved at `saved_ms`, of which `assumed_ms` were downtime by the
    /// vehicle's own clock. Gives the time that seems to have passed since.
    pub(crate) fn resume(
        saved_ms: u64,
        assumed_ms: u64,
        mut unchecked_runs: Vec<UncheckedRun>,
        wall_ms: u64,
    ) -> (Self, Duration) {
        let assumed_ms = assumed_ms.min(LONGEST_ASSUMED_DOWNTIME_MS);
        let downtime_ms =
            wall_ms.saturating_sub(saved_ms).min(LONGEST_ASSUMED_DOWNTIME_MS - assumed_ms);
        let earlier_doubt_ms = unchecked_runs.last().map_or(assumed_ms, |run| run.doubt_ms);
        let doubt_ms = earlier_doubt_ms.saturating_add(downtime_ms);
        let is_full = unchecked_runs.len() >= MAX_UNCHECKED_RUNS;
        match unchecked_runs.last_mut() {
            Some(last) if is_full => last.doubt_ms = doubt_ms,
            // In the middle of the downtime, no rounding of an age can put a sighting into the wrong run.
            _ => {
                unchecked_runs.push(UncheckedRun { from_ms: saved_ms + downtime_ms / 2, doubt_ms })
            }
        }
        let clock = Self {
            unix_ms: saved_ms + downtime_ms,
            at: Instant::now(),
            assumed_downtime_ms: Some(assumed_ms + downtime_ms),
            unchecked_runs,
        };
        (clock, Duration::from_millis(downtime_ms))
    }

    pub(crate) fn assumed_downtime_ms(&self) -> u64 {
        self.assumed_downtime_ms.unwrap_or(0)
    }

    pub(crate) fn unchecked_runs(&self) -> &[UncheckedRun] {
        &self.unchecked_runs
    }

    pub(crate) fn now_ms(&self) -> u64 {
        self.unix_ms.saturating_add(self.at.elapsed().as_millis() as u64)
    }

    /// Takes coordination's time, or the vehicle's own if coordination gives none. The first time
    /// after [`FleetClock::resume`], it gives the correction for the file's contents.
    pub(crate) fn set(&mut self, time_ms: u64) -> Option<Correction> {
        let unix_ms = if time_ms == 0 { wall_ms() } else { time_ms };
        let error_ms = unix_ms.checked_signed_diff(self.now_ms()).unwrap_or(i64::MIN);
        let heard = Self {
            unix_ms,
            at: Instant::now(),
            assumed_downtime_ms: None,
            unchecked_runs: Vec::new(),
        };
        let guess = std::mem::replace(self, heard);
        let assumed_ms = guess.assumed_downtime_ms? as i64;
        if assumed_ms.saturating_add(error_ms) < -CLOCK_ERROR_MS {
            tracing::warn!(
                "the outbox file is dated in the future, so it counts as older than all else"
            );
            return Some(Correction { guess, error_ms: i64::MAX });
        }
        Some(Correction { guess, error_ms: error_ms.max(-assumed_ms) })
    }
}

impl Correction {
    /// By how many milliseconds something of an earlier run, which was dated `at`, is older than that.
    pub(crate) fn older_ms(&self, at: Instant) -> i64 {
        let Self { guess, error_ms } = self;
        let date_ms = guess.unix_ms.saturating_sub((guess.at - at).as_millis() as u64);
        let runs = &guess.unchecked_runs;
        let run = runs[..runs.partition_point(|run| run.from_ms <= date_ms)].last();
        let doubt_ms = run.map_or(0, |run| run.doubt_ms);
        // A clock that has understated the downtimes has dated nothing too late.
        let too_late_ms = match *error_ms {
            0.. => 0,
            ahead_ms if ahead_ms >= -CLOCK_ERROR_MS => doubt_ms.min(ahead_ms.unsigned_abs()),
            _ => doubt_ms,
        };
        error_ms.saturating_add_unsigned(too_late_ms)
    }
}

/// The vehicle's own date.
pub(crate) fn wall_ms() -> u64 {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_millis() as u64
}

#[cfg(test)]
mod tests {
    use tokio::time::advance;

    use super::*;

    const START_MS: u64 = 1_000_000_000_000;
    const HOUR_MS: u64 = 3_600_000;
    const YEAR_MS: u64 = 8760 * HOUR_MS;

    /// A vehicle has three runs of an hour, each with a sighting at its end and five hours of downtime after
    /// it. The fourth hears coordination. `own_date` gives its clock's reading at each true time. The result
    /// says by how many hours each sighting is then dated too late.
    async fn hours_too_late(is_first_heard: bool, own_date: fn(u64) -> u64) -> Vec<f64> {
        let mut now_ms = START_MS;
        let mut clock = FleetClock::new(own_date(now_ms));
        if is_first_heard {
            clock.set(now_ms);
        }
        let mut sightings = Vec::new();
        for _ in 0..3 {
            advance(Duration::from_millis(HOUR_MS)).await;
            sightings.push((Instant::now(), now_ms + HOUR_MS));
            now_ms += 6 * HOUR_MS;
            let (saved_ms, assumed_ms) = (clock.now_ms(), clock.assumed_downtime_ms());
            let downtime;
            (clock, downtime) =
                FleetClock::resume(saved_ms, assumed_ms, clock.unchecked_runs, own_date(now_ms));
            sightings.iter_mut().for_each(|(at, _)| *at -= downtime);
        }
        let correction = clock.set(now_ms).unwrap();
        let too_late = |(at, true_ms): (Instant, u64)| {
            let age_ms = at.elapsed().as_millis() as f64 + correction.older_ms(at) as f64;
            ((now_ms - true_ms) as f64 - age_ms) / HOUR_MS as f64
        };
        sightings.into_iter().map(too_late).collect()
    }

    #[tokio::test(start_paused = true)]
    async fn a_right_clock_dates_every_run() {
        for is_first_heard in [true, false] {
            assert_eq!(hours_too_late(is_first_heard, |ms| ms).await, [0.0; 3]);
        }
        assert_eq!(hours_too_late(true, |ms| ms + 30_000).await, [0.0; 3]);
    }

    #[tokio::test(start_paused = true)]
    async fn with_a_wrong_clock_each_run_gets_the_earliest_date_that_it_can_have() {
        let clocks: [fn(u64) -> u64; 4] =
            [|_| 0, |ms| ms - YEAR_MS, |ms| ms + YEAR_MS, |ms| ms + 2 * HOUR_MS];
        for own_date in clocks {
            assert_eq!(hours_too_late(true, own_date).await, [0.0, -5.0, -10.0]);
        }
    }

    #[tokio::test(start_paused = true)]
    async fn a_file_that_only_a_wrong_clock_has_dated_is_never_taken_for_newer() {
        let clocks: [fn(u64) -> u64; 3] = [|_| 0, |ms| ms + YEAR_MS, |ms| ms + 2 * HOUR_MS];
        for own_date in clocks {
            let too_late = hours_too_late(false, own_date).await;
            assert!(too_late.iter().all(|&hours| hours <= 0.0), "{too_late:?}");
        }
    }

    #[test]
    fn endless_reboots_do_not_make_the_file_grow() {
        let mut runs = Vec::new();
        for boot in 0..1000 {
            let saved_ms = START_MS + boot * HOUR_MS;
            runs = FleetClock::resume(saved_ms, 0, runs, saved_ms + 10).0.unchecked_runs;
        }
        assert_eq!((runs.len(), runs[runs.len() - 1].doubt_ms), (MAX_UNCHECKED_RUNS, 10_000));
    }
}
