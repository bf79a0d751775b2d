//! A vehicle's detection tasks, and what it can tell offloading about its link.

use std::time::Duration;

use radioway_detection::Input;
use radioway_planner::Stretch;
use radioway_proto::v1;
use radioway_transport::{ClientError, with_call_timeout};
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
        let input = input.into();
        // A scan is too small for the load to matter.
        if input.is_image() {
            self.follow_load();
        }
        self.traced(self.offloader().detect(input, deadline)).await
    }

    /// Says what the link carries just now while nobody else sends, in megabits a second. Until told, the
    /// vehicle assumes 20.
    pub fn set_link_rate(&self, rate_mbps: f64) {
        self.offloader().airtime().link_mbps = rate_mbps.max(MIN_RATE_MBPS);
    }

    /// The rate that an upload is expected to get: what the rest of the fleet leaves of the link's. The
    /// vehicle follows the load only while it has images to detect, or its speed depends on the rate.
    pub fn expected_rate_mbps(&self) -> f64 {
        self.offloader().airtime().expected_mbps(Instant::now())
    }

    /// Asks navigation for the load in the background, if that is due.
    pub(crate) fn follow_load(&self) {
        let may_ask = self.config().heeds_load && self.offloader().is_online();
        if !may_ask || !self.offloader().airtime().take_turn_to_ask(Instant::now()) {
            return;
        }
        let request = v1::GetLoadRequest { vehicle_id: self.config().id.clone() };
        let mut navigation = self.navigation().navigation();
        let offloader = self.offloader().clone();
        tokio::spawn(async move {
            match with_call_timeout(navigation.get_load(request)).await {
                Ok(load) => offloader.airtime().note_load(load.into_inner(), Instant::now()),
                Err(error) => tracing::debug!(%error, "the load on the radio is not known"),
            }
        });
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
