use std::borrow::Cow;
use std::sync::Arc;

use radioway_grid::{Frame, Occupancy, OccupancyGrid};

/// The cells of `frame` that a keep-out mask forbids, as ascending indices. These are the cells that
/// [`Planner::with_keep_out`](crate::Planner::with_keep_out) keeps its clearance from.
pub fn keep_out_cells(mask: &OccupancyGrid, frame: &Frame) -> Vec<usize> {
    KeepOut::new(mask, frame).0.iter().map(|&index| index as usize).collect()
}

/// The cells of a map that a keep-out mask forbids, by index.
#[derive(Debug, Clone, Default)]
pub(crate) struct KeepOut(Arc<[u32]>);

impl KeepOut {
    /// Each grid is sampled at the other's cell centres, so that no zone slips between the cells
    /// of the coarser one.
    pub(crate) fn new(mask: &OccupancyGrid, frame: &Frame) -> Self {
        let under_zone = |&index: &usize| {
            mask.at(frame.centre(frame.cell_at(index))) == Some(Occupancy::Occupied)
        };
        let zones = mask.frame().window().cells().filter(|&cell| mask[cell] == Occupancy::Occupied);
        let holding_zone =
            zones.filter_map(|cell| frame.index_of(frame.cell_of(mask.frame().centre(cell))));
        let mut cells: Vec<_> = (0..frame.cell_count())
            .filter(under_zone)
            .chain(holding_zone)
            .map(|index| index as u32)
            .collect();
        cells.sort_unstable();
        cells.dedup();
        Self(cells.into())
    }

    /// `map` with the forbidden cells occupied.
    pub(crate) fn laid_over<'a>(&self, map: &'a OccupancyGrid) -> Cow<'a, OccupancyGrid> {
        let mut map = Cow::Borrowed(map);
        for &index in self.0.iter() {
            map.to_mut().values_mut()[index as usize] = Occupancy::Occupied;
        }
        map
    }
}
