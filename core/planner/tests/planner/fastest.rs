use pathfinding::prelude::dijkstra;
use radioway_grid::{Cell, Grid};
use radioway_planner::{Algorithm, PlanError, Query};
use rand::RngExt;

use crate::scene::{Reference, Scene, UNIT};

/// The least duration, by a search over cells and outages.
fn least_s(reference: &Reference, mask: &Grid<u8>, query: &Query) -> Option<f64> {
    let [start, goal] = reference.ends(query);
    let speeds =
        Grid::from_fn(*mask.frame(), |cell| reference.speed_mps(&query.speeds, mask, cell));
    let steps = |&(from, outage): &(Cell, [u16; 2])| {
        let step = |to| {
            let time = (from.distance(to) / speeds[to] / UNIT) as u64;
            Some(((to, reference.outage_after(query, outage, from, to)?), time))
        };
        reference.neighbours(from).filter_map(step).collect::<Vec<_>>()
    };
    dijkstra(&(start, [0; 2]), steps, |&(cell, _)| cell == goal)
        .map(|(_, time)| reference.metres(time))
}

#[test]
fn the_fastest_route_is_the_references_with_any_speeds_masks_and_bounds() {
    let mut bounded = 0;
    for seed in 0..30 {
        let mut scene = Scene::random(seed, 50, 40);
        let (reference, mask) = (scene.reference(), scene.speed_mask());
        let planner = scene.planner().with_speed_mask(&mask);
        if seed % 3 > 0 {
            planner.prepare([0.0, 0.5][seed as usize % 2], &|| false).unwrap();
        }
        for round in 0..9 {
            let mut query = scene.query(&reference);
            query.fastest = true;
            query.speeds = scene.speeds();
            query.algorithm =
                [Algorithm::Auto, Algorithm::Auto, Algorithm::Wd, Algorithm::Wa][round % 4];
            query.max_outage_m = (round % 3 == 0).then(|| scene.rng.random_range(2.0..9.0));
            match (planner.plan(&query), least_s(&reference, &mask, &query)) {
                (Ok(route), Some(least_s)) => {
                    reference.check(&query, &route);
                    assert!(
                        (route.duration_s - least_s).abs() <= 1e-5 * least_s,
                        "{query:?}: {least_s}"
                    );
                    bounded += usize::from(query.max_outage_m.is_some());
                }
                (Err(PlanError::NoRoute | PlanError::OutageInfeasible { .. }), None) => {}
                (route, least_s) => panic!("{query:?}: {route:?} against {least_s:?}"),
            }
        }
    }
    assert!(bounded > 20, "{bounded}");
}
