//! Indexes, map edits and keep-out masks.

use radioway_grid::{Cell, Frame, Grid, Occupancy, Point, Pose, Tiles};
use radioway_planner::{PlanError, Planner, Query, Rules};
use radioway_radio::{AccessPoint, AccessPoints, Coverage};
use rand::RngExt;

use crate::exactness::check_every_algorithm;
use crate::scene::Scene;

#[test]
fn answers_stay_exact_with_indexes_and_across_edits() {
    for seed in 100..124 {
        let mut scene = Scene::random(seed, 150, 40);
        let mut planner = scene.planner();
        for round in 0..5 {
            // Queries have alphas of their own, so most use an index that was built for another.
            let alpha = [0.0, 0.5, 1.0, 1.5][(seed as usize + round) % 4];
            planner.prepare(alpha, &|| false).unwrap();
            if scene.rng.random_bool(0.7) {
                let mut changed = Tiles::none(scene.map.frame());
                let state = if scene.rng.random() { Occupancy::Occupied } else { Occupancy::Free };
                (0..6).for_each(|_| changed.mark_window(scene.paint(state)));
                if scene.rng.random_bool(0.3) {
                    scene.move_an_access_point();
                }
                planner =
                    planner.updated(&scene.map, &Coverage::new(&scene.aps, &scene.map), &changed);
            }
            let reference = scene.reference();
            assert!(*planner.drivable() == reference.drivable);
            for _ in 0..5 {
                check_every_algorithm(&planner, &reference, scene.query(&reference));
            }
        }
    }
}

#[test]
fn one_index_stays_exact_and_useful_through_many_openings_and_for_earlier_maps() {
    for (seed, alpha) in [(1, 0.0), (2, 0.5), (3, 0.9), (4, 1.0), (5, 1.5)] {
        let mut scene = Scene::random(seed, 120, 100);
        let (first, first_reference) = (scene.planner(), scene.reference());
        first.prepare(alpha, &|| false).unwrap();
        let mut planner =
            first.updated(&scene.map, &first_reference.coverage, &Tiles::none(scene.map.frame()));
        let (mut with_index, mut without) = (0, 0);
        for round in 0..60 {
            let mut changed = Tiles::none(scene.map.frame());
            changed.mark_window(scene.paint(if round % 4 == 0 {
                Occupancy::Occupied
            } else {
                Occupancy::Free
            }));
            let has_new_access_point = round % 6 == 3;
            if has_new_access_point {
                let cell = scene.cell();
                let small =
                    AccessPoint::new(format!("small{round}"), scene.map.frame().centre(cell), 1.0);
                scene.aps = AccessPoints::new([&scene.aps[..], &[small]].concat()).unwrap();
            }
            let reference = scene.reference();
            planner = planner.updated(&scene.map, &reference.coverage, &changed);
            let fresh = scene.planner();
            for _ in 0..4 {
                let mut query = scene.query(&reference);
                query.alpha = alpha;
                let (Ok(route), Ok(expected)) = (planner.plan(&query), fresh.plan(&query)) else {
                    assert_eq!(planner.plan(&query), fresh.plan(&query));
                    continue;
                };
                assert!(
                    (route.cost_m - expected.cost_m).abs() <= 1e-5 * expected.length_m,
                    "{query:?}"
                );
                with_index += route.expanded;
                without += expected.expanded;
            }
            if planner.index_count() == 0 {
                assert!(has_new_access_point || alpha >= 1.0, "an opening spoilt the index");
                planner.prepare(alpha, &|| false).unwrap();
            }
        }
        assert!(with_index < without, "{with_index} against {without}");
        for _ in 0..10 {
            check_every_algorithm(&first, &first_reference, scene.query(&first_reference));
        }
    }
}

#[test]
fn an_index_of_a_map_that_has_since_grown_asks_to_be_built_anew() {
    let frame = Frame::new(100, 100, 1.0, Pose::default()).unwrap();
    let known = |side| {
        Grid::from_fn(frame, |cell| {
            if cell.x.max(cell.y) < side { Occupancy::Free } else { Occupancy::Unknown }
        })
    };
    let coverage = Coverage::new(&AccessPoints::default(), &known(0));
    let mut planner = Planner::new(&known(40), &coverage, Rules::default());
    planner.prepare(0.0, &|| false).unwrap();
    for (side, is_prepared) in [(41, true), (46, false)] {
        planner = planner.updated(&known(side), &coverage, &Tiles::all(&frame));
        planner.plan(&Query::new(Point::new(0.5, 0.5), Point::new(30.5, 20.5))).unwrap();
        assert_eq!((planner.is_prepared(0.0), planner.index_count()), (is_prepared, 1));
    }
    planner.prepare(0.0, &|| false).unwrap();
    assert_eq!((planner.is_prepared(0.0), planner.index_count()), (true, 1));
}

#[test]
fn an_index_saves_expansions() {
    let mut scene = Scene::random(1, 150, 150);
    let (planner, reference) = (scene.planner(), scene.reference());
    let mut queries: Vec<_> = (0..30).map(|_| scene.query(&reference)).collect();
    queries.iter_mut().for_each(|query| query.alpha = 0.5);
    queries.retain(|query| planner.plan(query).is_ok());
    let expanded =
        || queries.iter().map(|query| planner.plan(query).unwrap().expanded).sum::<u64>();
    let before = expanded();
    planner.prepare(0.5, &|| false).unwrap();
    assert!(expanded() < before / 3);
}

#[test]
fn cancelled_work_stops_and_leaves_the_planner_sound() {
    let mut scene = Scene::random(1, 150, 150);
    let (planner, reference) = (scene.planner(), scene.reference());
    let query = scene.query(&reference);
    assert_eq!(planner.plan_unless(&query, &|| true), Err(PlanError::Cancelled));
    assert_eq!(planner.front(&query, &|| true), Err(PlanError::Cancelled));
    let asked = std::cell::Cell::new(0);
    assert_eq!(
        planner.prepare(0.5, &|| asked.replace(asked.get() + 1) == 20),
        Err(PlanError::Cancelled)
    );
    assert!(!planner.is_prepared(0.5));
    check_every_algorithm(&planner, &reference, query);
}

#[test]
fn clearance_applies_to_keep_out_zones_of_any_frame() {
    let map = Grid::filled(Frame::new(100, 100, 0.1, Pose::default()).unwrap(), Occupancy::Free);
    let coverage = Coverage::new(&AccessPoints::default(), &map);
    // A line of 2 cm across the map, with a gap in it.
    let plan = |gap_cells: i32| {
        let in_zone = |cell: Cell| cell.x == 50 && !(200..200 + gap_cells).contains(&cell.y);
        let frame = Frame::new(100, 500, 0.02, Pose::new(4.0, 0.0, 0.0)).unwrap();
        let mask = Grid::from_fn(frame, |cell| {
            if in_zone(cell) { Occupancy::Occupied } else { Occupancy::Unknown }
        });
        let planner = Planner::with_keep_out(&map, &coverage, Rules::default(), &mask);
        planner
            .updated(&map, &coverage, &Tiles::all(map.frame()))
            .plan(&Query::new(Point::new(1.0, 1.0), Point::new(9.0, 1.0)))
    };
    assert!(plan(50).unwrap().length_m > 10.0);
    assert_eq!(plan(25), Err(PlanError::NoRoute));
}
