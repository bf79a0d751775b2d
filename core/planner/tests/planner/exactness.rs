use radioway_grid::{Clearance, Frame, Grid, Occupancy, Point, Pose};
use radioway_planner::{Algorithm, PlanError, Planner, Query, Rules};
use radioway_radio::{AccessPoint, AccessPoints, Coverage, Weight};

use crate::scene::{Reference, Scene};

#[track_caller]
pub(crate) fn check_every_algorithm(planner: &Planner, reference: &Reference, mut query: Query) {
    let (cost_m, length_m) =
        (reference.least_cost_m(&query, query.alpha), reference.least_cost_m(&query, 0.0));
    for algorithm in
        [Algorithm::Auto, Algorithm::Od, Algorithm::Oa, Algorithm::Wd, Algorithm::Wa, Algorithm::Ws]
    {
        query.algorithm = algorithm;
        let Some((cost_m, length_m)) = cost_m.zip(length_m) else {
            assert_eq!(planner.plan(&query), Err(PlanError::NoRoute));
            continue;
        };
        let route = planner.plan(&query).unwrap();
        reference.check(&query, &route);
        let excess_m = match algorithm {
            Algorithm::Od | Algorithm::Oa => route.length_m - length_m,
            Algorithm::Ws => (route.cost_m - cost_m).min(0.0),
            _ => route.cost_m - cost_m,
        };
        assert!(excess_m.abs() <= 1e-5 * length_m, "{query:?} is off by {excess_m} m");
    }
}

#[test]
fn every_algorithm_finds_what_the_reference_finds() {
    for seed in 0..40 {
        let mut scene = Scene::random(seed, 70, 50);
        let (planner, reference) = (scene.planner(), scene.reference());
        for _ in 0..15 {
            check_every_algorithm(&planner, &reference, scene.query(&reference));
        }
    }
}

#[test]
fn where_steps_are_free_the_route_is_still_the_shortest() {
    let map = Grid::filled(Frame::new(80, 80, 1.0, Pose::default()).unwrap(), Occupancy::Free);
    let aps =
        AccessPoints::new(vec![AccessPoint::new("all", Point::new(-5.0, -5.0), 500.0)]).unwrap();
    let mut rules = Rules::default();
    (rules.weight, rules.clearance) = (Weight::OnOff, Clearance::distance(0.0).unwrap());
    let planner = Planner::new(&map, &Coverage::new(&aps, &map), rules);
    for algorithm in [Algorithm::Auto, Algorithm::Wd, Algorithm::Wa] {
        let mut query = Query::new(Point::new(3.5, 70.5), Point::new(63.5, 50.5));
        (query.alpha, query.algorithm) = (1.0, algorithm);
        let route = planner.plan(&query).unwrap();
        assert_eq!(route.cost_m, 0.0);
        assert!((route.length_m - (40.0 + 20.0 * 2_f64.sqrt())).abs() < 1e-9, "{algorithm}");
    }
}
