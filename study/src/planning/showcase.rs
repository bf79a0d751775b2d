//! What the weights look like, and what they do to one route.

use radioway_grid::Cell;
use radioway_planner::Algorithm::{Auto, Oa, Od, Wa, Wd, Ws};
use radioway_planner::Route;
use serde::Serialize;

use super::{Pair, Site};
use crate::watch::Watch;
use crate::{StudyError, Table};

/// A row of `weights.csv`.
#[derive(Default, Serialize)]
struct WeightRow {
    weight: String,
    along_m: f64,
    value: f64,
}

/// A row of `routes.csv`.
#[derive(Default, Serialize)]
struct TurnRow {
    pair: usize,
    weight: String,
    algorithm: String,
    alpha: f64,
    length_m: f64,
    radio_m: f64,
    x: f64,
    y: f64,
}

const ALPHAS: [f64; 6] = [0.01, 0.1, 0.5, 1.0, 1.5, 4.0];
/// The pair to show is chosen among this many.
const CANDIDATES: usize = 16;

/// Each weight along the row of cells that has the most of it.
pub(super) fn weights(site: &Site) -> Table {
    let frame = site.map.frame();
    let surfaces = site.planners.each_ref().map(|&(weight, _)| site.coverage.weights(weight));
    let cells_of = |y| frame.window().xs().map(move |x| Cell::new(x, y));
    // Squared, the amplitude is greatest in a row that passes an access point.
    let peak = |y| cells_of(y).map(|cell| surfaces[1][cell].powi(2)).sum::<f32>().to_bits();
    let row = frame.window().ys().max_by_key(|&y| peak(y)).unwrap_or_default();
    let mut rows = Vec::new();
    for ((weight, _), surface) in site.planners.iter().zip(&surfaces) {
        for cell in cells_of(row) {
            let along_m = (f64::from(cell.x) + 0.5) * frame.resolution_m();
            rows.push(WeightRow {
                weight: weight.to_string(),
                along_m,
                value: surface[cell].into(),
            });
        }
    }
    Table::of("weights", rows)
}

/// The turns of one pair's routes, by weight, algorithm and alpha.
pub(super) fn routes(site: &Site, pairs: &[Pair], watch: &Watch<'_>) -> Result<Table, StudyError> {
    let mut rows = Vec::new();
    let Some(pair) = most_telling(site, pairs, watch) else { return Ok(Table::of("routes", rows)) };
    let weighted = [Wd, Wa, Ws, Auto].map(|algorithm| ALPHAS.map(|alpha| (algorithm, alpha)));
    let settings = [&[(Od, 0.0), (Oa, 0.0)], weighted.as_flattened()].concat();
    let jobs: Vec<_> = (site.planners.iter())
        .flat_map(|planner| settings.iter().map(move |&setting| (planner, setting)))
        .collect();
    let routes = watch.each("1/7 example routes", &jobs, |&((weight, planner), setting)| {
        Ok((*weight, setting, watch.plan(planner, &pair.query(setting.0, setting.1))?))
    })?;
    for (weight, (algorithm, alpha), Route { length_m, radio_m, waypoints, .. }) in routes {
        for turn in waypoints {
            rows.push(TurnRow {
                pair: pair.number,
                weight: weight.to_string(),
                algorithm: algorithm.to_string(),
                alpha,
                length_m,
                radio_m,
                x: turn.x,
                y: turn.y,
            });
        }
    }
    Ok(Table::of("routes", rows))
}

/// A pair that lies far apart, and gains much coverage by leaving its shortest route.
fn most_telling<'a>(site: &Site, pairs: &'a [Pair], watch: &Watch<'_>) -> Option<&'a Pair> {
    let merit = |pair: &Pair| {
        let plan = |alpha| watch.plan(site.on_off(), &pair.query(Auto, alpha)).ok();
        let gain_m = plan(1.0)?.radio_m - plan(0.0)?.radio_m;
        Some((1e3 * gain_m * pair.from.distance(pair.to).powi(2)) as i64)
    };
    pairs.iter().take(CANDIDATES).max_by_key(|pair| merit(pair))
}
