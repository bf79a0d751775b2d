use std::f64::consts::{PI, TAU};

use radioway_grid::{Frame, Grid, Occupancy, Point, Pose, Window};
use radioway_planner::{Curve, Planner, Query, Route, Rules, Smoothing};
use radioway_radio::{AccessPoint, AccessPoints, Coverage};
use rand::RngExt;
use rand::seq::IndexedRandom;

use crate::lanes::random_lanes;
use crate::scene::{Reference, Scene};

fn turn(from: f64, to: f64) -> f64 {
    ((to - from + PI).rem_euclid(TAU) - PI).abs()
}

/// Points at most a quarter of a cell apart, each with the length that leads to it.
fn fine_points(points: &[Point], resolution_m: f64) -> impl Iterator<Item = (Point, f64)> {
    points.array_windows().flat_map(move |&[from, to]| {
        let count = (4.0 * from.distance(to) / resolution_m).ceil();
        let step_m = from.distance(to) / count;
        (1..=count as u32)
            .map(move |i| (from.moved(from.bearing(to), f64::from(i) * step_m), step_m))
    })
}

/// The turn at each point but the ends, and the radius that it makes.
fn turns(points: &[Point]) -> impl Iterator<Item = (f64, f64)> {
    points.array_windows().map(|&[a, b, c]| {
        let angle = turn(a.bearing(b), b.bearing(c));
        (angle, (a.distance(b) + b.distance(c)) / 2.0 / angle)
    })
}

#[track_caller]
fn check_shape(scene: &Scene, reference: &Reference, query: &Query, route: &Route) {
    let (frame, curve, points) =
        (scene.map.frame(), route.curve.as_ref().unwrap(), route.outline());
    let (cell_m, smoothing) = (frame.resolution_m(), query.smooth.unwrap());
    assert!(points[0].distance(route.path[0]) < 1e-9, "{query:?}");
    assert!(
        points[points.len() - 1].distance(route.path[route.path.len() - 1]) < 1e-9,
        "{query:?}"
    );
    assert!(points.array_windows().all(|[from, to]| from.distance(*to) <= cell_m), "{query:?}");

    let (mut length_m, mut outage_m) = (0.0, 0.0);
    for (point, step_m) in fine_points(&points, cell_m) {
        let cell = frame.cell_of(point);
        assert!(reference.drivable.get(cell) == Some(true), "{query:?} at {point}");
        length_m += step_m;
        outage_m = if reference.coverage.covers(cell) { 0.0 } else { outage_m + step_m };
        assert!(
            outage_m <= query.max_outage_m.unwrap_or(f64::MAX) + 2.0 * cell_m,
            "{query:?} at {point}"
        );
        if smoothing.full_clearance {
            let mut solid = Window::around(cell, 3)
                .cells()
                .filter(|&other| scene.map.get(other) == Some(Occupancy::Occupied));
            let clearance_m = scene.rules.clearance.distance_m().unwrap();
            assert!(
                solid.all(|other| frame.centre(other).distance(point) > clearance_m),
                "{query:?} at {point}"
            );
        }
    }
    assert!((curve.figures.length_m - length_m).abs() < 1e-6);
    assert!((curve.figures.forecast.last().unwrap().to_m - length_m).abs() < 1e-6);

    let is_tight = turns(&points).any(|(_, radius_m)| radius_m < 0.98 * smoothing.turn_radius_m);
    let misses = |yaw: Option<f64>, index: usize| {
        yaw.is_some_and(|yaw| turn(yaw, curve.points[index].yaw_rad) > 0.01)
    };
    if is_tight
        || misses(smoothing.start_yaw_rad, 0)
        || misses(smoothing.goal_yaw_rad, points.len() - 1)
    {
        assert!(!curve.tight_turns.is_empty(), "{query:?}");
    }
}

