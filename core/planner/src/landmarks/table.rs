//! The table of an index, and the bounds that it gives.

use std::f64::consts::SQRT_2;
use std::sync::Arc;

use prefetch_index::prefetch_index;

use crate::cost::{self, CELL, Cost, Steps};
use crate::graph::{Direction, Graph, Node};
use crate::prices::Layer;

/// The cost between every node and each landmark, rounded down.
#[derive(Debug)]
pub(crate) struct Table {
    pub(super) alpha: f64,
    /// The cost that one unit of a row stands for.
    pub(super) unit: f64,
    pub(super) rows: Vec<Row>,
    /// Every step, and the greatest weight of each node, of all states of the map that the bounds hold on.
    pub(super) graph: Arc<Graph>,
    pub(super) weights: Arc<Layer>,
}

/// Bounds on the cost from one node to any other, at any alpha.
pub(crate) struct Bound<'a> {
    rows: &'a [Row],
    alpha: f64,
    weights: &'a [f32],
    origin: Row,
    /// What a unit of the table's gap adds.
    per_unit: Cost,
    /// What the node's cost factor adds.
    per_factor: f64,
    /// What the origin's potential takes off, and rounding.
    deduction: Cost,
    /// What may be added for each step of the direct way.
    pub(crate) direct: Steps,
}

/// As many as fit one cache line, since fetching a row is what a bound costs.
pub(super) const LANDMARKS: usize = 32;

/// Costs beyond its range, and those of nodes that no landmark reaches, are `i16::MAX`.
#[derive(Debug, Clone, Copy)]
#[repr(align(64))]
pub(super) struct Row(pub(super) [i16; LANDMARKS]);

/// Half of a step that is halfway between a straight one and a diagonal.
pub(super) const HALF_STEP: f64 = (1.0 + SQRT_2) / 4.0;

impl Table {
    pub(crate) fn bound_from(&self, origin: Node, alpha: f64) -> Bound<'_> {
        let (ours, length) = shares(self.alpha, alpha);
        let per_factor = ours * HALF_STEP * CELL;
        let weights = &self.weights.values;
        // Rounding to the table may have widened a gap by one unit.
        let deduction =
            ours * self.unit + per_factor * cost::factor(self.alpha, weights[origin.index()]);
        Bound {
            rows: &self.rows,
            alpha: self.alpha,
            weights,
            origin: self.rows[origin.index()],
            per_unit: cost::whole(ours * self.unit),
            per_factor,
            deduction: cost::whole(deduction) + 2,
            direct: Steps::at(length),
        }
    }
}

/// Every step at `alpha` costs at least the first share of what it costs at `table_alpha`, plus the
/// second share of its length.
pub(super) fn shares(table_alpha: f64, alpha: f64) -> (f64, f64) {
    if alpha == table_alpha {
        (1.0, 0.0)
    } else if alpha < table_alpha && table_alpha <= 1.0 {
        (alpha / table_alpha, 1.0 - alpha / table_alpha)
    } else if alpha < table_alpha {
        (1.0, 0.0)
    } else if alpha < 1.0 {
        ((1.0 - alpha) / (1.0 - table_alpha), 0.0)
    } else {
        (0.0, 0.0)
    }
}

impl Row {
    /// This compiles to vector instructions, but not reliably when it is inlined into a search. No entry
    /// is negative, so nothing wraps.
    #[inline(never)]
    pub(super) fn widest_gap(&self, other: &Self) -> i16 {
        let gaps = self.0.iter().zip(&other.0).map(|(a, b)| a.wrapping_sub(*b).wrapping_abs());
        gaps.fold(0, i16::max)
    }
}

impl Bound<'_> {
    /// How much rounding may take off a bound.
    pub(crate) fn blur(&self) -> Cost {
        2 * self.per_unit
    }

    /// Starts to fetch the rows beyond `node`, for a search that has come to it in this direction. Waiting
    /// for rows is a third of a search's time, and a node that gets a bound now is likely to be expanded soon.
    #[inline(always)]
    pub(crate) fn expect_beyond(&self, graph: &Graph, node: Node, direction: Direction) {
        let [left, right] = direction.neighbours();
        prefetch_index(self.rows, graph.step(node, direction).index());
        prefetch_index(self.rows, graph.step(node, left).index());
        prefetch_index(self.rows, graph.step(node, right).index());
    }

    #[inline(always)]
    pub(crate) fn to(&self, node: Node) -> Cost {
        let gap = Cost::from(self.rows[node.index()].widest_gap(&self.origin).cast_unsigned());
        let factor = cost::factor(self.alpha, self.weights[node.index()]);
        (gap * self.per_unit + cost::nearest(self.per_factor * factor))
            .saturating_sub(self.deduction)
    }
}
