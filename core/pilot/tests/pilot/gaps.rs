use radioway_grid::{Frame, Grid, Occupancy, Point, Pose};
use radioway_pilot::Task;
use radioway_radio::{AccessPoint, AccessPoints};

use crate::rig::Rig;

/// The map has a door of 0.55 m at x = 3 m, which its stray cells make too narrow. Gives how far the
/// vehicle gets towards the coverage behind it, if its lidar shows the door as this wide.
fn furthest_x_m(seen_width_m: Option<f64>) -> f64 {
    let frame = Frame::new(120, 60, 0.05, Pose::default()).unwrap();
    let is_wall = |x, y| (58..62).contains(&x) && !(25..36).contains(&y);
    let map = Grid::from_fn(frame, |cell| {
        if is_wall(cell.x, cell.y) { Occupancy::Occupied } else { Occupancy::Free }
    });
    let mut rig = Rig::new(&map, Point::new(1.025, 0.525));
    rig.access_points =
        AccessPoints::new(vec![AccessPoint::new("a", Point::new(5.5, 1.5), 1.0)]).unwrap();
    let posts =
        seen_width_m.into_iter().flat_map(|width_m| [1.55 - width_m / 2.0, 1.55 + width_m / 2.0]);
    let returns: Vec<_> = posts
        .flat_map(|y| (0..=20).map(move |i| Point::new(2.9 + 0.01 * f64::from(i), y)))
        .collect();
    rig.local.set_surfaces(returns.clone());
    rig.senses.online = false;
    rig.pilot.assign(Task::Deliver);
    let mut furthest_m = 0.0_f64;
    for _ in 0..200 {
        for piece in rig.step().motion.moves {
            assert!(
                returns.iter().all(|point| point.distance(piece.to) >= 0.3 - 1e-3),
                "{}",
                piece.to
            );
            furthest_m = furthest_m.max(piece.to.x);
        }
    }
    furthest_m
}

#[test]
fn a_door_that_the_map_has_a_cell_too_narrow_is_passed_only_if_the_lidar_shows_the_room() {
    assert!(furthest_x_m(Some(0.64)) > 4.5);
    assert!((2.5..2.9).contains(&furthest_x_m(Some(0.57))));
    assert!(furthest_x_m(None) < 2.5);
}
