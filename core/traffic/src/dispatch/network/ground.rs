//! How much room a vehicle has in each cell, and along lines.

use std::f64::consts::FRAC_1_SQRT_2;

use radioway_grid::{Cell, Clearance, Frame, Grid, OccupancyGrid, Point, Ray};

#[derive(Debug)]
pub(super) struct Ground {
    /// The vehicle fits at the centres of these cells,
    pub(super) drivable: Grid<bool>,
    /// anywhere in these,
    clear: Grid<bool>,
    /// and with room for the errors of its pose at the centres of these.
    roomy: Grid<bool>,
}

/// How well a vehicle fits somewhere, from worst to best.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Fit {
    Tight,
    Snug,
    Roomy,
}

const SPARE_ROOM_M: f64 = 0.15;
/// A vehicle that stands in an obstacle's margin may drive this far to get out of it.
const WAY_OUT_M: f64 = 0.2;

pub(super) fn drivable(map: &OccupancyGrid, clearance_m: f64) -> Grid<bool> {
    Clearance::distance(clearance_m.clamp(0.0, 1000.0)).unwrap_or_default().drivable(map)
}

impl Ground {
    pub(super) fn new(map: &OccupancyGrid, radius_m: f64) -> Self {
        Self {
            drivable: drivable(map, radius_m),
            clear: drivable(map, radius_m + FRAC_1_SQRT_2 * map.frame().resolution_m()),
            roomy: drivable(map, radius_m + SPARE_ROOM_M),
        }
    }

    pub(super) fn frame(&self) -> &Frame {
        self.drivable.frame()
    }

    pub(super) fn is_drivable(&self, cell: Cell) -> bool {
        self.drivable.get(cell) == Some(true)
    }

    pub(super) fn fit(&self, cell: Cell) -> Option<Fit> {
        self.is_drivable(cell).then(|| match (self.roomy[cell], self.clear[cell]) {
            (true, _) => Fit::Roomy,
            (false, true) => Fit::Snug,
            (false, false) => Fit::Tight,
        })
    }

    /// Whether a vehicle can go from a drivable cell to one of the eight around it.
    pub(super) fn can_step(&self, from: Cell, to: Cell) -> bool {
        [to, Cell::new(from.x, to.y), Cell::new(to.x, from.y)]
            .iter()
            .all(|&cell| self.is_drivable(cell))
    }

    /// The worst fit on the line between two centres, if a vehicle can drive it. A line along an axis
    /// or a diagonal runs through centres. Any other needs all of each cell that it touches.
    pub(super) fn fit_along(&self, from: Cell, to: Cell) -> Option<Fit> {
        let (dx, dy) = (to.x - from.x, to.y - from.y);
        let mut worst = self.fit(from)?;
        if dx == 0 || dy == 0 || dx.abs() == dy.abs() {
            let mut cell = from;
            while cell != to {
                let next = cell.offset(dx.signum(), dy.signum());
                worst = worst.min(self.fit(next).filter(|_| self.can_step(cell, next))?);
                cell = next;
            }
        } else {
            for (cell, _) in self.cells_between(self.frame().centre(from), self.frame().centre(to))
            {
                worst = worst.min(self.fit(cell).filter(|_| self.clear[cell])?);
            }
        }
        Some(worst)
    }

    /// Cuts a way of cells into as few straight lines as the room allows. Gives the index of each line's end,
    /// and its fit.
    pub(super) fn straight_lines(&self, way: &[Cell]) -> impl Iterator<Item = (usize, Fit)> {
        let line_from = move |start: usize| {
            let lines = (start + 1..way.len())
                .map_while(|end| Some((end, self.fit_along(way[start], way[end])?)));
            (start + 1 < way.len()).then(|| lines.last().unwrap_or((start + 1, Fit::Tight)))
        };
        std::iter::successors(line_from(0), move |&(end, _)| line_from(end))
    }

    /// Whether a vehicle that stands anywhere can make straight for `to`.
    pub(super) fn leads_out(&self, from: Point, to: Point) -> bool {
        let is_clear = |cell| self.clear.get(cell) == Some(true);
        let cells = self.cells_between(from, to);
        let mut rest =
            cells.skip_while(|&(cell, at_m)| at_m < WAY_OUT_M && !is_clear(cell)).peekable();
        rest.peek().is_some() && rest.all(|(cell, _)| is_clear(cell))
    }

    /// Each cell that a line touches, with the distance at which it enters.
    fn cells_between(&self, from: Point, to: Point) -> impl Iterator<Item = (Cell, f64)> {
        let length_m = from.distance(to);
        let crossings = Ray::new(self.frame(), from, from.bearing(to));
        crossings
            .take_while(move |crossing| crossing.enter_m <= length_m)
            .map(|crossing| (crossing.cell, crossing.enter_m))
    }
}
