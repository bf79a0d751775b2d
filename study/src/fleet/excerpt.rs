//! Cuts a map down to a part that is small enough for many missions.

use radioway_grid::{Cell, Clearance, Frame, Grid, InvalidValue, Pose};
use radioway_radio::Coverage;
use radioway_sim::Scenario;

use crate::planning::largest_region;

/// The largest square that a fleet explores: its side in cells, and in metres.
pub(super) struct Limit(u32, f64);

pub(super) const SMALL: Limit = Limit(200, 30.0);
pub(super) const LARGE: Limit = Limit(600, 80.0);

/// Confines the fleet to a square about the covered place that is nearest to the middle of the
/// drivable region. If the map had to be cut, gives a sentence that says so.
pub(super) fn confine(
    scenario: &mut Scenario,
    Limit(max_cells, max_m): Limit,
) -> Result<Option<String>, InvalidValue> {
    let frame = *scenario.map.frame();
    let side = ((max_m / frame.resolution_m()) as u32).clamp(16, max_cells);
    if frame.cell_count() <= (side * side) as usize {
        return Ok(None);
    }
    let region = largest_region(&scenario.map, Clearance::distance(scenario.vehicles.radius_m)?);
    let average = |of: fn(&Cell) -> i32| {
        (region.iter().map(|cell| i64::from(of(cell))).sum::<i64>() / region.len().max(1) as i64)
            as i32
    };
    let middle = Cell::new(average(|cell| cell.x), average(|cell| cell.y));
    let coverage = Coverage::new(&scenario.access_points, &scenario.map);
    let covered = region.iter().copied().filter(|&cell| coverage.covers(cell));
    let centre = covered.min_by_key(|cell| cell.distance(middle).to_bits()).unwrap_or(middle);

    let (width, height) = (side.min(frame.width()), side.min(frame.height()));
    let start = |centre: i32, part: u32, whole: u32| {
        (centre - part as i32 / 2).clamp(0, (whole - part) as i32)
    };
    let (x, y) = (start(centre.x, width, frame.width()), start(centre.y, height, frame.height()));
    let corner = frame.to_point([x, y].map(f64::from));
    let origin = Pose::new(corner.x, corner.y, frame.origin().yaw);
    let part = Frame::new(width, height, frame.resolution_m(), origin)?;
    scenario.map = Grid::from_fn(part, |cell| scenario.map[cell.offset(x, y)]);
    scenario.vehicles.starts.clear();

    let [width_m, height_m] = [width, height].map(|cells| f64::from(cells) * frame.resolution_m());
    Ok(Some(format!(
        "To save time, fleets explore only the {width_m:.0} by {height_m:.0} m around {}. \
         Routes use the whole map.",
        frame.centre(centre)
    )))
}

#[cfg(test)]
mod tests {
    use radioway_grid::Occupancy;
    use radioway_radio::{AccessPoint, AccessPoints};

    use super::*;

    #[test]
    fn the_part_of_a_turned_map_stays_in_place_and_in_coverage() {
        let frame = Frame::new(400, 300, 1.0, Pose::new(-7.0, 3.0, 0.6)).unwrap();
        let map = Grid::from_fn(frame, |cell| match (cell.x % 7, cell.y % 5) {
            (0, 0) => Occupancy::Occupied,
            _ => Occupancy::Free,
        });
        let mast = frame.centre(Cell::new(390, 20));
        let list = AccessPoints::new(vec![AccessPoint::new("mast", mast, 9.0)]).unwrap();
        let mut scenario = Scenario::new(map.clone(), list);

        assert!(confine(&mut scenario, LARGE).unwrap().is_some());
        let part = scenario.map.frame();
        assert_eq!((part.width(), part.height()), (80, 80));
        assert!(scenario.map.at(mast).is_some());
        for cell in part.window().cells() {
            assert_eq!(map.at(part.centre(cell)), Some(scenario.map[cell]));
        }
    }
}
