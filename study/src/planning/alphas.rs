//! Sums the searches up over the pairs, against `oa`.

use radioway_planner::Algorithm::{self, Oa, Wd};
use serde::Serialize;

use super::searches::{ALGORITHMS, Heat, Search};
use crate::Table;
use crate::statistics::{increase_percent, mean, median};

/// A row of `alphas.csv`.
#[derive(Default, Serialize)]
struct AlphaRow {
    weight: String,
    alpha: f64,
    algorithm: String,
    pairs: usize,
    length_m: Option<f64>,
    radio_m: Option<f64>,
    cost_m: Option<f64>,
    length_increase_percent: Option<f64>,
    radio_increase_percent: Option<f64>,
    radio_increase_per_route_percent: Option<f64>,
    cost_decrease_percent: Option<f64>,
    excess_cost_percent: Option<f64>,
    worst_excess_cost_percent: Option<f64>,
    median_time_us: Option<f64>,
    time_ratio: Option<f64>,
    median_expanded: Option<f64>,
    expanded_ratio: Option<f64>,
}

pub(super) fn table(trials: &[Vec<Heat>]) -> Table {
    let rows = (0..trials.first().map_or(0, Vec::len)).flat_map(|setting| {
        let heats: Vec<_> = trials.iter().map(|heats| &heats[setting]).collect();
        ALGORITHMS.map(|algorithm| row(&heats, algorithm))
    });
    Table::of("alphas", rows)
}

/// `heats` share a weight and an alpha, and there is at least one.
fn row(heats: &[&Heat], algorithm: Algorithm) -> AlphaRow {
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
    AlphaRow {
        weight: heats[0].weight.to_string(),
        alpha: heats[0].alpha,
        algorithm: algorithm.to_string(),
        pairs: heats.len(),
        length_m: mean(all(algorithm, length)),
        radio_m: mean(all(algorithm, radio)),
        cost_m: mean(all(algorithm, cost)),
        length_increase_percent: increase(length),
        radio_increase_percent: increase(radio),
        radio_increase_per_route_percent: mean(
            radio_per_route.filter_map(|(ours, base)| increase_percent(ours, base)),
        ),
        cost_decrease_percent: increase(cost).map(|increase| -increase),
        excess_cost_percent: mean(excess.clone()),
        worst_excess_cost_percent: excess.map(f64::abs).reduce(f64::max),
        median_time_us: median(all(algorithm, time)),
        time_ratio: ratio(time),
        median_expanded: median(all(algorithm, expanded)),
        expanded_ratio: ratio(expanded),
    }
}