#[track_caller]
fn check_speeds(
    reference: &Reference,
    mask: &Grid<u8>,
    query: &Query,
    Curve { points, .. }: &Curve,
) {
    let smoothing = query.smooth.unwrap();
    assert_eq!([points[0].speed_mps, points[points.len() - 1].speed_mps], [0.0; 2]);
    for [from, to] in points.array_windows() {
        let chord_m = from.position.distance(to.position);
        let acceleration = (to.speed_mps.powi(2) - from.speed_mps.powi(2)).abs() / (2.0 * chord_m);
        assert!(acceleration <= 1.001 * smoothing.acceleration_mps2, "{query:?}");
        let middle = mask
            .frame()
            .cell_of(from.position.moved(from.position.bearing(to.position), 0.51 * chord_m));
        assert!(
            from.speed_mps.max(to.speed_mps)
                <= reference.speed_mps(&query.speeds, mask, middle) + 1e-9,
            "{query:?}"
        );
        assert!(turn(to.yaw_rad, from.position.bearing(to.position)) < 0.14, "{query:?}");
    }
    let positions: Vec<_> = points.iter().map(|point| point.position).collect();
    for (point, (_, radius_m)) in points[1..].iter().zip(turns(&positions)) {
        assert!(point.speed_mps <= 1.01 * smoothing.turn_rate_radps * radius_m, "{query:?}");
    }
}

#[test]
fn every_curve_keeps_its_clearance_its_bound_and_its_limits() {
    let (mut checked, mut with_radius, mut kept_radius) = (0, 0, 0);
    for seed in 0..60 {
        let mut scene = Scene::random(seed, 70, 50);
        let (reference, mask, lanes) =
            (scene.reference(), scene.speed_mask(), random_lanes(&mut scene));
        let planner = scene.planner().with_speed_mask(&mask).with_lanes(lanes);
        for round in 0..24 {
            let mut query = scene.query(&reference);
            (query.speeds, query.fastest, query.on_lanes) =
                (scene.speeds(), round % 5 == 0, round % 7 == 0);
            let Ok(free) = planner.plan(&query) else { continue };
            query.max_outage_m = [None, Some(1.0), Some(0.7)]
                .choose(&mut scene.rng)
                .unwrap()
                .map(|share| share * free.longest_outage_m);
            let mut smoothing = Smoothing::default();
            smoothing.full_clearance = round % 4 == 1 && !scene.rules.cut_corners;
            if round % 3 == 0 {
                smoothing.turn_radius_m = scene.rng.random_range(0.2..2.0);
                smoothing.start_yaw_rad =
                    scene.rng.random_bool(0.5).then(|| scene.rng.random_range(-7.0..7.0));
                smoothing.goal_yaw_rad =
                    scene.rng.random_bool(0.5).then(|| scene.rng.random_range(-7.0..7.0));
            }
            query.smooth = Some(smoothing);
            let Ok(route) = planner.plan(&query) else { continue };
            let curve = route.curve.as_ref().unwrap();
            // A corner that is cut has no width, so no point near it is sure to be in a drivable cell.
            let cells: Vec<_> =
                route.path.iter().map(|&point| mask.frame().cell_of(point)).collect();
            let is_flanked = |[a, b]: &[radioway_grid::Cell; 2]| {
                reference.drivable[a.offset(b.x - a.x, 0)]
                    && reference.drivable[a.offset(0, b.y - a.y)]
            };
            if !cells.array_windows().all(is_flanked) {
                continue;
            }
            check_shape(&scene, &reference, &query, &route);
            check_speeds(&reference, &mask, &query, curve);
            if !smoothing.full_clearance && !query.on_lanes && query.max_outage_m.is_none() {
                assert!(
                    turns(&route.outline()).all(|(angle, _)| angle <= 20_f64.to_radians()),
                    "{query:?}"
                );
            }
            checked += 1;
            with_radius += usize::from(smoothing.turn_radius_m > 0.0);
            kept_radius +=
                usize::from(smoothing.turn_radius_m > 0.0 && curve.tight_turns.is_empty());
        }
    }
    println!("{checked} curves; {kept_radius} of {with_radius} kept their radius");
    assert!(checked > 600 && 2 * kept_radius > with_radius);
}

