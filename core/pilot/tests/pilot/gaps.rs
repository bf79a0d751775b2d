use std::ops::Range;

use radioway_grid::{Cell, Frame, Grid, Occupancy, Point, Pose};
use radioway_mapping::{Choice, Goal};
use radioway_pilot::{Answer, Task};
use radioway_radio::{AccessPoint, AccessPoints};

use crate::rig::Rig;

/// The map has a door of 0.55 m at x = 3 m, which its stray cells make too narrow. Gives how far the
/// vehicle gets towards the coverage behind it, if its scans show the door as this wide, each in turn.
fn furthest_x_m(seen_widths_m: &[f64]) -> f64 {
    furthest_x_m_by_door(25..36, seen_widths_m, 0.3)
}

/// Likewise, with the door in these rows. The vehicle must keep `room_m` from the widest door that it sees.
fn furthest_x_m_by_door(rows: Range<i32>, seen_widths_m: &[f64], room_m: f64) -> f64 {
    let frame = Frame::new(120, 60, 0.05, Pose::default()).unwrap();
    let is_wall = |x, y| (58..62).contains(&x) && !rows.contains(&y);
    let map = Grid::from_fn(frame, |cell| {
        if is_wall(cell.x, cell.y) { Occupancy::Occupied } else { Occupancy::Free }
    });
    let mut rig = Rig::new(&map, Point::new(1.025, 0.525));
    rig.access_points =
        AccessPoints::new(vec![AccessPoint::new("a", Point::new(5.5, 1.5), 1.0)]).unwrap();
    let returns = |width_m: f64| {
        let post = |y| (0..=20).map(move |i| Point::new(2.9 + 0.01 * f64::from(i), y));
        post(1.55 - width_m / 2.0).chain(post(1.55 + width_m / 2.0)).collect::<Vec<_>>()
    };
    rig.senses.online = false;
    rig.pilot.assign(Task::Deliver);
    let mut furthest_m = 0.0_f64;
    let widest = returns(seen_widths_m.iter().copied().fold(0.0, f64::max));
    let mut widths_m = seen_widths_m.iter().cycle();
    for _ in 0..200 {
        rig.local
            .set_surfaces(widths_m.next().map(|&width_m| returns(width_m)).unwrap_or_default());
        for piece in rig.step().motion.moves {
            assert!(
                widest.iter().all(|point| point.distance(piece.to) >= room_m - 1e-3),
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
    assert!(furthest_x_m(&[0.64]) > 4.5);
    assert!((2.5..2.9).contains(&furthest_x_m(&[0.57])));
    assert!(furthest_x_m(&[]) < 2.5);
}

#[test]
fn a_door_that_the_map_has_too_wide_is_not_entered() {
    assert!(furthest_x_m_by_door(24..38, &[0.64], 0.28) > 4.5);
    assert!((2.5..2.9).contains(&furthest_x_m_by_door(24..38, &[0.52], 0.28)));
}

#[test]
fn a_vehicle_goes_by_most_of_its_scans_and_not_by_a_lucky_one() {
    assert!(furthest_x_m(&[0.64, 0.64, 0.57]) > 4.5);
    assert!(furthest_x_m(&[0.57, 0.57, 0.57, 0.57, 0.64]) < 2.95);
}

#[test]
fn a_vehicle_backs_off_an_island_in_a_gap_and_tries_another() {
    // Both passages look a cell too narrow. The nearer one widens in its middle, and beyond that it is too narrow.
    let frame = Frame::new(160, 100, 0.05, Pose::default()).unwrap();
    let is_wall = |x, y| match x {
        58..62 | 72..76 => !(25..37).contains(&y) && !(75..87).contains(&y),
        62..72 => !(20..42).contains(&y) && !(75..87).contains(&y),
        _ => false,
    };
    let map = Grid::from_fn(frame, |cell| {
        if is_wall(cell.x, cell.y) { Occupancy::Occupied } else { Occupancy::Free }
    });
    let mut rig = Rig::new(&map, Point::new(1.025, 1.525));
    let drivable_columns: Vec<_> =
        (56..78).filter(|&x| (25..37).any(|y| rig.local.drivable()[Cell::new(x, y)])).collect();
    assert!(drivable_columns.contains(&67) && !drivable_columns.contains(&60));
    rig.expect_masts(&[Point::new(7.5, 1.5)]);
    let posts =
        [1.27, 1.83].map(|y| (0..=20).map(move |i| Point::new(3.6 + 0.01 * f64::from(i), y)));
    rig.local.set_surfaces(posts.into_iter().flatten().collect());
    rig.senses.online = false;
    rig.pilot.assign(Task::Deliver);
    let trail: Vec<_> = (0..200).filter_map(|_| rig.step().motion.end()).collect();
    assert!(trail.iter().any(|at| at.x > 3.15 && at.y < 2.0), "it has not tried the nearer one");
    assert!(trail.iter().any(|at| at.x > 4.5), "it stands at {}", rig.senses.position);
}

#[test]
fn a_goal_behind_a_gap_is_left_to_a_vehicle_that_has_set_out_for_one_near_it() {
    let frame = Frame::new(400, 60, 0.05, Pose::default()).unwrap();
    let map = Grid::from_fn(
        frame,
        |cell| if cell.x < 100 { Occupancy::Free } else { Occupancy::Unknown },
    );
    let mut goal = Goal::default();
    (goal.waypoint, goal.target, goal.gain_m2) = (Point::new(4.0, 1.5), Point::new(5.1, 1.5), 9.0);
    // Where another vehicle's target is, navigation's first answer, and whether the vehicle sets out.
    let table = [
        (7.0, Choice::Complete, false),
        (7.0, Choice::Wait, false),
        (15.0, Choice::Complete, true),
        (15.0, Choice::Wait, true),
        (4.5, Choice::Complete, true),
    ];
    for (claim_x, first_answer, sets_out) in table {
        let mut rig = Rig::new(&map, Point::new(1.025, 1.525));
        rig.local.set_surfaces(vec![Point::new(0.0, 0.0)]);
        rig.goals.claims = vec![Point::new(claim_x, 1.5)];
        rig.pilot.assign(Task::Explore);
        for answer in [first_answer, Choice::Go(goal)] {
            assert!(rig.step().request.is_some());
            rig.pilot.handle_answer(Answer::Waypoint(answer));
        }
        assert_eq!(rig.step().motion.end().is_some(), sets_out, "{claim_x}, {first_answer:?}");
    }
}
