//! Sums the searches up over the pairs, against `oa`.

use radioway_planner::Algorithm::{self, Oa, Wd};

use super::searches::{ALGORITHMS, Heat, Search};
use crate::Table;
use crate::statistics::{increase_percent, mean, median};

pub(super) fn table(trials: &[Vec<Heat>]) -> Table {
    let mut table = Table::new(
        "alphas",
        "weight,alpha,algorithm,pairs,length_m,radio_m,cost_m,length_increase_percent,\
         radio_increase_percent,radio_increase_per_route_percent,cost_decrease_percent,\
         excess_cost_percent,worst_excess_cost_percent,median_time_us,time_ratio,\
         median_expanded,expanded_ratio",
    );
    for setting in 0..trials.first().map_or(0, Vec::len) {
        let heats: Vec<_> = trials.iter().map(|heats| &heats[setting]).collect();
        ALGORITHMS.into_iter().for_each(|algorithm| add_row(&mut table, &heats, algorithm));
    }
    table
}

/// `heats` share a weight and an alpha, and there is at least one.
fn add_row(table: &mut Table, heats: &[&Heat], algorithm: Algorithm) {
    type Figure = fn(Search) -> f64;
    let all = |of, figure: Figure| heats.iter().map(move |heat| figure(heat.by(of)));
    let increase = |figure| increase_percent(all(algorithm, figure).sum(), all(Oa, figure).sum());
    let ratio = |figure| Some(median(all(algorithm, figure))? / median(all(Oa, figure))?);
    let [length, radio, cost, time, expanded]: [Figure; 5] = [
        |search| search.length_m,
        |search| search.radio_m,
        |search| search.cost_m,
        |search| search.time_us,
        |search| search.expanded as f64,
    ];
    // A shortest route with no radio weight has no percentage to gain, and is left out.
    let radio_per_route = all(algorithm, radio).zip(all(Oa, radio));
    // A cost may be zero, so its excess counts against the length, as exactness does.
    let excess = heats.iter().map(|heat| {
        100.0 * (heat.by(algorithm).cost_m - heat.by(Wd).cost_m) / heat.by(Wd).length_m
    });
    table.push(&[
        &heats[0].weight,
        &heats[0].alpha,
        &algorithm,
        &heats.len(),
        &mean(all(algorithm, length)),
        &mean(all(algorithm, radio)),
        &mean(all(algorithm, cost)),
        &increase(length),
        &increase(radio),
        &mean(radio_per_route.filter_map(|(ours, base)| increase_percent(ours, base))),
        &increase(cost).map(|increase| -increase),
        &mean(excess.clone()),
        &excess.map(f64::abs).reduce(f64::max),
        &median(all(algorithm, time)),
        &ratio(time),
        &median(all(algorithm, expanded)),
        &ratio(expanded),
    ]);
}
