//! A site's two Nav2 masks, and how drawn zones are laid over them.

use std::sync::Arc;

use radioway_grid::{Frame, Grid, Occupancy, OccupancyGrid};
use radioway_radio::Coverage;

use crate::{Planner, Rules, ZoneSet, keep_out_cells, speed_mask_cells};

/// Where vehicles may not drive, and where they must be slower. Each mask may have any frame. It is cheap to
/// clone.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Masks {
    /// Its occupied cells are forbidden.
    pub keep_out: Option<Arc<OccupancyGrid>>,
    /// What each cell takes off a vehicle's top speed, in percent.
    pub speed: Option<Arc<Grid<u8>>>,
}

impl Masks {
    /// These masks.
    pub fn new(keep_out: Option<OccupancyGrid>, speed: Option<Grid<u8>>) -> Self {
        Self { keep_out: keep_out.map(Arc::new), speed: speed.map(Arc::new) }
    }

    /// The masks with `zones` laid over them. A mask that gains a zone is given the map's `frame`. Where
    /// limits overlap, the lowest speed counts.
    #[must_use]
    pub fn with_zones(&self, zones: &ZoneSet, frame: &Frame) -> Self {
        let mut keep_out = None;
        let mut speed = None;
        for zone in zones.iter() {
            let cells = zone.runs(frame).into_iter().flatten();
            if let Some(percent) = zone.speed_percent() {
                let values = speed.get_or_insert_with(|| self.speed_in(frame)).values_mut();
                cells.for_each(|index| values[index] = values[index].max(100 - percent));
            } else {
                let values = keep_out.get_or_insert_with(|| self.keep_out_in(frame)).values_mut();
                cells.for_each(|index| values[index] = Occupancy::Occupied);
            }
        }
        Self {
            keep_out: keep_out.map(Arc::new).or_else(|| self.keep_out.clone()),
            speed: speed.map(Arc::new).or_else(|| self.speed.clone()),
        }
    }

    /// The keep-out mask in a map's frame. All of it is free if there is none.
    pub fn keep_out_in(&self, frame: &Frame) -> OccupancyGrid {
        let mut mask = Grid::filled(*frame, Occupancy::Free);
        for index in self.keep_out.iter().flat_map(|mask| keep_out_cells(mask, frame)) {
            mask.values_mut()[index] = Occupancy::Occupied;
        }
        mask
    }

    /// The speed mask in a map's frame. All of it is 0 if there is none.
    pub fn speed_in(&self, frame: &Frame) -> Grid<u8> {
        match &self.speed {
            Some(mask) => speed_mask_cells(mask, frame),
            None => Grid::filled(*frame, 0),
        }
    }

    /// A planner that heeds both masks.
    pub fn planner(&self, map: &OccupancyGrid, coverage: &Coverage, rules: Rules) -> Planner {
        let planner = match &self.keep_out {
            Some(mask) => Planner::with_keep_out(map, coverage, rules, mask),
            None => Planner::new(map, coverage, rules),
        };
        match &self.speed {
            Some(mask) => planner.with_speed_mask(mask),
            None => planner,
        }
    }
}
