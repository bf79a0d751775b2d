//! Curves beside the least cost that fast marching finds, and beside a string that is pulled tight.

use anyhow::{Context, Result};
use radioway_grid::{Grid, Point, Ray};
use radioway_planner::{Planner, Query, Route, Smoothing};

use crate::cases::Case;
use crate::measure::{table, timed};
use crate::rivals::CostGrid;

const PAIRS: usize = 30;
const ROUNDS: usize = 3;

pub(crate) fn run() -> Result<()> {
    table(&[
        "Map",
        "Alpha",
        "Route over marching",
        "Curve over marching",
        "Curve over string, at most",
        "Search (ms)",
        "Smoothing (ms)",
        "With a radius of 1 m (ms)",
        "Keep that radius",
    ]);
    for name in ["depot", "willow", "hospital"] {
        let case = Case::load(name)?;
        for alpha in [0.0, 0.5, 1.0] {
            println!("| {name} | {alpha} | {} |", row(&case, alpha)?.join(" | "));
        }
    }
    Ok(())
}

fn row(case: &Case, alpha: f64) -> Result<[String; 7]> {
    let (planner, queries) = (case.planner(), case.queries(PAIRS, alpha));
    let mut wide = Smoothing::default();
    wide.turn_radius_m = 1.0;
    let (_, search_ms) = plan(&planner, &queries, None)?;
    let (routes, smooth_ms) = plan(&planner, &queries, Some(Smoothing::default()))?;
    let (wide_routes, wide_ms) = plan(&planner, &queries, Some(wide))?;
    let kept = wide_routes
        .iter()
        .flat_map(|route| &route.curve)
        .filter(|curve| curve.tight_turns.is_empty());

    let curves: Option<Vec<_>> =
        routes.iter().map(|route| Some(&route.curve.as_ref()?.figures)).collect();
    let curves = curves.context("a route has no curve")?;
    let cell_m = case.map.frame().resolution_m();
    let route_costs: Vec<_> = routes.iter().map(|route| route.cost_m / cell_m).collect();
    let curve_costs: Vec<_> = curves.iter().map(|curve| curve.cost_m / cell_m).collect();
    let grid = CostGrid::new(case, alpha);
    let over_string = routes
        .iter()
        .zip(&curves)
        .map(|(route, curve)| curve.length_m / string_m(route, planner.drivable()));
    let excess = |ratio: f64| format!("{:+.2}%", 100.0 * (ratio - 1.0));
    Ok([
        excess(grid.against_marching(&queries, &route_costs)?),
        excess(grid.against_marching(&queries, &curve_costs)?),
        if alpha == 0.0 { excess(over_string.fold(0.0, f64::max)) } else { String::new() },
        format!("{search_ms:.3}"),
        format!("{:.3}", smooth_ms - search_ms),
        format!("{:.1}", wide_ms - search_ms),
        format!("{} of {PAIRS}", kept.count()),
    ])
}

/// The routes, and the milliseconds for one in the best of some rounds.
fn plan(
    planner: &Planner,
    queries: &[Query],
    smooth: Option<Smoothing>,
) -> Result<(Vec<Route>, f64)> {
    let plan = |&(mut query): &Query| {
        query.smooth = smooth;
        planner.plan(&query)
    };
    let rounds =
        (0..ROUNDS).map(|_| timed(|| queries.iter().map(plan).collect::<Result<Vec<_>, _>>()));
    let (routes, seconds) =
        rounds.min_by(|a, b| a.1.total_cmp(&b.1)).context("there is no round")?;
    Ok((routes?, 1e3 * seconds / queries.len() as f64))
}

/// The length of the shortest chain of straight lines, through drivable cells, between points of the path.
fn string_m(route: &Route, drivable: &Grid<bool>) -> f64 {
    let is_clear = |from: Point, to: Point| {
        let ray = Ray::new(drivable.frame(), from, from.bearing(to));
        let mut crossings = ray.take_while(|crossing| crossing.enter_m < from.distance(to));
        crossings.all(|crossing| {
            drivable.get(crossing.cell) == Some(true) || crossing.leave_m - crossing.enter_m < 1e-9
        })
    };
    let mut lengths_m = vec![0.0];
    for &to in &route.path[1..] {
        let mut ways: Vec<_> = route
            .path
            .iter()
            .zip(&lengths_m)
            .map(|(&from, so_far_m)| (so_far_m + from.distance(to), from))
            .collect();
        ways.sort_by(|a, b| a.0.total_cmp(&b.0));
        lengths_m.push(
            ways.into_iter()
                .find(|&(_, from)| is_clear(from, to))
                .map_or(f64::INFINITY, |(length_m, _)| length_m),
        );
    }
    lengths_m[lengths_m.len() - 1]
}
