//! Merges the cells of a map that has too many for hundreds of searches.

use radioway_grid::{Cell, Frame, Grid, InvalidValue, Occupancy, OccupancyGrid, Window};

use crate::Size;

/// The same place on larger cells, if the map has more free ones than a study of this size can
/// afford. A large cell is free only if all of it is, so no route leads through a wall.
pub(crate) fn coarsened(
    map: &OccupancyGrid,
    size: Size,
) -> Result<Option<OccupancyGrid>, InvalidValue> {
    let most_free = match size {
        Size::Quick => 200_000,
        Size::Fitted => 800_000,
        Size::Exhaustive => return Ok(None),
    };
    let free = map.values().iter().filter(|&&state| state == Occupancy::Free).count();
    let (side, fine) = ((free as f64 / f64::from(most_free)).sqrt().ceil() as u32, map.frame());
    if side <= 1 {
        return Ok(None);
    }
    let [width, height] = [fine.width(), fine.height()].map(|cells| cells.div_ceil(side));
    let frame = Frame::new(width, height, f64::from(side) * fine.resolution_m(), fine.origin())?;
    let side = side as i32;
    Ok(Some(Grid::from_fn(frame, |cell| {
        let corner = Cell::new(cell.x * side, cell.y * side);
        let square = map.view(Window::new(corner, corner.offset(side, side)));
        let is_there = |state: &Occupancy| square.iter().any(|other| other == state);
        [Occupancy::Occupied, Occupancy::Unknown]
            .into_iter()
            .find(is_there)
            .unwrap_or(Occupancy::Free)
    })))
}

#[cfg(test)]
mod tests {
    use radioway_grid::Pose;

    use super::*;

    #[test]
    fn a_thin_wall_stays_in_place_on_larger_cells() {
        let frame = Frame::new(1001, 700, 0.02, Pose::new(-3.0, 8.0, 0.4)).unwrap();
        let map = Grid::from_fn(frame, |cell| {
            if cell.x == cell.y + 301 { Occupancy::Occupied } else { Occupancy::Free }
        });
        let coarse = coarsened(&map, Size::Quick).unwrap().unwrap();
        let free = coarse.values().iter().filter(|&&state| state == Occupancy::Free).count();
        assert!((170_000..=200_000).contains(&free), "{free}");
        for cell in frame.window().cells().filter(|&cell| map[cell] == Occupancy::Occupied) {
            assert_eq!(coarse.at(frame.centre(cell)), Some(Occupancy::Occupied));
        }
        assert!(coarsened(&map, Size::Fitted).unwrap().is_none());
    }
}
