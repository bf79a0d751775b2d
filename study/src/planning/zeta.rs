//! Yang et al. charge 1 + zeta (1 - R) for a metre, with the on-off weight. Their least cost should
//! be 1 + zeta times ours at alpha = zeta / (1 + zeta). A search of its own, which shares no code
//! with the planner's, puts that to the test.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use radioway_grid::{Cell, Grid, Window};
use radioway_planner::{Algorithm, PlanError};
use radioway_radio::Weight;
use serde::Serialize;

use super::{Pair, Site};
use crate::watch::Watch;
use crate::{StudyError, Table};

/// A row of `zeta.csv`.
#[derive(Default, Serialize)]
struct ZetaRow {
    pair: usize,
    zeta: f64,
    alpha: f64,
    yang_cost_m: f64,
    cost_m: f64,
    length_m: f64,
    gap_percent: f64,
}

const ZETAS: [f64; 4] = [0.25, 1.0, 4.0, 19.0];
/// One pair in so many is tried, and at least three.
const THINNING: usize = 10;

pub(super) fn table(site: &Site, pairs: &[Pair], watch: &Watch<'_>) -> Result<Table, StudyError> {
    let weights = site.coverage.weights(Weight::OnOff);
    let tried = pairs.iter().take((pairs.len() / THINNING).max(3));
    let jobs: Vec<_> = tried.flat_map(|pair| ZETAS.map(|zeta| (*pair, zeta))).collect();
    let rows = watch.each("2/7 Yang's penalty", &jobs, |&(pair, zeta)| {
        let alpha = zeta / (1.0 + zeta);
        let ours = watch.plan(site.on_off(), &pair.query(Algorithm::Auto, alpha))?;
        let price = |cell| 1.0 + zeta * (1.0 - f64::from(weights[cell]));
        let theirs_m = least_cost_m(site, &pair, price).ok_or(PlanError::NoRoute)?;
        Ok(ZetaRow {
            pair: pair.number,
            zeta,
            alpha,
            yang_cost_m: theirs_m,
            cost_m: ours.cost_m,
            length_m: ours.length_m,
            gap_percent: 100.0 * (theirs_m / (1.0 + zeta) - ours.cost_m).abs() / ours.length_m,
        })
    })?;
    Ok(Table::of("zeta", rows))
}

/// A* in double precision. `price`, of a metre into a cell, is at least 1.
fn least_cost_m(site: &Site, pair: &Pair, price: impl Fn(Cell) -> f64) -> Option<f64> {
    let drivable = site.on_off().drivable();
    let frame = *site.map.frame();
    let is_open = |cell| drivable.get(cell) == Some(true);
    let start = frame.cell_of(pair.from);
    let goal = frame.cell_of(pair.to);
    let mut least = Grid::filled(frame, f64::MAX);
    let mut closed = Grid::filled(frame, false);
    least[start] = 0.0;
    // The bits of numbers that are not negative are in the order of those numbers.
    let mut open = BinaryHeap::from([Reverse((0, start))]);
    while let Some(Reverse((_, cell))) = open.pop() {
        if cell == goal {
            return Some(least[goal] * frame.resolution_m());
        } else if std::mem::replace(&mut closed[cell], true) {
            continue;
        }
        for next in Window::around(cell, 1).cells().filter(|&next| is_open(next)) {
            let flanked = is_open(Cell::new(cell.x, next.y)) && is_open(Cell::new(next.x, cell.y));
            let cost = least[cell] + price(next) * cell.distance(next);
            if (flanked || site.cut_corners) && cost < least[next] {
                least[next] = cost;
                open.push(Reverse(((cost + next.distance(goal)).to_bits(), next)));
            }
        }
    }
    None
}
