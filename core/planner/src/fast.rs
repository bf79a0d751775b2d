//! The search behind `auto`: A* on a bucket queue, with landmarks if there are any.
//!
//! It runs from the goal to the start. All steps into a cell share that cell's weight, so an
//! expansion in this direction needs one weight, and not eight.

use radioway_grid::Cell;

use crate::PlanError;
use crate::cost::{Cost, Steps};
use crate::graph::Node;
use crate::labels::Scratch;
use crate::queue::Entry;
use crate::search::Search;

impl Search<'_> {
    pub(crate) fn fast(
        &mut self,
        scratch: &mut Scratch,
        alpha: f64,
    ) -> Result<Vec<Node>, PlanError> {
        let (start, cheapest) = (self.graph.cell(self.start), Steps::into_cell(alpha, 1.0));
        let direct = move |cell: Cell| cheapest.across(cell.x - start.x, cell.y - start.y);
        match self.indexes.best_for(alpha) {
            None => self.backwards(scratch, alpha, true, |_, cell| Some(direct(cell))),
            Some(index) => {
                let bound = index.bound_from(self.start, start, self.weights, alpha);
                let graph = self.graph;
                self.backwards(scratch, alpha, true, |node, cell| {
                    bound.expect_neighbours(graph, node);
                    Some(bound.to(node, cell).max(direct(cell)))
                })
            }
        }?;
        let step = |node, direction| {
            self.steps_into(self.graph.step(node, direction), alpha).along(direction)
        };
        Ok(scratch.labels.trace(self.graph, self.start, step))
    }

    /// Labels nodes with their cost to the goal: until the start has its own if `to_start`, or else
    /// all. `from_start` gives a lower bound on the cost from the start, or `None` to avoid a node.
    #[inline]
    pub(crate) fn backwards(
        &mut self,
        Scratch { labels, queue }: &mut Scratch,
        alpha: f64,
        to_start: bool,
        from_start: impl Fn(Node, Cell) -> Option<Cost>,
    ) -> Result<(), PlanError> {
        let graph = self.graph;
        labels.restart(self.goal);
        queue.restart(Entry::new(
            self.goal,
            0,
            from_start(self.goal, graph.cell(self.goal)).unwrap_or(0),
        ));
        while let Some(Entry { node, so_far, .. }) =
            queue.pop_below(if to_start { labels.cost(self.start) } else { Cost::MAX })
        {
            if so_far != labels.cost(node) {
                continue;
            }
            self.effort.expand()?;
            let (steps, cell) = (self.steps_into(node, alpha), graph.cell(node));
            for direction in labels.improvable(graph, node, so_far, steps) {
                let ((dx, dy), next) = (direction.delta(), graph.step(node, direction));
                if let Some(ahead) = from_start(next, cell.offset(dx, dy)) {
                    let cost = so_far + steps.along(direction);
                    labels.set(next, cost);
                    queue.push(Entry::new(next, cost, ahead));
                }
            }
        }
        labels.get(self.start).map(drop).ok_or(PlanError::NoRoute)
    }
}
