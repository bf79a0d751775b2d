//! The unknown cells next to free ones, and the places from which a vehicle can look at them.

use radioway_grid::{Cell, Connectivity, Grid, Occupancy, OccupancyGrid, Ray, Regions, Window};

/// The unknown cells that share an edge with a free one, row by row.
pub(crate) fn cells(map: &OccupancyGrid) -> Vec<Cell> {
    let width = map.frame().width() as usize;
    let rows: Vec<_> = map.values().chunks(width).collect();
    let mut frontier = Vec::new();
    let mut touches_free = vec![false; width];
    for (y, row) in rows.iter().enumerate() {
        // Whole rows at a time, which the compiler turns into vector instructions.
        touches_free.fill(false);
        let (below, above) = (rows[y.saturating_sub(1)], rows[(y + 1).min(rows.len() - 1)]);
        for (skip, neighbours) in [(0, below), (0, above), (0, &row[1..]), (1, row)] {
            for (touches, &neighbour) in touches_free[skip..].iter_mut().zip(neighbours) {
                *touches |= neighbour == Occupancy::Free;
            }
        }
        let on_frontier = |&x: &usize| touches_free[x] & (row[x] == Occupancy::Unknown);
        frontier.extend((0..width).filter(on_frontier).map(|x| Cell::new(x as i32, y as i32)));
    }
    frontier
}

/// The cells that one vehicle can drive to, and what it would see from them at close quarters.
///
/// A frontier cell is worth a visit only if it has a viewpoint just beyond the vehicle's clearance.
/// That takes in every cell that keeps a drivable place from being known as such, and leaves out
/// what can only be glimpsed through a crack.
pub(crate) struct Viewpoints<'a> {
    map: &'a OccupancyGrid,
    drivable: &'a Grid<bool>,
    regions: Regions,
    home: Option<usize>,
    /// The offsets from a frontier cell to its possible viewpoints, nearest first.
    offsets: Vec<Cell>,
}

impl<'a> Viewpoints<'a> {
    pub(crate) fn new(
        map: &'a OccupancyGrid,
        drivable: &'a Grid<bool>,
        passable: &Grid<bool>,
        clearance_m: f64,
        start: Cell,
    ) -> Self {
        let regions = Regions::of(passable, Connectivity::Edges, |passable| passable);
        let clearance = (clearance_m / map.frame().resolution_m()).min(1000.0);
        let origin = Cell::default();
        let in_ring =
            |offset: &Cell| (clearance..=clearance + 2.0).contains(&origin.distance(*offset));
        let mut offsets: Vec<_> =
            Window::around(origin, clearance as u32 + 2).cells().filter(in_ring).collect();
        offsets.sort_by_key(|offset| offset.x * offset.x + offset.y * offset.y);
        Self { map, drivable, home: regions.region_of(start), regions, offsets }
    }

    pub(crate) fn is_reachable(&self, cell: Cell) -> bool {
        self.drivable.get(cell) == Some(true) && self.regions.region_of(cell) == self.home
    }

    /// The nearest viewpoint of `target`.
    pub(crate) fn of(&self, target: Cell) -> Option<Cell> {
        let mut nearby = self.offsets.iter().map(|offset| target.offset(offset.x, offset.y));
        nearby.find(|&cell| self.is_reachable(cell) && self.sees(cell, target))
    }

    /// Whether only free cells lie between the two.
    pub(crate) fn sees(&self, from: Cell, target: Cell) -> bool {
        let frame = self.map.frame();
        let origin = frame.centre(from);
        // Aiming a hair to one side settles which way a ray passes the corner of a cell.
        [-1e-4, 1e-4].into_iter().any(|aside| {
            let steps = (target.x - from.x).abs() + (target.y - from.y).abs();
            let ray = Ray::new(frame, origin, origin.bearing(frame.centre(target)) + aside);
            let mut cells = ray.map(|crossing| crossing.cell).take(steps as usize + 1);
            cells.find(|&cell| self.map.get(cell) != Some(Occupancy::Free)) == Some(target)
        })
    }
}
