//! Says when a vehicle with nothing to do should take over another's target.
//!
//! A claim goes to whoever asks first. If that one is far off, the vehicle beside the target would wait for it,
//! and in a single lane it would then be in its way.

use radioway_grid::{Cell, Grid, Point, Wavefront};
use radioway_mapping::Goal;

/// A vehicle's way must be shorter than the holder's by this much. That is more than the holder drives between
/// two syncs.
const LEAD_M: f64 = 8.0;

/// Whether a vehicle at `position` has a far shorter way to `target` than one at `holder`.
pub(crate) fn is_far_nearer(
    drivable: &Grid<bool>,
    position: Point,
    holder: Point,
    target: Point,
) -> bool {
    let frame = drivable.frame();
    let reach = (Goal::CLAIM_RADIUS_M / frame.resolution_m()) as u32 + 1;
    let foothold = |point| drivable.nearest(frame.cell_of(point), reach, |_, drivable| drivable);
    let [Some(own), Some(holder), Some(target)] = [position, holder, target].map(foothold) else {
        return false;
    };
    let mut wavefront = Wavefront::new(frame, target, |cell: Cell| drivable[cell]);
    let first = wavefront.find(|&cell| cell == own || cell == holder);
    let own_m = wavefront.distance_m(own).filter(|_| first != Some(holder));
    own_m.is_some_and(|own_m| wavefront.within(own_m + LEAD_M).all(|cell| cell != holder))
}

#[cfg(test)]
mod tests {
    use radioway_grid::{Frame, Pose};

    use super::*;

    #[test]
    fn it_is_the_way_that_counts_and_not_the_straight_line() {
        // Two corridors that are joined at x = 30 m.
        let frame = Frame::new(320, 50, 0.1, Pose::default()).unwrap();
        let drivable = Grid::from_fn(frame, |cell| !(20..30).contains(&cell.y) || cell.x >= 300);
        let (position, target) = (Point::new(12.0, 1.0), Point::new(2.0, 1.0));
        for (holder, is_nearer) in [
            (Point::new(2.0, 4.0), true),
            (Point::new(25.0, 1.0), true),
            (Point::new(15.0, 1.0), false),
            (Point::new(5.0, 1.0), false),
        ] {
            assert_eq!(is_far_nearer(&drivable, position, holder, target), is_nearer, "{holder}");
        }
    }
}
