//! Gets a vehicle back into coverage.

use super::Agent;
use super::drive::Drive;

/// How much is written off around a place that turns out to have no link.
const DEAD_SPOT_M: f64 = 1.5;

impl Agent {
    /// Drives until there is a link. Says whether there is one.
    pub(super) async fn reconnect(&mut self) -> bool {
        while self.body.link().is_none() {
            let expected = self.vehicle.expected_coverage();
            let dead_spot = DEAD_SPOT_M / self.frame.resolution_m();
            let promising = |cell| {
                expected.covers(cell)
                    && self.dead_spots.iter().all(|dead| dead.distance(cell) > dead_spot)
            };
            let Some(path) = self.find_path(promising) else { return false };
            if self.follow(path, |agent| agent.body.link().is_some()).await == Drive::Arrived
                && self.body.link().is_none()
            {
                self.dead_spots.push(self.wheels.anchor());
            }
        }
        true
    }
}
