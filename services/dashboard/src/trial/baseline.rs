//! The site as it is, for trials to be compared with.

use std::sync::Arc;
use std::time::{Duration, Instant};

use radioway_grid::{Grid, InvalidValue, Occupancy};
use radioway_mapping::Runs;
use radioway_placement::Demand;
use radioway_planner::{Masks, Planner, Rules};
use radioway_proto::v1;
use radioway_radio::Coverage;
use radioway_transport::MapReplica;

pub(crate) struct Baseline {
    pub(super) replica: Arc<MapReplica>,
    pub(super) coverage: Coverage,
    pub(super) planner: Planner,
    /// The largest drivable region.
    pub(super) floor: Demand,
    made: Instant,
}

/// A working fleet changes the map all the time, and a drag asks for many trials. They share one for this long.
const LIFETIME: Duration = Duration::from_secs(20);

impl Baseline {
    /// This takes time in step with the size of the map. `keep_out` is navigation's, since only that has both
    /// the drawn zones and the mask from a file.
    pub(crate) fn new(
        replica: Arc<MapReplica>,
        keep_out: v1::GetKeepOutResponse,
    ) -> Result<Self, InvalidValue> {
        let frame = *replica.map().frame();
        let runs = Runs::from_steps(keep_out.runs).filter(|runs| runs.end() <= frame.cell_count());
        let runs =
            runs.ok_or_else(|| InvalidValue::new("navigation's zones", "are for another map"))?;
        let mut mask = Grid::filled(frame, Occupancy::Free);
        runs.iter().for_each(|run| mask.values_mut()[run].fill(Occupancy::Occupied));
        let masks = Masks::new((runs.end() > 0).then_some(mask), None);
        let coverage = replica.coverage();
        let planner = masks.planner(replica.map(), &coverage, Rules::default());
        let floor = Demand::of_floor(planner.drivable());
        Ok(Self { replica, coverage, planner, floor, made: Instant::now() })
    }

    /// Whether it may still stand for the site, whose latest map is `now`.
    pub(crate) fn stands_for(&self, now: &MapReplica) -> bool {
        let then = &self.replica;
        then.version() == now.version()
            || self.made.elapsed() < LIFETIME
                && then.version().epoch == now.version().epoch
                && then.access_points() == now.access_points()
                && then.zones() == now.zones()
    }
}
