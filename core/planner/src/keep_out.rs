use std::borrow::Cow;
use std::sync::Arc;

use radioway_grid::{Frame, InvalidValue, Occupancy, OccupancyGrid};

/// The cells of `frame` that a keep-out mask forbids, as ascending indices. These are the cells that
/// [`Planner::with_keep_out`](crate::Planner::with_keep_out) keeps its clearance from.
pub fn keep_out_cells(mask: &OccupancyGrid, frame: &Frame) -> Vec<usize> {
    KeepOut::new(mask, frame).0.iter().map(|&index| index as usize).collect()
}

/// Looks for signs that a keep-out mask is not meant for this map, or is the wrong way round.
///
/// # Errors
///
/// If the mask has no effect on `map`, or an absurd one. It can be used all the same.
pub fn check_keep_out(mask: &OccupancyGrid, map: &OccupancyGrid) -> Result<(), InvalidValue> {
    /// A mask that forbids this share of the floor is more likely to show the floor itself.
    const ABSURD_SHARE: f64 = 0.9;
    let frame = map.frame();
    let zones = || mask.frame().window().cells().filter(|&cell| mask[cell] == Occupancy::Occupied);
    let off_the_map = zones().filter(|&cell| map.at(mask.frame().centre(cell)).is_none()).count();
    let forbidden = KeepOut::new(mask, frame).0;
    let count =
        |state| forbidden.iter().filter(|&&index| map.values()[index as usize] == state).count();
    let floor = map.values().iter().filter(|&&state| state == Occupancy::Free).count();
    let span = |frame: &Frame| {
        let (low, high) = frame.bounds();
        format!("x {:.2} to {:.2} m, y {:.2} to {:.2} m", low.x, high.x, low.y, high.y)
    };
    let spans = format!(
        "the mask spans {}, and the map {}; check its origin and resolution",
        span(mask.frame()),
        span(frame)
    );

    let problem = if zones().next().is_none() {
        "has no zone, so it has no effect; zones are its occupied cells, which are black unless negate is set".to_owned()
    } else if forbidden.is_empty() {
        format!("has every zone off the map, so it has no effect: {spans}")
    } else if 2 * off_the_map > zones().count() {
        format!("has most of its zones off the map: {spans}")
    } else if count(Occupancy::Occupied) == forbidden.len() {
        "forbids only cells that are obstacles anyway, so it has no effect; is it the map itself?"
            .to_owned()
    } else if count(Occupancy::Free) as f64 > ABSURD_SHARE * floor as f64 {
        "forbids nearly all of the floor; check negate".to_owned()
    } else {
        return Ok(());
    };
    Err(InvalidValue::new("the keep-out mask", problem))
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
