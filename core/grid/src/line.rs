//! The cells along a line: all that a ray touches, or the few that a route steps through.

use std::hint::select_unpredictable;

use crate::{Cell, Frame, Point, Sweep};

/// The stretch of a [`Ray`] inside one cell.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Crossing {
    /// The cell, which may lie outside the map.
    pub cell: Cell,
    /// The distance from the ray's origin at which it enters the cell.
    pub enter_m: f64,
    /// The distance at which it leaves.
    pub leave_m: f64,
}

/// Every cell that a ray passes through, in order and without end (Amanatides and Woo).
///
/// Consecutive cells share an edge, so a ray never slips through a diagonal wall.
#[derive(Debug, Clone)]
pub struct Ray {
    cell: Cell,
    enter: i64,
    x: Axis,
    y: Axis,
}

impl Ray {
    /// The ray from `origin` along the heading `yaw`.
    #[inline]
    pub fn new(frame: &Frame, origin: Point, yaw: f64) -> Self {
        Self::fan(frame, origin)(yaw)
    }

    /// Gives the ray from `origin` along each heading that it is called with. For the beams of a scan, that is
    /// faster than [`Ray::new`].
    #[inline]
    pub fn fan(frame: &Frame, origin: Point) -> impl FnMut(f64) -> Self {
        let cell = frame.cell_of(origin);
        let [x, y] = frame.to_cells(origin);
        let mut sweep = Sweep::default();
        move |yaw| {
            let (sin, cos) = sweep.sin_cos(yaw - frame.origin().yaw);
            let x = Axis::new(x - f64::from(cell.x), cos, frame.resolution_m());
            let y = Axis::new(y - f64::from(cell.y), sin, frame.resolution_m());
            Self { cell, enter: 0, x, y }
        }
    }

    /// Passes over the cells that the ray leaves within `distance_m` of its origin, at once. What
    /// follows is exactly what stepping through them would have led to.
    #[inline]
    pub fn skip_to(&mut self, distance_m: f64) {
        let distance = (distance_m.min(1e7) / UNIT_M) as i64;
        for (axis, coordinate) in [(&mut self.x, &mut self.cell.x), (&mut self.y, &mut self.cell.y)]
        {
            if axis.border <= distance {
                let borders = (distance - axis.border) / axis.spacing + 1;
                axis.border += borders * axis.spacing;
                *coordinate += borders as i32 * axis.step;
                self.enter = self.enter.max(axis.border - axis.spacing);
            }
        }
    }
}

impl Iterator for Ray {
    type Item = Crossing;

    #[inline]
    fn next(&mut self) -> Option<Crossing> {
        // Which border comes next is close to random, so a branch would cost more than the step.
        let (cell, enter) = (self.cell, self.enter);
        let sideways = self.x.border < self.y.border;
        self.enter = self.x.border.min(self.y.border);
        self.x.border += select_unpredictable(sideways, self.x.spacing, 0);
        self.y.border += select_unpredictable(sideways, 0, self.y.spacing);
        self.cell.x += select_unpredictable(sideways, self.x.step, 0);
        self.cell.y += select_unpredictable(sideways, 0, self.y.step);
        Some(Crossing { cell, enter_m: enter as f64 * UNIT_M, leave_m: self.enter as f64 * UNIT_M })
    }
}

/// Distances along a ray are whole numbers of this unit, which lasts for 60,000 km.
const UNIT_M: f64 = 1.0 / (1_u64 << 36) as f64;

/// Where a ray meets the cell borders across one axis.
#[derive(Debug, Clone)]
struct Axis {
    step: i32,
    border: i64,
    spacing: i64,
}

impl Axis {
    #[inline]
    fn new(within_cell: f64, direction: f64, resolution_m: f64) -> Self {
        let spacing = (resolution_m / UNIT_M / direction.abs()).min((1_u64 << 61) as f64);
        let (step, ahead) =
            if direction < 0.0 { (-1, within_cell) } else { (1, 1.0 - within_cell) };
        Self { step, border: (ahead.clamp(0.0, 1.0) * spacing) as i64, spacing: spacing as i64 }
    }
}

/// Bresenham's line from `from` to `to`, both included. Consecutive cells are neighbours.
pub fn bresenham(from: Cell, to: Cell) -> impl Iterator<Item = Cell> {
    let (dx, dy) = (i64::from(to.x) - i64::from(from.x), i64::from(to.y) - i64::from(from.y));
    let steps = dx.abs().max(dy.abs());
    let along = move |delta: i64, step: i64| {
        (delta.signum() * ((2 * delta.abs() * step + steps) / (2 * steps).max(1))) as i32
    };
    (0..=steps).map(move |step| from.offset(along(dx, step), along(dy, step)))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::Pose;

    #[test]
    fn a_shallow_line_steps_sideways_twice() {
        let cells: Vec<_> =
            bresenham(Cell::new(0, 0), Cell::new(5, -2)).map(|c| (c.x, c.y)).collect();
        assert_eq!(cells, [(0, 0), (1, 0), (2, -1), (3, -1), (4, -2), (5, -2)]);
        assert_eq!(bresenham(Cell::new(3, 3), Cell::new(3, 3)).count(), 1);
    }

    proptest! {
        #[test]
        fn skipping_is_the_same_as_stepping(x in -5.0..5.0, yaw in -7.0..7.0, distance_m in 0.0..9.0) {
            let mut ray = Ray::new(&Frame::new(10, 10, 0.25, Pose::default()).unwrap(), Point::new(x, 0.3), yaw);
            let stepped: Vec<_> = ray.clone().skip_while(|crossing| crossing.leave_m <= distance_m).take(5).collect();
            ray.skip_to(distance_m);
            prop_assert_eq!(ray.take(5).collect::<Vec<_>>(), stepped);
        }

        #[test]
        fn each_crossing_lies_in_its_cell(x in -5.0..5.0, y in -5.0..5.0, yaw in -7.0..7.0, turn in -3.0..3.0) {
            let frame = Frame::new(10, 10, 0.25, Pose::new(1.0, -2.0, turn)).unwrap();
            let origin = Point::new(x, y);
            for crossing in Ray::new(&frame, origin, yaw).take(40) {
                if crossing.leave_m - crossing.enter_m > 1e-6 {
                    let middle = origin.moved(yaw, (crossing.enter_m + crossing.leave_m) / 2.0);
                    prop_assert_eq!(frame.cell_of(middle), crossing.cell);
                }
            }
        }
    }
}
