//! The way by which a vehicle has come to where it is.

use std::collections::VecDeque;

use radioway_grid::Cell;

/// The latest anchors, oldest first, with no cell twice.
#[derive(Debug, Default)]
pub(crate) struct Trail(VecDeque<Cell>);

/// That is over a metre even for a vehicle that creeps from cell to cell.
const MAX_CELLS: usize = 64;

impl Trail {
    /// A vehicle that comes back to a cell forgets the loop, so that it cannot lose its trail by shuffling.
    pub(crate) fn note(&mut self, anchor: Cell) {
        if let Some(index) = self.0.iter().rposition(|&cell| cell == anchor) {
            self.0.truncate(index);
        } else if self.0.len() == MAX_CELLS {
            self.0.pop_front();
        }
        self.0.push_back(anchor);
    }

    pub(crate) fn latest_first(&self) -> impl Iterator<Item = Cell> {
        self.0.iter().rev().copied()
    }
}
