//! How often a bound on outages, such as Yang et al. set, leaves a query without an answer.

use radioway_grid::SLACK_CELLS;
use radioway_planner::Algorithm::{Auto, Oa};
use radioway_planner::PlanError;
use serde::Serialize;

use super::{Pair, Site};
use crate::statistics::mean;
use crate::watch::Watch;
use crate::{StudyError, Table};

/// A row of `pairs.csv`.
#[derive(Default, Serialize)]
struct PairRow {
    pair: usize,
    from_x: f64,
    from_y: f64,
    to_x: f64,
    to_y: f64,
    min_outage_m: f64,
    shortest_outage_m: f64,
    weighted_outage_m: f64,
}

/// A row of `outage.csv`.
#[derive(Default, Serialize)]
struct BoundRow {
    bound_m: f64,
    bound_cells: f64,
    infeasible_percent: Option<f64>,
    shortest_breaks_percent: Option<f64>,
    weighted_breaks_percent: Option<f64>,
}

/// The number of equal steps from no bound to the longest outage, at most.
const STEPS: f64 = 60.0;

/// The table of pairs, and that of bounds.
pub(super) fn tables(
    site: &Site,
    pairs: &[Pair],
    watch: &Watch<'_>,
) -> Result<[Table; 2], StudyError> {
    let outages = watch.each("3/7 outage bounds", pairs, |pair| {
        let plan = |query| watch.plan(site.on_off(), &query);
        let mut never_offline = pair.query(Auto, 0.0);
        never_offline.max_outage_m = Some(0.0);
        let least_m = match plan(never_offline) {
            Err(PlanError::OutageInfeasible { min_outage_m }) => min_outage_m,
            route => route?.longest_outage_m,
        };
        let [shortest, weighted] = [pair.query(Oa, 0.0), pair.query(Auto, 1.0)].map(plan);
        Ok((*pair, [least_m, shortest?.longest_outage_m, weighted?.longest_outage_m]))
    })?;

    let by_pair = outages.iter().map(|&(Pair { number, from, to }, lengths_m)| PairRow {
        pair: number,
        from_x: from.x,
        from_y: from.y,
        to_x: to.x,
        to_y: to.y,
        min_outage_m: lengths_m[0],
        shortest_outage_m: lengths_m[1],
        weighted_outage_m: lengths_m[2],
    });

    let mut by_bound = Vec::new();
    let cell_m = site.map.frame().resolution_m();
    let longest_m = outages.iter().flat_map(|(_, lengths)| *lengths).reduce(f64::max);
    for cells in longest_m.into_iter().flat_map(|longest_m| bounds(longest_m / cell_m)) {
        let [least, shortest, weighted] = [0, 1, 2].map(|route| {
            let lengths = outages.iter().map(|(_, lengths)| lengths[route] / cell_m);
            mean(lengths.map(|length| 100.0 * f64::from(length > cells + SLACK_CELLS)))
        });
        by_bound.push(BoundRow {
            bound_m: cells * cell_m,
            bound_cells: cells,
            infeasible_percent: least,
            shortest_breaks_percent: shortest,
            weighted_breaks_percent: weighted,
        });
    }
    Ok([Table::of("pairs", by_pair), Table::of("outage", by_bound)])
}

/// Whole numbers of cells, from 0 to beyond `longest`.
fn bounds(longest: f64) -> impl Iterator<Item = f64> {
    let rough = (longest / STEPS).ceil().max(1.0);
    let decade = 10_f64.powf(rough.log10().floor());
    let step = [1.0, 2.0, 5.0].into_iter().find(|factor| factor * decade >= rough).unwrap_or(10.0);
    (0..=(longest / (step * decade)).ceil() as u32).map(move |i| f64::from(i) * step * decade)
}
