use radioway_grid::{Connectivity, Grid, Occupancy, OccupancyGrid, Regions};

/// How much of a map is known and how much is wrong, as shares of all its cells.
///
/// No lidar sees inside a box. So an unknown region that shares no edge with a free cell is
/// *sealed off*, and counts as occupied in `coverage` and `error_rate`. A wall cell that noise has
/// wrongly freed counts as an error, and does not break the seal.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct MapMetrics {
    /// The paper's C: the cells that are free, occupied or sealed off.
    pub coverage: f64,
    /// The cells that are free or occupied.
    pub observed: f64,
    /// The paper's Pe: false obstacles and missed ones.
    pub error_rate: f64,
}

impl MapMetrics {
    /// Compares `map` with the truth, `solid`, which has the same frame.
    pub fn of(map: &OccupancyGrid, solid: &Grid<bool>) -> Self {
        let (mut observed, mut wrong) = (0, 0);
        for (&state, &solid) in map.values().iter().zip(solid.values()) {
            observed += usize::from(state != Occupancy::Unknown);
            wrong +=
                usize::from(state == if solid { Occupancy::Free } else { Occupancy::Occupied });
        }

        let unknown = Regions::of(map, Connectivity::Edges, |state| state == Occupancy::Unknown);
        // A map with nothing in it has no obstacles to seal anything off.
        let mut open = vec![observed == 0; unknown.sizes().len()];
        let is_open =
            |cell| map.get(cell) == Some(Occupancy::Free) && solid.get(cell) == Some(false);
        let openings = crate::frontier::cells(map)
            .into_iter()
            .filter(|cell| cell.sides().into_iter().any(is_open));
        openings.filter_map(|cell| unknown.region_of(cell)).for_each(|region| open[region] = true);
        let mut sealed = 0;
        unknown.cells().filter(|&(_, region)| !open[region]).for_each(|(cell, _)| {
            sealed += 1;
            wrong += usize::from(solid.get(cell) == Some(false));
        });

        let share = |cells: usize| cells as f64 / map.values().len() as f64;
        Self {
            coverage: share(observed + sealed),
            observed: share(observed),
            error_rate: share(wrong),
        }
    }
}

#[cfg(test)]
mod tests {
    use radioway_grid::{Cell, Frame, Pose};

    use super::*;

    #[test]
    fn the_inside_of_a_box_counts_once_its_outline_is_closed() {
        let frame = Frame::new(10, 10, 1.0, Pose::default()).unwrap();
        let ring = |cell: Cell| (cell.x - 4).abs().max((cell.y - 4).abs());
        let solid = Grid::from_fn(frame, |cell| ring(cell) <= 2);
        let mut map = Grid::from_fn(frame, |cell| match ring(cell) {
            0 | 1 => Occupancy::Unknown,
            2 => Occupancy::Occupied,
            _ => Occupancy::Free,
        });
        assert_eq!(
            MapMetrics::of(&map, &solid),
            MapMetrics { coverage: 1.0, observed: 0.91, error_rate: 0.0 }
        );

        map[Cell::new(2, 4)] = Occupancy::Free;
        map[Cell::new(9, 9)] = Occupancy::Occupied;
        assert_eq!(
            MapMetrics::of(&map, &solid),
            MapMetrics { coverage: 1.0, observed: 0.91, error_rate: 0.02 }
        );
        map[Cell::new(4, 2)] = Occupancy::Unknown;
        assert_eq!(
            MapMetrics::of(&map, &solid),
            MapMetrics { coverage: 0.9, observed: 0.9, error_rate: 0.02 }
        );
        assert_eq!(MapMetrics::of(&Grid::filled(frame, Occupancy::Unknown), &solid).coverage, 0.0);
    }
}
