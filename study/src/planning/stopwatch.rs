//! Times work without the time that its thread waited for a core.
//!
//! On a busy machine a long search is interrupted more often than a short one, which would distort
//! even the ratio of their medians. Only Linux tells of the wait; elsewhere it stays in.

use std::time::{Duration, Instant};

pub(super) fn timed<T>(work: impl FnOnce() -> T) -> (T, Duration) {
    let (waited_before, started) = reading();
    let result = work();
    let (waited_after, ended) = reading();
    (result, (ended - started).saturating_sub(waited_after.saturating_sub(waited_before)))
}

/// The thread's wait so far, and the time. A wait that falls between the two calls for a new try.
fn reading() -> (Duration, Instant) {
    let mut reading = (waited(), Instant::now());
    for _ in 0..3 {
        let again = waited();
        if again == reading.0 {
            break;
        }
        reading = (again, Instant::now());
    }
    reading
}

fn waited() -> Duration {
    let figures = std::fs::read_to_string("/proc/thread-self/schedstat").unwrap_or_default();
    let nanoseconds = figures.split(' ').nth(1).and_then(|figure| figure.parse().ok());
    Duration::from_nanos(nanoseconds.unwrap_or(0))
}
