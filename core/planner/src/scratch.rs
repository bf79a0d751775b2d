//! The working memory of searches, which passes from one to the next.

use std::sync::{Mutex, PoisonError};

use crate::graph::Graph;
use crate::labels::Labels;
use crate::queue::Queue;

/// All the memory that one search needs.
#[derive(Debug)]
pub(crate) struct Scratch {
    pub(crate) labels: Labels,
    pub(crate) queue: Queue,
}

/// Scratch that no search is using. There is never more than there were searches at one time.
#[derive(Debug, Default)]
pub(crate) struct Pool(Mutex<Vec<Scratch>>);

impl Pool {
    pub(crate) fn clear(&self) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).clear();
    }

    /// Runs `search` with scratch of its own.
    pub(crate) fn lend<T>(&self, graph: &Graph, search: impl FnOnce(&mut Scratch) -> T) -> T {
        let spare = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let lent = spare().pop();
        let mut scratch =
            lent.unwrap_or_else(|| Scratch { labels: Labels::new(graph), queue: Queue::new() });
        let result = search(&mut scratch);
        spare().push(scratch);
        result
    }
}
