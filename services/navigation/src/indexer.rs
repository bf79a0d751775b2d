//! Decides when an index is worth building, and builds it behind the backs of the queries.

use std::sync::{Arc, Weak};

use parking_lot::Mutex;
use radioway_planner::{Algorithm, Planner, Query};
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
    unprepared: Vec<(Weak<Planner>, f64)>,
    building: bool,
}

/// An index is built once this many of the last [`REMEMBERED`] such queries would have used it. A
/// map that changes faster than that is left alone.
const DEMAND: usize = 8;
const REMEMBERED: usize = 64;

impl Indexer {
    pub(crate) fn new(budget_bytes: usize, workers: Workers) -> Self {
        Self { budget_bytes, workers, state: Arc::default() }
    }

    /// Notes a query, and returns at once.
    pub(crate) fn note(&self, atlas: &Arc<Atlas>, planner: &Arc<Planner>, query: &Query) {
        let (alpha, key) = (query.alpha, Arc::downgrade(planner));
        if query.algorithm != Algorithm::Auto || planner.is_prepared(alpha) {
            return;
        }
        let mut state = self.state.lock();
        if state.unprepared.len() == REMEMBERED {
            state.unprepared.remove(0);
        }
        state.unprepared.push((key.clone(), alpha));
        let demand = state
            .unprepared
            .iter()
            .filter(|(other, at)| other.ptr_eq(&key) && *at == alpha)
            .count();
        if state.building
            || demand < DEMAND
            || atlas.index_bytes() + planner.bytes_per_index() > self.budget_bytes
        {
            return;
        }

        state.building = true;
        let (state, atlas, planner) =
            (Arc::clone(&self.state), Arc::downgrade(atlas), Arc::clone(planner));
        self.workers.in_background(move || {
            // Once the map has moved on and its last call has ended, nobody would use the index.
            let built = planner.prepare(alpha, &|| atlas.strong_count() == 0).is_ok();
            tracing::debug!(alpha, built, "finished with an index");
            state.lock().building = false;
        });
    }
}
