//! Navigation's zones as they came, for a vehicle that hands them on to a planner of its own.

use std::sync::Arc;

use radioway_grid::Grid;
use radioway_mapping::Runs;

use crate::vehicle::Vehicle;

/// Where vehicles must not drive, and where they must slow down.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Zones {
    /// The cells to keep out of, without any clearance around them.
    pub keep_out: Runs,
    /// What each cell takes off a vehicle's speed, in percent, if any does.
    pub speed_mask: Option<Grid<u8>>,
}

impl Vehicle {
    /// The zones that [`Vehicle::sync_keep_out`] last fetched, or `None` until it has succeeded. It is
    /// the same `Arc` for as long as they do not change.
    pub fn zones(&self) -> Option<Arc<Zones>> {
        self.keep_out_version().zones.clone()
    }
}
