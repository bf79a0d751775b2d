use radioway_client::{ClientError, Connection, MapReplica};
use radioway_grid::{Cell, Clearance, Grid, Occupancy, OccupancyGrid};
use radioway_mapping::MapMetrics;
use radioway_proto::MapChange;
use radioway_radio::AccessPoints;

use crate::MapSample;

/// Compares the master map with the truth as a mission goes on.
#[derive(Debug)]
pub(crate) struct Survey {
    master: MapReplica,
    /// The cells that the fleet can truly drive to.
    region: Vec<Cell>,
    pub(crate) history: Vec<MapSample>,
}

impl Survey {
    pub(crate) fn new(truth: &OccupancyGrid, region: Vec<Cell>) -> Self {
        let master = MapReplica::of(
            Grid::filled(*truth.frame(), Occupancy::Unknown),
            AccessPoints::default(),
        );
        Self { master, region, history: Vec::new() }
    }

    pub(crate) fn map(&self) -> &OccupancyGrid {
        self.master.map()
    }

    pub(crate) fn latest(&self) -> MapSample {
        self.history.last().copied().unwrap_or_default()
    }

    /// The call that fetches what [`Survey::record`] needs. It does not borrow the survey.
    pub(crate) fn fetch(
        &self,
        coordination: &Connection,
    ) -> impl Future<Output = Result<MapChange, ClientError>> + use<> {
        let (coordination, since) = (coordination.clone(), self.master.version());
        async move { coordination.map_change(Some(since)).await }
    }

    pub(crate) fn record(&mut self, change: MapChange, solid: &Grid<bool>, time_s: f64) {
        if !change.frame.matches(solid.frame()) || self.master.apply(change).is_empty() {
            return self.history.push(MapSample { time_s, ..self.latest() });
        }
        let map = self.master.map();
        let MapMetrics { coverage, observed, error_rate, .. } = MapMetrics::of(map, solid);
        let mapped = self.region.iter().filter(|&&cell| map[cell] == Occupancy::Free).count();
        let drivable_mapped = mapped as f64 / self.region.len() as f64;
        self.history.push(MapSample { time_s, coverage, observed, error_rate, drivable_mapped });
    }

    /// The cells of open floor that the map shows as occupied.
    pub(crate) fn ghost_cells(&self, solid: &Grid<bool>) -> u64 {
        let truth = solid.map(|solid| if solid { Occupancy::Occupied } else { Occupancy::Free });
        let open_floor = Clearance::default().drivable(&truth);
        let cells = open_floor.values().iter().zip(self.map().values());
        cells.filter(|&(&is_open, &state)| is_open && state == Occupancy::Occupied).count() as u64
    }

    /// When `holds` was first true.
    pub(crate) fn first_time_s(&self, holds: impl Fn(&MapSample) -> bool) -> Option<f64> {
        self.history.iter().find(|sample| holds(sample)).map(|sample| sample.time_s)
    }
}
