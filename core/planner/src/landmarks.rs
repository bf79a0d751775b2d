//! Lower bounds from the triangle inequality (Goldberg and Harrelson's ALT).
//!
//! If a landmark is at cost `a` from one node and `b` from another, the two are at least `|a - b|`
//! apart. That needs a cost that is the same both ways, and ours is not: a step is charged at the
//! cell that it enters. So each node gets a *potential* of [`HALF_STEP`] times its cost factor.
//! Moving that much of each step's cost from its far end to its near end changes a whole route
//! only by the potentials of its ends, and leaves the two directions of a step almost equal. The
//! table holds the lesser of the two, in 15 bits, so one instruction compares eight landmarks.

use std::f64::consts::SQRT_2;
use std::sync::{Arc, PoisonError, RwLock};

use prefetch_index::prefetch_index;
use radioway_grid::Cell;

use crate::PlanError;
use crate::cost::{self, CELL, Cost, Steps};
use crate::effort::Effort;
use crate::graph::{Directions, Graph, Node};
use crate::queue::Entry;
use crate::scratch::Scratch;

/// The cost between every node and each landmark, at one alpha.
#[derive(Debug)]
pub(crate) struct Index {
    alpha: f64,
    /// The cost that one unit of the table stands for.
    unit: f64,
    table: Vec<Row>,
}

/// The indexes of one planner. A search takes one at its start, and never waits for a new one.
#[derive(Debug, Default)]
pub(crate) struct Indexes(RwLock<Vec<Arc<Index>>>);

/// Bounds on the cost from one node to any other, at any alpha.
pub(crate) struct Bound<'a> {
    index: &'a Index,
    weights: &'a [f32],
    origin: Row,
    origin_cell: Cell,
    /// The bound is the sum of these, times the table's gap, the node's cost factor and 1.
    terms: [f64; 3],
    /// What is added for each step of the direct way.
    direct: Steps,
}

/// As many as fit one cache line, since fetching a row is what a bound costs.
const LANDMARKS: usize = 32;

#[derive(Debug, Clone, Copy)]
#[repr(align(64))]
struct Row([i16; LANDMARKS]);

/// Half of a step that is halfway between a straight one and a diagonal.
const HALF_STEP: f64 = (1.0 + SQRT_2) / 4.0;

impl Indexes {
    /// The index that gives the tightest bounds at `alpha`, if any gives useful ones.
    pub(crate) fn best_for(&self, alpha: f64) -> Option<Arc<Index>> {
        let useful = self.all().into_iter().filter(|index| index.shares(alpha).0 > 0.0);
        useful.min_by(|a, b| (a.alpha - alpha).abs().total_cmp(&(b.alpha - alpha).abs()))
    }

    pub(crate) fn has(&self, alpha: f64) -> bool {
        self.all().iter().any(|index| index.alpha == alpha)
    }

    pub(crate) fn add(&self, index: Index) {
        self.0.write().unwrap_or_else(PoisonError::into_inner).push(Arc::new(index));
    }

    pub(crate) fn all(&self) -> Vec<Arc<Index>> {
        self.0.read().unwrap_or_else(PoisonError::into_inner).clone()
    }
}

impl Clone for Indexes {
    fn clone(&self) -> Self {
        Self(RwLock::new(self.all()))
    }
}

impl Index {
    pub(crate) fn bytes_for(graph: &Graph) -> usize {
        graph.node_count() * size_of::<Row>()
    }

    /// Spreads landmarks over the region around `seed`, each as far as possible from those before.
    pub(crate) fn build(
        graph: &Graph,
        weights: &[f32],
        alpha: f64,
        seed: Node,
        scratch: &mut Scratch,
        effort: &mut Effort<'_>,
    ) -> Result<Self, PlanError> {
        let mut flood =
            |from, scratch: &mut Scratch| flood(graph, weights, alpha, from, scratch, effort);
        let first = flood(seed, scratch)?;
        let mut landmark = flood(first, scratch)?;
        // Costs beyond the table's range are cut off, which only weakens bounds.
        let unit =
            (1.1 * scratch.labels.cost(landmark) as f64 / f64::from(i16::MAX)).max(CELL / 1e4);

        let mut table = vec![Row([0; LANDMARKS]); graph.node_count()];
        let mut to_nearest = vec![i16::MAX; graph.node_count()];
        for column in 0..LANDMARKS {
            flood(landmark, scratch)?;
            let mut farthest = 0;
            for (node, (Row(row), nearest)) in
                graph.nodes().zip(table.iter_mut().zip(&mut to_nearest))
            {
                if let Some(cost) = scratch.labels.get(node) {
                    row[column] = (cost as f64 / unit) as i16;
                    *nearest = row[column].min(*nearest);
                    if *nearest > farthest {
                        farthest = *nearest;
                        landmark = node;
                    }
                }
            }
        }
        Ok(Self { alpha, unit, table })
    }

