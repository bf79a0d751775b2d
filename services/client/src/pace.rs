//! Sizes each call to the link.
//!
//! A call that breaks off is wasted, and whatever else the vehicle has to say waits behind it. So a
//! call should take only a little longer than the shortest one does.

use std::time::Duration;

use tokio::time::Instant;

#[derive(Debug)]
pub(crate) struct Pace {
    /// `None` while a call is open, and after one that has failed or was dropped.
    known: Option<Known>,
}

#[derive(Debug, Clone, Copy)]
struct Known {
    bytes: usize,
    shortest_call: Duration,
    latest_call: Duration,
    ended: Instant,
}

/// A call that is being timed.
pub(crate) struct TimedCall {
    before: Option<Known>,
    started: Instant,
}

/// This crosses a link of 8 kB/s in a second.
const LEAST_BYTES: usize = 8 << 10;
const MOST_BYTES: usize = 256 << 10;
const GREATEST_GROWTH: usize = 4;
/// How much longer than the shortest call another may take.
const TRANSFER_TIME: Duration = Duration::from_secs(2);
/// After so long a pause, the vehicle may be on another link.
const MEMORY: Duration = Duration::from_secs(10);
const SLOW_CALL: Duration = Duration::from_secs(1);

impl Pace {
    pub(crate) fn new() -> Self {
        Self { known: None }
    }

    /// How much the next call should carry.
    pub(crate) fn bytes(&self) -> usize {
        self.recent().map_or(LEAST_BYTES, |known| known.bytes)
    }

    pub(crate) fn is_slow(&self) -> bool {
        self.recent().is_some_and(|known| known.latest_call >= SLOW_CALL)
    }

    pub(crate) fn start(&mut self) -> TimedCall {
        let before = self.recent();
        self.known = None;
        TimedCall { before, started: Instant::now() }
    }

    /// Notes a call that has succeeded, and has carried so many bytes.
    pub(crate) fn end(&mut self, call: TimedCall, carried: usize) {
        let took = call.started.elapsed();
        let allowed = call.before.map_or(LEAST_BYTES, |known| known.bytes);
        let shortest_call = call.before.map_or(took, |known| known.shortest_call.min(took));
        let wanted = shortest_call + TRANSFER_TIME;
        let fitting = (carried as f64 * wanted.div_duration_f64(took)) as usize;
        // A small call that was quick says little about a large one.
        let bytes = match took <= wanted {
            true => fitting.min(GREATEST_GROWTH * carried).max(allowed),
            false => fitting.min(allowed),
        };
        let bytes = bytes.clamp(LEAST_BYTES, MOST_BYTES);
        self.known = Some(Known { bytes, shortest_call, latest_call: took, ended: Instant::now() });
    }

    fn recent(&self) -> Option<Known> {
        self.known.filter(|known| known.ended.elapsed() <= MEMORY)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    async fn call(pace: &mut Pace, round_trip_s: f64, bytes_per_s: f64) -> f64 {
        let (bytes, call) = (pace.bytes(), pace.start());
        let took_s = round_trip_s + bytes as f64 / bytes_per_s;
        tokio::time::sleep(Duration::from_secs_f64(took_s)).await;
        pace.end(call, bytes);
        took_s
    }

    #[tokio::test(start_paused = true)]
    async fn calls_grow_on_a_fast_link_and_stay_short_on_a_slow_one() {
        let mut pace = Pace::new();
        for _ in 0..3 {
            call(&mut pace, 0.01, 1e7).await;
        }
        assert_eq!(pace.bytes(), MOST_BYTES);
        pace.start();
        assert_eq!(pace.bytes(), LEAST_BYTES, "a call has failed");

        let mut took_s = 0.0;
        for _ in 0..20 {
            took_s = call(&mut pace, 2.0, 8192.0).await;
            assert!(took_s <= 5.01, "{took_s}");
        }
        assert!(took_s > 4.9, "the link is busy for most of a call: {took_s}");
    }
}
