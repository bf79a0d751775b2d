use radioway_grid::{Occupancy, OccupancyGrid, Point, Window};

use crate::Observation;

/// The floor that a vehicle stands on. Returns from there are no obstacles.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Footprint {
    /// Where the vehicle's centre is.
    pub centre: Point,
    /// Its radius.
    pub radius_m: f64,
}

impl Footprint {
    /// The largest radius that a vehicle may have.
    pub const MAX_RADIUS_M: f64 = 10.0;
    /// Room around a footprint for the errors of both vehicles' poses.
    pub(super) const MARGIN_M: f64 = 0.15;

    /// A disc.
    pub fn new(centre: Point, radius_m: f64) -> Self {
        Self { centre, radius_m }
    }

    /// Whether a return from `point` may be from this vehicle.
    pub fn holds(&self, point: Point) -> bool {
        let reach_m = self.radius_m + Self::MARGIN_M;
        (point.x - self.centre.x).powi(2) + (point.y - self.centre.y).powi(2) <= reach_m * reach_m
    }

    /// The cells that it holds, as far as they are free in `map`.
    ///
    /// Another vehicle may have drawn this one before it heard of it, by a scan that is a moment
    /// newer than any of this one's. Observing these cells afresh undoes that.
    pub fn free_floor(&self, map: &OccupancyGrid) -> Observation {
        let frame = map.frame();
        let reach = ((self.radius_m + Self::MARGIN_M) / frame.resolution_m()) as u32 + 1;
        let around = Window::around(frame.cell_of(self.centre), reach).overlap(frame.window());
        let is_floor = |&cell: &_| map[cell] == Occupancy::Free && self.holds(frame.centre(cell));
        let mut floor = Observation::default();
        for index in around.cells().filter(is_floor).filter_map(|cell| frame.index_of(cell)) {
            floor.free.push(index..index + 1);
        }
        floor
    }
}