    pub(crate) fn bound_from<'a>(
        &'a self,
        origin: Node,
        origin_cell: Cell,
        weights: &'a [f32],
        alpha: f64,
    ) -> Bound<'a> {
        let (ours, length) = self.shares(alpha);
        let potential = ours * HALF_STEP * CELL;
        // Rounding to the table may have widened a gap by one unit.
        let constant =
            -ours * self.unit - potential * cost::factor(self.alpha, weights[origin.index()]);
        Bound {
            index: self,
            weights,
            origin: self.table[origin.index()],
            origin_cell,
            terms: [ours * self.unit, potential, constant],
            direct: Steps::at(length),
        }
    }

    /// Every step at `alpha` costs at least the first share of what it costs in this index, plus
    /// the second share of its length.
    fn shares(&self, alpha: f64) -> (f64, f64) {
        if alpha == self.alpha {
            (1.0, 0.0)
        } else if alpha < self.alpha && self.alpha <= 1.0 {
            (alpha / self.alpha, 1.0 - alpha / self.alpha)
        } else if alpha < self.alpha {
            (1.0, 0.0)
        } else if alpha < 1.0 {
            ((1.0 - alpha) / (1.0 - self.alpha), 0.0)
        } else {
            (0.0, 0.0)
        }
    }
}

impl Row {
    /// This compiles to vector instructions. No entry is negative, so nothing wraps.
    #[inline]
    fn widest_gap(&self, other: &Self) -> i16 {
        let gaps = self.0.iter().zip(&other.0).map(|(a, b)| a.wrapping_sub(*b).wrapping_abs());
        gaps.fold(0, i16::max)
    }
}

impl Bound<'_> {
    /// How much rounding may take off a bound.
    pub(crate) fn blur(&self) -> Cost {
        cost::whole(2.0 * self.terms[0])
    }

    /// Starts to fetch the rows around `node`. Waiting for rows is a third of a search's time, and
    /// a node that gets a bound now is likely to be expanded soon.
    #[inline]
    pub(crate) fn expect_neighbours(&self, graph: &Graph, node: Node) {
        for direction in Directions::ALL {
            prefetch_index(&self.index.table, graph.step(node, direction).index());
        }
    }

    #[inline]
    pub(crate) fn to(&self, node: Node, cell: Cell) -> Cost {
        let gap = self.index.table[node.index()].widest_gap(&self.origin);
        let [per_unit, potential, constant] = self.terms;
        let factor = cost::factor(self.index.alpha, self.weights[node.index()]);
        let bound = f64::from(gap) * per_unit + potential * factor + constant;
        cost::whole(bound.max(0.0))
            + self.direct.across(cell.x - self.origin_cell.x, cell.y - self.origin_cell.y)
    }
}

/// Labels every node that `from` reaches with the cost that is the same both ways. Gives one of the
/// farthest.
fn flood(
    graph: &Graph,
    weights: &[f32],
    alpha: f64,
    from: Node,
    Scratch { labels, queue }: &mut Scratch,
    effort: &mut Effort<'_>,
) -> Result<Node, PlanError> {
    let factor = |node: Node| cost::factor(alpha, weights[node.index()]) * CELL;
    let mut last = from;
    labels.restart(from);
    queue.restart(Entry::new(from, 0, 0), 0);
    while let Some(Entry { node, so_far, .. }) = queue.pop_below(Cost::MAX) {
        if so_far == labels.cost(node) {
            effort.expand()?;
            last = node;
            let here = factor(node);
            for direction in labels.improvable(graph, node, so_far, Steps::at(0.0)) {
                let next = graph.step(node, direction);
                let there = factor(next);
                let half = if direction.is_diagonal() { SQRT_2 / 2.0 } else { 0.5 };
                let cost = so_far
                    + cost::whole(
                        half * (here + there) - ((half - HALF_STEP) * (there - here)).abs(),
                    );
                if labels.improve(next, cost) {
                    queue.push(Entry::new(next, cost, 0));
                }
            }
        }
    }
    Ok(last)
}
