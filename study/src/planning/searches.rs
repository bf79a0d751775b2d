//! Every algorithm on every pair, at every weight and alpha.

use radioway_planner::Algorithm::{self, Auto, Oa, Wa, Wd, Ws};
use radioway_planner::Route;
use radioway_radio::Weight;
use serde::Serialize;

use super::stopwatch::timed;
use super::{Pair, Site};
use crate::watch::Watch;
use crate::{StudyError, Table};

pub(super) const ALGORITHMS: [Algorithm; 5] = [Oa, Wd, Wa, Ws, Auto];

/// The algorithms side by side on one query.
pub(super) struct Heat {
    pair: usize,
    pub(super) weight: Weight,
    pub(super) alpha: f64,
    /// In the order of [`ALGORITHMS`].
    searches: [Search; 5],
}

/// The figures of one search, which are also the last columns of `searches.csv`.
#[derive(Debug, Clone, Copy, Default, Serialize)]
pub(super) struct Search {
    pub(super) length_m: f64,
    pub(super) radio_m: f64,
    pub(super) cost_m: f64,
    pub(super) expanded: u64,
    pub(super) time_us: f64,
}

/// The first columns of `searches.csv`.
#[derive(Default, Serialize)]
struct QueryColumns {
    pair: usize,
    weight: String,
    alpha: f64,
    algorithm: String,
}

/// For each pair its heats, which are in the same order for all. No alpha is above 1.
pub(super) fn run(
    site: &Site,
    pairs: &[Pair],
    alphas: &[f64],
    watch: &Watch<'_>,
) -> Result<Vec<Vec<Heat>>, StudyError> {
    watch.each("5/7 random pairs", pairs, |pair| {
        let mut heats = Vec::new();
        for (weight, planner) in &site.planners {
            let search = |algorithm, alpha| {
                let (route, took) = timed(|| watch.plan(planner, &pair.query(algorithm, alpha)));
                let time_us = took.as_secs_f64() * 1e6;
                route.map(|Route { length_m, radio_m, cost_m, expanded, .. }| Search {
                    length_m,
                    radio_m,
                    cost_m,
                    expanded,
                    time_us,
                })
            };
            let shortest = search(Oa, 0.0)?;
            for &alpha in alphas {
                // The route of `oa` is the same at any alpha, and up to 1 its cost is linear.
                let cost_m = shortest.length_m - alpha * shortest.radio_m;
                let mut searches = [Search { cost_m, ..shortest }; 5];
                // Each of the others takes its turn to go first, with the coldest cache.
                for index in (0..4).map(|turn| 1 + (pair.number + turn) % 4) {
                    searches[index] = search(ALGORITHMS[index], alpha)?;
                }
                heats.push(Heat { pair: pair.number, weight: *weight, alpha, searches });
            }
        }
        Ok(heats)
    })
}

pub(super) fn table(trials: &[Vec<Heat>]) -> Table {
    let rows = trials.iter().flatten().flat_map(|heat| {
        ALGORITHMS.map(|algorithm| {
            let query = QueryColumns {
                pair: heat.pair,
                weight: heat.weight.to_string(),
                alpha: heat.alpha,
                algorithm: algorithm.to_string(),
            };
            (query, heat.by(algorithm))
        })
    });
    Table::of("searches", rows)
}

impl Heat {
    pub(super) fn by(&self, algorithm: Algorithm) -> Search {
        let index = ALGORITHMS.iter().position(|&known| known == algorithm);
        self.searches[index.expect("the algorithm is one that the study runs")]
    }
}
