//! The airtime of a site's access points, for which the vehicles' gates take turns.

use std::time::Duration;

use parking_lot::Mutex;
use radioway_radio::Coverage;
use tokio::time::Instant;

/// One sender at a time has an access point's channel, and that of every access point which shares it.
#[derive(Debug)]
pub(crate) struct Air {
    co_channel: Vec<Vec<usize>>,
    /// For each access point, when the last turn that has been booked on it ends.
    booked_until: Mutex<Vec<Instant>>,
}

impl Air {
    pub(crate) fn new(coverage: &Coverage) -> Self {
        let co_channel = coverage.co_channel();
        Self { booked_until: Mutex::new(vec![Instant::now(); co_channel.len()]), co_channel }
    }

    /// Books the first free `turn` after `ready`, and gives the time at which it ends.
    pub(crate) fn book(&self, access_point: usize, ready: Instant, turn: Duration) -> Instant {
        let mut booked_until = self.booked_until.lock();
        let sharers = self.co_channel[access_point].iter().chain([&access_point]);
        let start = sharers.map(|&sharer| booked_until[sharer]).fold(ready, Instant::max);
        booked_until[access_point] = start + turn;
        start + turn
    }
}
