//! Lower bounds from the triangle inequality (Goldberg and Harrelson's ALT).
//!
//! If a landmark is at cost `a` from one node and `b` from another, the two are at least `|a - b|`
//! apart. That needs a cost that is the same both ways, and ours is not: a step is charged at the
//! cell that it enters. So each node gets a *potential* of [`HALF_STEP`] times its cost factor.
//! Moving that much of each step's cost from its far end to its near end changes a whole route
//! only by the potentials of its ends, and leaves the two directions of a step almost equal. The
//! table holds the lesser of the two, in 15 bits, so one instruction compares eight landmarks.
//!
//! A column of the table need not hold true costs. Its bounds hold as long as it changes over no step
//! by more than that step costs. So a table outlasts all that makes routes dearer, and is repaired
//! where they get cheaper.

mod build;
mod flood;
mod repair;
mod table;

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, RwLock, RwLockReadGuard};

use self::repair::Repairs;
pub(crate) use self::table::Bound;
use self::table::{Row, Table, shares};
use crate::PlanError;
use crate::graph::{Graph, Node};
use crate::ground::Ground;

/// The indexes of all planners that stem from one. No search waits for one to be built.
#[derive(Debug, Default)]
pub(crate) struct Indexes(Mutex<Vec<Arc<Index>>>);

/// The landmarks' table for one alpha.
#[derive(Debug)]
pub(crate) struct Index {
    alpha: f64,
    state: RwLock<(Table, Repairs)>,
    /// Whether the map has changed so much that a new index would give much tighter bounds.
    is_worn: AtomicBool,
    /// Whether a repair was given up halfway, so that the bounds no longer hold.
    is_spoilt: AtomicBool,
}

/// A table whose bounds hold on the ground that it was asked for. It stays as it is meanwhile.
pub(crate) struct Fitted<'a>(RwLockReadGuard<'a, (Table, Repairs)>);

impl Indexes {
    /// The index that gives the tightest bounds at `alpha`, if any gives useful ones.
    pub(crate) fn best_for(&self, alpha: f64) -> Option<Arc<Index>> {
        let all = self.all();
        let useful = all.iter().filter(|index| shares(index.alpha, alpha).0 > 0.0);
        useful.min_by(|a, b| (a.alpha - alpha).abs().total_cmp(&(b.alpha - alpha).abs())).cloned()
    }

    pub(crate) fn has(&self, alpha: f64) -> bool {
        self.all().iter().any(|index| index.alpha == alpha && !index.is_worn.load(Relaxed))
    }

    pub(crate) fn count(&self) -> usize {
        self.all().len()
    }

    /// It takes the place of any other for its alpha.
    pub(crate) fn add(&self, index: Index) {
        let mut all = self.all();
        all.retain(|other| other.alpha != index.alpha);
        all.push(Arc::new(index));
    }

    fn all(&self) -> MutexGuard<'_, Vec<Arc<Index>>> {
        let mut all = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        all.retain(|index| !index.is_spoilt.load(Relaxed));
        all
    }
}

impl Index {
    pub(crate) fn bytes_for(graph: &Graph) -> usize {
        graph.node_count() * size_of::<Row>()
    }

    /// Spreads landmarks over the region around `seed`.
    pub(crate) fn build(
        ground: &Ground,
        alpha: f64,
        seed: Node,
        cancelled: &dyn Fn() -> bool,
    ) -> Result<Self, PlanError> {
        let table = build::build(ground, alpha, seed, cancelled)?;
        let state = RwLock::new((table, Repairs::new(ground)));
        Ok(Self { alpha, state, is_worn: false.into(), is_spoilt: false.into() })
    }

    /// Repairs the table first, if `ground` is new to it. `None` if that would take too long.
    pub(crate) fn fitted_to(&self, ground: &Ground) -> Option<Fitted<'_>> {
        let mut state = self.state.read().ok()?;
        if !state.1.has_seen(ground) {
            drop(state);
            self.repair(ground)?;
            state = self.state.read().ok()?;
        }
        (!self.is_spoilt.load(Relaxed)).then_some(Fitted(state))
    }

    fn repair(&self, ground: &Ground) -> Option<()> {
        let (table, repairs) = &mut *self.state.write().ok()?;
        if !repairs.has_seen(ground) && !self.is_spoilt.load(Relaxed) {
            match repairs.fit(table, ground) {
                Some(is_worn) => self.is_worn.store(is_worn, Relaxed),
                None => self.is_spoilt.store(true, Relaxed),
            }
        }
        Some(())
    }
}

impl std::ops::Deref for Fitted<'_> {
    type Target = Table;

    fn deref(&self) -> &Table {
        &self.0.0
    }
}
