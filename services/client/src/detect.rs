//! A vehicle's detection tasks, and what it can tell offloading about its link.

use std::time::Duration;

use radioway_detection::Input;
use radioway_planner::Stretch;
use radioway_transport::ClientError;
use tokio::time::Instant;

use crate::offload::Detected;
use crate::vehicle::Vehicle;

/// A later deadline counts as this one, which cannot overflow the clock.
const MAX_DEADLINE: Duration = Duration::from_secs(3600);
/// A lower rate counts as this one, so that the time for an upload stays finite.
const MIN_RATE_MBPS: f64 = 1e-3;

impl Vehicle {
    /// Finds the objects in a scan or an image, aiming to answer within `deadline`. If no node can
    /// be in time, the vehicle does the work itself, even if that is late too.
    ///
    /// # Errors
    ///
    /// [`ClientError::Missed`] if no worker can even begin by the deadline. Another error if the
    /// input is invalid, such as a damaged image.
    pub async fn detect(
        &self,
        input: impl Into<Input>,
        deadline: Duration,
    ) -> Result<Detected, ClientError> {
        let deadline = Instant::now() + deadline.min(MAX_DEADLINE);
        self.traced(self.offloader().detect(input.into(), deadline)).await
    }

    /// Says what the link carries just now, in megabits a second. Until told, the vehicle assumes 20.
    pub fn set_link_rate(&self, rate_mbps: f64) {
        self.offloader().set_link_rate(rate_mbps.max(MIN_RATE_MBPS));
    }

    /// Says that the vehicle is `driven_m` along a route with this forecast. It then starts no upload
    /// whose answer would fall into the next outage. Give an empty forecast when the route ends.
    pub fn set_forecast(&self, forecast: &[Stretch], driven_m: f64, speed_mps: f64) {
        let next_outage = forecast
            .iter()
            .find(|stretch| stretch.access_point.is_none() && stretch.from_m >= driven_m);
        let until_then = next_outage.and_then(|outage| {
            Duration::try_from_secs_f64((outage.from_m - driven_m) / speed_mps).ok()
        });
        self.offloader()
            .set_next_outage(until_then.and_then(|time| Instant::now().checked_add(time)));
    }
}
