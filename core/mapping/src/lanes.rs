//! Keeps exploring vehicles from following each other into a passage where they cannot pass.

use std::cell::OnceCell;
use std::collections::BTreeSet;

use radioway_grid::{Cell, Grid, Point, Wavefront};

use crate::Goal;

/// The single lanes on the ways from one vehicle to the targets that others have claimed.
pub(crate) struct BusyLanes<'a> {
    passable: &'a Grid<bool>,
    start: Cell,
    claims: &'a [Point],
    /// The drivable width that two vehicles need to pass each other.
    passing_width_m: f64,
    /// This takes a search of the whole map, and most choices do without it.
    on_claimed_ways: OnceCell<BTreeSet<Cell>>,
}

/// Vehicles sort themselves out in a door. To back out of a lane of this length takes too long.
const LONG_LANE_M: f64 = 6.0;
/// The room between two vehicles that pass.
const GAP_M: f64 = 0.2;

impl<'a> BusyLanes<'a> {
    pub(crate) fn new(
        passable: &'a Grid<bool>,
        clearance_m: f64,
        start: Cell,
        claims: &'a [Point],
    ) -> Self {
        let passing_width_m = 2.0 * clearance_m + GAP_M;
        Self { passable, start, claims, passing_width_m, on_claimed_ways: OnceCell::new() }
    }

    /// Whether `way`, a shortest one from the start, shares a long single lane with another vehicle.
    pub(crate) fn lie_on(&self, way: &[Cell]) -> bool {
        let long_lane = (LONG_LANE_M / self.passable.frame().resolution_m()) as usize;
        if self.claims.is_empty() || way.len() < long_lane {
            return false;
        }
        let narrow: Vec<_> = way.iter().filter(|&&cell| self.is_narrow(cell)).collect();
        if narrow.len() < long_lane {
            return false;
        }
        let claimed = self.on_claimed_ways.get_or_init(|| self.ways_to_claims());
        narrow.into_iter().filter(|cell| claimed.contains(cell)).count() >= long_lane
    }

    fn ways_to_claims(&self) -> BTreeSet<Cell> {
        let frame = self.passable.frame();
        let mut wavefront = Wavefront::new(frame, self.start, |cell| self.passable[cell]);
        wavefront.by_ref().for_each(drop);
        let reach = (Goal::CLAIM_RADIUS_M / frame.resolution_m()) as u32 + 1;
        let way_to = |claim: &Point| {
            let is_reached = |cell, _| wavefront.distance_m(cell).is_some();
            wavefront.path_to(self.passable.nearest(frame.cell_of(*claim), reach, is_reached)?)
        };
        self.claims.iter().filter_map(way_to).flatten().collect()
    }

    /// Whether two vehicles cannot pass at `cell`, along an axis or a diagonal.
    fn is_narrow(&self, cell: Cell) -> bool {
        let resolution_m = self.passable.frame().resolution_m();
        [(1, 0), (0, 1), (1, 1), (1, -1)].into_iter().any(|(dx, dy)| {
            let step_m = resolution_m * f64::from(dx).hypot(f64::from(dy));
            let needed = (self.passing_width_m / step_m).ceil() as i32;
            let steps = |sign: i32| {
                let is_passable = |&i: &i32| {
                    self.passable.get(cell.offset(sign * i * dx, sign * i * dy)) == Some(true)
                };
                (1..=needed).take_while(is_passable).count() as i32
            };
            steps(1) + steps(-1) < needed
        })
    }
}

#[cfg(test)]
mod tests {
    use radioway_grid::{Frame, Pose};

    use super::*;

    #[test]
    fn only_a_long_single_lane_that_leads_to_a_claim_is_busy() {
        let frame = Frame::new(200, 50, 0.1, Pose::default()).unwrap();
        let way: Vec<_> = (10..190).map(|x| Cell::new(x, 25)).collect();
        // The end of a passage that starts at x = 50, its width, the x of a claim, and the answer.
        for (end, width, claim_x, is_busy) in [
            (150, 3, 17.0, true),
            (150, 12, 17.0, false),
            (70, 3, 17.0, false),
            (150, 3, 3.0, false),
        ] {
            let passable = Grid::from_fn(frame, |cell| {
                !(50..end).contains(&cell.x) || (25..25 + width).contains(&cell.y)
            });
            let claims = [Point::new(claim_x, 2.55)];
            let lanes = BusyLanes::new(&passable, 0.3, way[0], &claims);
            assert_eq!(lanes.lie_on(&way), is_busy, "{end}, {width}, {claim_x}");
        }
    }
}
