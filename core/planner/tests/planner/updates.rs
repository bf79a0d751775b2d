//! Indexes, map edits and keep-out masks.

use radioway_grid::{Cell, Frame, Grid, Occupancy, Point, Pose, Tiles};
use radioway_planner::{PlanError, Planner, Query, Rules};
use radioway_radio::{AccessPoints, Coverage};
use rand::RngExt;

use crate::exactness::check_every_algorithm;
use crate::scene::Scene;

#[test]
fn answers_stay_exact_with_indexes_and_across_edits() {
    let (mut kept, mut dropped) = (0, 0);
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
                if scene.rng.random_bool(0.2) {
                    scene.aps = AccessPoints::new(scene.aps[1..].to_vec()).unwrap();
                }
                planner =
                    planner.updated(&scene.map, &Coverage::new(&scene.aps, &scene.map), &changed);
                *if planner.is_prepared(alpha) { &mut kept } else { &mut dropped } += 1;
            }
            let reference = scene.reference();
            assert!(*planner.drivable() == reference.drivable);
            for _ in 0..5 {
                check_every_algorithm(&planner, &reference, scene.query(&reference));
            }
        }
    }
    assert!(kept > 10 && dropped > 10, "{kept} indexes were kept, and {dropped} dropped");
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
