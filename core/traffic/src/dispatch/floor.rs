use radioway_grid::{Grid, OccupancyGrid, Point};
use radioway_planner::Lanes;

/// Where vehicles can drive, and where they can hear. All grids have the same frame.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Floor {
    /// The map, with keep-out zones as occupied cells.
    pub map: OccupancyGrid,
    /// The map without those zones, if there are any. A vehicle that is in one leaves it by this.
    pub map_without_zones: Option<OccupancyGrid>,
    /// The cells in which a link is known.
    pub covered: Grid<bool>,
    /// The share that a speed mask takes off the speed, in percent.
    pub speed_mask: Option<Grid<u8>>,
    /// If there are any, vehicles use the floor only to join and to leave them.
    pub lanes: Option<Lanes>,
}

impl Floor {
    /// A floor with no keep-out zones, no speed mask and no lanes.
    pub fn new(map: OccupancyGrid, covered: Grid<bool>) -> Self {
        Self { map, map_without_zones: None, covered, speed_mask: None, lanes: None }
    }

    /// The share of a vehicle's speed that the mask allows. As in Nav2, 100 stands for no limit.
    pub(crate) fn speed_share(&self, point: Point) -> f32 {
        let percent_off = self.speed_mask.as_ref().and_then(|mask| mask.at(point));
        1.0 - f32::from(percent_off.filter(|&percent| percent < 100).unwrap_or(0)) / 100.0
    }
}
