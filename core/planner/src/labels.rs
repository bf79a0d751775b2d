//! The costs that a search has found, in memory that is reused without being cleared.

use radioway_grid::Cell;

use crate::cost::{Cost, Steps};
use crate::graph::{Direction, Directions, Graph, Node};

/// The least cost found so far for each node.
///
/// Each search adds a base to its costs, lower than that of the search before. Old labels thereby
/// look dearer than any new one, and a single comparison tells whether a cost is an improvement.
#[derive(Debug)]
pub(crate) struct Labels {
    based: Vec<u64>,
    base: u64,
    /// More than any cost of this search. The less it is, the more searches go by before a clearing.
    span: u64,
}

/// More than any cost.
const MAX_SPAN: u64 = 1 << 58;

impl Labels {
    pub(crate) fn new(graph: &Graph) -> Self {
        Self { based: vec![0; graph.node_count()], base: 0, span: MAX_SPAN }
    }

    /// Forgets every label, and starts a search at `source`.
    pub(crate) fn restart(&mut self, source: Node) {
        self.restart_with_steps_up_to(source, MAX_SPAN);
    }

    /// The same, for a search in which no step costs more than `dearest`.
    pub(crate) fn restart_with_steps_up_to(&mut self, source: Node, dearest: Cost) {
        self.span = dearest.saturating_mul(self.based.len() as u64).min(MAX_SPAN);
        if self.base < self.span {
            self.based.fill(u64::MAX);
            self.base = u64::MAX;
        }
        self.base -= self.span;
        self.based[source.index()] = self.base;
    }

    /// More than any real cost if the node has not been reached.
    #[inline]
    pub(crate) fn cost(&self, node: Node) -> Cost {
        self.based[node.index()] - self.base
    }

    #[inline]
    pub(crate) fn get(&self, node: Node) -> Option<Cost> {
        Some(self.cost(node)).filter(|&cost| cost < self.span)
    }

    #[inline]
    pub(crate) fn set(&mut self, node: Node, cost: Cost) {
        self.based[node.index()] = self.base + cost;
    }

    /// The exits of `node` that would improve on their neighbour's label. All eight are compared
    /// without a branch, since no predictor could guess the outcomes.
    #[inline(always)]
    pub(crate) fn improvable(
        &self,
        graph: &Graph,
        node: Node,
        so_far: Cost,
        steps: Steps,
    ) -> Directions {
        let (straight, diagonal) =
            (self.base + so_far + steps.straight, self.base + so_far + steps.diagonal);
        let mut better = 0;
        for (bit, label) in graph.around(node, &self.based).into_iter().enumerate() {
            better |= u8::from(if bit < 4 { straight } else { diagonal } < label) << bit;
        }
        Directions(better & graph.exits(node).0)
    }

    /// Keeps `cost` if it is an improvement, and says whether it was.
    #[inline]
    pub(crate) fn improve(&mut self, node: Node, cost: Cost) -> bool {
        let label = &mut self.based[node.index()];
        let better = self.base + cost < *label;
        if better {
            *label = self.base + cost;
        }
        better
    }

    /// The way from a reached `node` to the source, found from the costs alone.
    ///
    /// `step` is the cost between a node and its neighbour nearer the source. Where several
    /// neighbours are equally good the way keeps its direction, which saves turns.
    pub(crate) fn trace(
        &self,
        graph: &Graph,
        mut node: Node,
        step: impl Fn(Node, Direction) -> Cost,
    ) -> Vec<Cell> {
        let mut cells = vec![graph.cell(node)];
        let mut heading = None;
        while self.cost(node) > 0 {
            let via =
                |direction| Some(self.get(graph.step(node, direction))? + step(node, direction));
            heading = graph.exits(node).min_by_key(|&direction| {
                (via(direction).unwrap_or(Cost::MAX), Some(direction) != heading)
            });
            node = graph.step(node, heading.expect("a reached node was reached by some step"));
            cells.push(graph.cell(node));
        }
        cells
    }
}