/// A yard of 20 x 20 m, with a wall from the bottom up to (10, 12) and coverage over its upper half.
fn yard() -> Planner {
    let frame = Frame::new(200, 200, 0.1, Pose::default()).unwrap();
    let map = Grid::from_fn(frame, |cell| {
        if cell.x == 100 && cell.y < 120 { Occupancy::Occupied } else { Occupancy::Free }
    });
    let mast =
        AccessPoints::new(vec![AccessPoint::new("mast", Point::new(10.05, 25.05), 11.0)]).unwrap();
    Planner::new(&map, &Coverage::new(&mast, &map), Rules::default())
}

fn smoothed(planner: &Planner, ends: [(f64, f64); 2], alpha: f64, smoothing: Smoothing) -> Route {
    let [from, to] = ends.map(|(x, y)| Point::new(x, y));
    let mut query = Query::new(from, to);
    (query.alpha, query.smooth) = (alpha, Some(smoothing));
    planner.plan(&query).unwrap()
}

#[test]
fn a_curve_is_straight_in_the_open_but_cuts_through_no_dead_zone() {
    let straight = smoothed(&yard(), [(1.05, 1.05), (8.05, 4.05)], 0.0, Smoothing::default());
    let figures = straight.curve.unwrap().figures;
    assert!((figures.length_m - 58_f64.sqrt()).abs() < 1e-9);
    assert!(
        (figures.duration_s - (58_f64.sqrt() + 2.0)).abs() < 0.01,
        "speeding up and braking cost a second each"
    );

    let covered = smoothed(&yard(), [(1.05, 13.05), (19.05, 13.05)], 1.0, Smoothing::default());
    let figures = covered.curve.unwrap().figures;
    assert!(
        figures.covered_fraction > 0.6
            && figures.cost_m < covered.cost_m
            && figures.length_m < covered.length_m
    );
}

#[test]
fn a_wide_vehicle_swings_out_round_a_wall_and_says_where_it_cannot() {
    let mut smoothing = Smoothing::default();
    smoothing.turn_radius_m = 2.0;
    (smoothing.start_yaw_rad, smoothing.goal_yaw_rad) = (Some(PI), Some(0.0));
    let route = smoothed(&yard(), [(8.05, 3.05), (13.05, 5.05)], 0.0, smoothing);
    let points = route.outline();
    assert_eq!(route.curve.unwrap().tight_turns, []);
    assert!(turns(&points).all(|(_, radius_m)| radius_m > 1.99));
    assert!(turn(points[0].bearing(points[1]), PI) < 0.03);
    assert!(turn(points[points.len() - 2].bearing(points[points.len() - 1]), 0.0) < 0.03);

    // Here it starts with its nose at the wall.
    smoothing.start_yaw_rad = Some(0.0);
    let tight_turns =
        smoothed(&yard(), [(9.55, 3.05), (13.05, 5.05)], 0.0, smoothing).curve.unwrap().tight_turns;
    assert!(
        tight_turns.len() == 1 && (tight_turns[0].along_m, tight_turns[0].radius_m) == (0.0, 0.0),
        "{tight_turns:?}"
    );

    let in_place = smoothed(&yard(), [(4.05, 9.05); 2], 0.0, Smoothing::default()).curve.unwrap();
    assert_eq!((in_place.points.len(), in_place.figures.duration_s), (1, 0.0));
}

#[test]
fn a_curve_passes_pillars_on_their_near_side() {
    let frame = Frame::new(200, 100, 0.1, Pose::default()).unwrap();
    // One stands on the straight line, and one between that and each of the two shortest routes that turn once.
    let pillars = [(100, 50), (70, 55), (130, 45)];
    let map = Grid::from_fn(frame, |cell| match pillars.contains(&(cell.x, cell.y)) {
        true => Occupancy::Occupied,
        false => Occupancy::Free,
    });
    let coverage = Coverage::new(&AccessPoints::default(), &map);
    let planner = Planner::new(&map, &coverage, Rules::default());
    let route = smoothed(&planner, [(1.05, 1.05), (19.05, 9.05)], 0.0, Smoothing::default());
    let over_straight = route.curve.unwrap().figures.length_m / 388_f64.sqrt();
    assert!((1.0..1.005).contains(&over_straight), "{over_straight}");
}
