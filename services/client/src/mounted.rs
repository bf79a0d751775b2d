//! Scans from a sensor that is not at the vehicle's centre.

use radioway_grid::{LaserScan, Pose};
use tokio::time::Instant;

use crate::vehicle::Vehicle;

impl Vehicle {
    /// Like [`Vehicle::observe_at`], for a sensor that is mounted off-centre or turned. The scan has
    /// the sensor's pose, and the fleet is told that the vehicle was at `body`.
    pub fn observe_mounted(&self, scan: &LaserScan, taken: Instant, body: Pose) {
        let mut state = self.state();
        state.observe(scan, taken);
        state.pose = Some(body);
    }
}
