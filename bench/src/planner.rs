//! Route search beside its rivals, on one thread.

use anyhow::{Result, ensure};
use radioway_planner::{Planner, Query};

use crate::cases::Case;
use crate::measure::{geometric_mean, table, timed};
use crate::rivals::CostGrid;

const PAIRS: usize = 60;
const ROUNDS: usize = 2;

pub(crate) fn run() -> Result<()> {
    table(&[
        "Map",
        "Alpha",
        "pathfinding (ms)",
        "Unprepared (ms)",
        "Prepared (ms)",
        "pyastar2d (ms)",
        "Preparing (s)",
    ]);
    let (mut unprepared_gains, mut prepared_gains, mut python_gains) =
        (Vec::new(), Vec::new(), Vec::new());
    for name in ["boxes", "boston", "london", "rooms"] {
        let case = Case::load(name)?;
        for alpha in [0.0, 0.5, 1.0] {
            let (queries, grid) = (case.queries(PAIRS, alpha), CostGrid::new(&case, alpha));
            let (costs, rival_s) =
                best_of(|| queries.iter().map(|query| grid.pathfinding(query)).collect::<Vec<_>>());
            let planner = case.planner();
            let unprepared_s = ours(&planner, &queries, &costs)?;
            let (prepared, preparing_s) = timed(|| planner.prepare(alpha, &|| false));
            prepared?;
            let prepared_s = ours(&planner, &queries, &costs)?;
            let python_s = (alpha == 0.5).then(|| grid.pyastar2d(&queries, ROUNDS)).transpose()?;

            unprepared_gains.push(rival_s / unprepared_s);
            prepared_gains.push(rival_s / prepared_s);
            python_gains.extend(python_s.map(|python_s| python_s / prepared_s));
            let each = |seconds: f64| format!("{:.3}", 1e3 * seconds / PAIRS as f64);
            let times = [
                each(rival_s),
                each(unprepared_s),
                each(prepared_s),
                python_s.map(each).unwrap_or_default(),
            ];
            println!("| {name} | {alpha} | {} | {preparing_s:.2} |", times.join(" | "));
        }
    }
    println!("\nGeometric means of the speed-ups:");
    println!("- unprepared against pathfinding: {:.1}", geometric_mean(&unprepared_gains));
    println!("- prepared against pathfinding: {:.1}", geometric_mean(&prepared_gains));
    println!("- prepared against pyastar2d, at alpha 0.5: {:.1}", geometric_mean(&python_gains));
    Ok(())
}

/// The seconds for all queries, each with its whole answer. Every cost must equal the rival's.
fn ours(planner: &Planner, queries: &[Query], costs: &[Option<f64>]) -> Result<f64> {
    let (routes, seconds) =
        best_of(|| queries.iter().map(|query| planner.plan(query)).collect::<Result<Vec<_>, _>>());
    for (route, cost) in routes?.iter().zip(costs) {
        ensure!(
            cost.is_some_and(|cost| (route.cost_m - cost).abs() <= 1e-4 * route.length_m),
            "the costs differ: {} and {cost:?}",
            route.cost_m
        );
    }
    Ok(seconds)
}

fn best_of<T>(work: impl Fn() -> T) -> (T, f64) {
    (1..ROUNDS).fold(timed(&work), |(result, best), _| (result, best.min(timed(&work).1)))
}
