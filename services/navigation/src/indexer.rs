//! Decides when an index is worth building, and builds it behind the backs of the queries.

use std::sync::Arc;

use parking_lot::Mutex;
use radioway_planner::{Algorithm, Planner, Query, Rules};
use radioway_runtime::Workers;

use crate::atlas::Atlas;

#[derive(Debug, Clone)]
pub(crate) struct Indexer {
    budget_bytes: usize,
    workers: Workers,
    state: Arc<Mutex<State>>,
}

#[derive(Debug, Default)]
struct State {
    /// The latest queries that had no index of their own.
    unprepared: Vec<(Rules, f64)>,
    building: bool,
}

/// An index is built once this many of the last [`REMEMBERED`] such queries would have used it.
const DEMAND: usize = 8;
const REMEMBERED: usize = 64;

impl Indexer {
    pub(crate) fn new(budget_bytes: usize, workers: Workers) -> Self {
        Self { budget_bytes, workers, state: Arc::default() }
    }

    /// Notes a query, and returns at once.
    pub(crate) fn note(&self, atlas: &Atlas, planner: &Arc<Planner>, rules: Rules, query: &Query) {
        // No route is faster than its length allows, so the index for lengths serves the fastest too.
        let alpha = if query.fastest { 0.0 } else { query.alpha };
        if query.algorithm != Algorithm::Auto || query.on_lanes || planner.is_prepared(alpha) {
            return;
        }
        let mut state = self.state.lock();
        if state.unprepared.len() == REMEMBERED {
            state.unprepared.remove(0);
        }
        state.unprepared.push((rules, alpha));
        let demand = state.unprepared.iter().filter(|&&other| other == (rules, alpha)).count();
        if state.building
            || demand < DEMAND
            || atlas.index_bytes() + planner.bytes_per_index() > self.budget_bytes
        {
            return;
        }

        state.building = true;
        state.unprepared.retain(|&other| other != (rules, alpha));
        let (state, planner) = (Arc::clone(&self.state), Arc::clone(planner));
        self.workers.in_background(move || {
            // Later versions of the map share the index. Only the end of the service makes it useless.
            let built = planner.prepare(alpha, &|| Arc::strong_count(&state) == 1).is_ok();
            tracing::debug!(alpha, built, "finished with an index");
            state.lock().building = false;
        });
    }
}
