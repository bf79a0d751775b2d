//! Bounds on outages and detours, penalties for handovers, and the Pareto front.

use pathfinding::prelude::dijkstra;
use radioway_grid::Cell;
use radioway_planner::{PlanError, Query};
use rand::RngExt;

use crate::scene::{Reference, Scene};

/// Searches every state that a vehicle can be in: its cell, the straight and the diagonal steps of
/// its outage, and the access point that last served it. Gives the cost with penalties.
fn least_cost_m(reference: &Reference, query: &Query) -> Option<f64> {
    type State = (Cell, [u8; 2], Option<usize>);
    let ([start, goal], coverage) = (reference.ends(query), &reference.coverage);
    let penalty = (query.handover_penalty_m / reference.metres(1)) as u64;
    let choices = |cell: Cell, last: Option<usize>| -> Vec<Option<usize>> {
        let heard =
            (0..coverage.access_points().len()).filter(|&ap| coverage.serves(ap, cell)).map(Some);
        if penalty > 0 && coverage.covers(cell) { heard.collect() } else { vec![last] }
    };
    let steps = |state: &Option<State>| {
        let Some((from, outage, last)) = *state else {
            return choices(start, None)
                .into_iter()
                .map(|ap| (Some((start, [0, 0], ap)), 0))
                .collect();
        };
        let mut steps = Vec::new();
        for to in reference.neighbours(from) {
            let mut outage = outage;
            match query.max_outage_m {
                Some(_) if !coverage.covers(to) => {
                    outage[usize::from(from.distance(to) > 1.0)] += 1
                }
                _ => outage = [0, 0],
            }
            let outage_m = (f64::from(outage[0]) + f64::from(outage[1]) * 2_f64.sqrt())
                * coverage.frame().resolution_m();
            for ap in choices(to, last)
                .into_iter()
                .filter(|_| query.max_outage_m.is_none_or(|bound| outage_m <= bound + 1e-7))
            {
                let handover = if last.is_some() && ap != last { penalty } else { 0 };
                steps.push((
                    Some((to, outage, ap)),
                    reference.step_cost(from, to, query.alpha) + handover,
                ));
            }
        }
        steps
    };
    dijkstra(&None, steps, |state| state.is_some_and(|(cell, ..)| cell == goal))
        .map(|(_, cost)| reference.metres(cost))
}

#[test]
fn outage_bounds_and_handover_penalties_are_met_at_the_least_cost() {
    let (mut infeasible, mut bound_bit, mut penalty_bit) = (0, 0, 0);
    for seed in 200..260 {
        let mut scene = Scene::random(seed, 30, 22);
        let (planner, reference) = (scene.planner(), scene.reference());
        for kind in 1..=3 {
            let mut query = scene.query(&reference);
            let Ok(free) = planner.plan(&query) else { continue };
            query.max_outage_m =
                (kind & 1 != 0).then(|| free.longest_outage_m * scene.rng.random_range(0.5..1.05));
            query.handover_penalty_m =
                if kind & 2 != 0 { scene.rng.random_range(0.5..8.0) } else { 0.0 };
            match planner.plan(&query) {
                Ok(route) => {
                    reference.check(&query, &route);
                    let total_m =
                        route.cost_m + query.handover_penalty_m * f64::from(route.handovers);
                    assert!(
                        (total_m - least_cost_m(&reference, &query).unwrap()).abs() < 1e-4,
                        "{query:?}"
                    );
                    assert!(
                        route.longest_outage_m <= query.max_outage_m.unwrap_or(f64::MAX) + 1e-6
                    );
                    bound_bit += u32::from(kind == 1 && route.cost_m > free.cost_m + 1e-6);
                    penalty_bit += u32::from(kind == 2 && route.handovers < free.handovers);
                }
                Err(PlanError::OutageInfeasible { min_outage_m }) => {
                    assert!(min_outage_m > query.max_outage_m.unwrap());
                    for (bound_m, possible) in [(min_outage_m - 1e-3, false), (min_outage_m, true)]
                    {
                        query.max_outage_m = Some(bound_m);
                        assert_eq!(
                            (
                                least_cost_m(&reference, &query).is_some(),
                                planner.plan(&query).is_ok()
                            ),
                            (possible, possible)
                        );
                    }
                    infeasible += 1;
                }
                Err(error) => panic!("{error}"),
            }
        }
    }
    assert!(
        infeasible > 5 && bound_bit > 5 && penalty_bit > 5,
        "{infeasible}, {bound_bit}, {penalty_bit}"
    );
}

#[test]
fn the_front_and_the_detour_bound_miss_no_alpha_up_to_one() {
    let mut trade_offs = 0;
    for seed in 300..330 {
        let mut scene = Scene::random(seed, 70, 50);
        let (planner, reference) = (scene.planner(), scene.reference());
        let mut query = scene.query(&reference);
        let Ok(front) = planner.front(&query, &|| false) else {
            assert_eq!(reference.least_cost_m(&query, 0.0), None, "seed {seed}");
            continue;
        };
        trade_offs += u32::from(front.len() > 1);
        assert!(
            front.windows(2).all(
                |pair| pair[0].length_m < pair[1].length_m && pair[0].radio_m < pair[1].radio_m
            )
        );
        let shortest_m = reference.least_cost_m(&query, 0.0).unwrap();

        let percent = scene.rng.random_range(0.0..15.0);
        query.max_detour_percent = Some(percent);
        let detour = planner.plan(&query).unwrap();
        reference.check(&query, &detour);
        let limit_m = shortest_m * (1.0 + percent / 100.0);
        assert!(detour.length_m <= limit_m + 1e-6);

        query.max_detour_percent = None;
        for step in 0..=50 {
            query.alpha = f64::from(step) / 50.0;
            let sampled = planner.plan(&query).unwrap();
            let best_m = front
                .iter()
                .map(|route| route.length_m - query.alpha * route.radio_m)
                .fold(f64::MAX, f64::min);
            assert!(best_m <= sampled.cost_m + 1e-4 * sampled.length_m, "alpha {}", query.alpha);
            assert!(
                sampled.length_m > limit_m || sampled.radio_m <= detour.radio_m + 1e-4,
                "alpha {}",
                query.alpha
            );
        }
    }
    assert!(trade_offs > 5, "only {trade_offs} fronts have more than one route");
}
