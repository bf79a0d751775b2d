use std::time::Duration;

use tokio::time::{Instant, Interval, MissedTickBehavior};

/// The length of one step of the simulation.
pub(crate) const STEP_S: f64 = 0.25;

/// Converts between the mission's seconds and tokio's, which differ when real services are used
/// and the mission is sped up.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Pace {
    start: Instant,
    speed: f64,
}

impl Pace {
    pub(crate) fn starting_now(speed: f64) -> Self {
        Self { start: Instant::now(), speed }
    }

    /// The seconds since the mission began.
    pub(crate) fn now_s(&self) -> f64 {
        self.start.elapsed().as_secs_f64() * self.speed
    }

    /// How many of the mission's seconds pass in one of tokio's.
    pub(crate) fn speed(&self) -> f64 {
        self.speed
    }

    pub(crate) fn duration(&self, mission_s: f64) -> Duration {
        Duration::from_secs_f64(mission_s / self.speed)
    }

    /// Ticks at `first_s`, and then every `period_s`. Ticks that were missed are left out.
    pub(crate) fn every(&self, period_s: f64, first_s: f64) -> Interval {
        let mut interval =
            tokio::time::interval_at(self.start + self.duration(first_s), self.duration(period_s));
        interval.set_missed_tick_behavior(MissedTickBehavior::Skip);
        interval
    }
}
