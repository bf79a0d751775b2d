use radioway_grid::{Frame, Grid, Occupancy, Point, Pose};
use radioway_planner::{PlanError, Planner, Query, Rules};
use radioway_radio::{AccessPoints, Coverage};

/// Cells of 0.25 m, with a wall right across at x = 5 m.
fn plan(from: (f64, f64), to: (f64, f64)) -> Result<radioway_planner::Route, PlanError> {
    let frame = Frame::new(40, 20, 0.25, Pose::default()).unwrap();
    let map =
        Grid::from_fn(
            frame,
            |cell| if cell.x == 20 { Occupancy::Occupied } else { Occupancy::Free },
        );
    Planner::new(&map, &Coverage::new(&AccessPoints::default(), &map), Rules::default())
        .plan(&Query::new(Point::new(from.0, from.1), Point::new(to.0, to.1)))
}

#[test]
fn each_failure_has_its_name() {
    let nearest = Some(Point::new(4.625, 1.125));
    assert_eq!(plan((4.9, 1.1), (1.0, 1.0)), Err(PlanError::StartBlocked { nearest }));
    assert_eq!(plan((1.0, 1.0), (4.9, 1.1)), Err(PlanError::GoalBlocked { nearest }));
    assert_eq!(plan((1.0, 1.0), (9.0, 1.0)), Err(PlanError::NoRoute));
    assert!(matches!(plan((1.0, 1.0), (10.0, 1.0)), Err(PlanError::OutsideMap { .. })));
    assert!(matches!(plan((f64::NAN, 1.0), (1.0, 1.0)), Err(PlanError::Invalid(_))));
}

#[test]
fn a_goal_at_the_start_is_one_point_with_finite_figures() {
    let route = plan((1.0, 1.0), (1.1, 1.1)).unwrap();
    assert_eq!((route.path.len(), route.waypoints.len(), route.handovers), (1, 1, 0));
    assert_eq!(
        [route.length_m, route.cost_m, route.covered_fraction, route.longest_outage_m],
        [0.0; 4]
    );
}
