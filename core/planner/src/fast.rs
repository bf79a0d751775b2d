//! The search behind `auto`.
//!
//! It runs from the goal to the start. All steps into a cell share that cell's weight, so an
//! expansion in this direction needs one weight, and not eight.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::PlanError;
use crate::cost::Steps;
use crate::graph::Node;
use crate::labels::Labels;
use crate::planner::Search;

impl Search<'_> {
    pub(crate) fn fast(&mut self, labels: &mut Labels, alpha: f64) -> Result<Vec<Node>, PlanError> {
        let graph = self.graph;
        let steps_into = |node: Node| Steps::into_cell(alpha, self.weights[node.index()]);
        let cheapest = Steps::into_cell(alpha, 1.0);
        let start = graph.cell(self.start);
        let mut open = BinaryHeap::from([(Reverse(0), 0, self.goal)]);
        labels.restart(self.goal);
        while let Some((_, so_far, node)) = open.pop() {
            if node == self.start {
                let step =
                    |node, direction| steps_into(graph.step(node, direction)).along(direction);
                return Ok(labels.trace(graph, node, step));
            }
            if so_far != labels.cost(node) {
                continue;
            }
            self.expanded += 1;
            let (steps, cell) = (steps_into(node), graph.cell(node));
            for direction in graph.exits(node) {
                let (next, cost) = (graph.step(node, direction), so_far + steps.along(direction));
                if labels.improve(next, cost) {
                    let (dx, dy) = direction.delta();
                    let ahead = cheapest.across(cell.x + dx - start.x, cell.y + dy - start.y);
                    open.push((Reverse(cost + ahead), cost, next));
                }
            }
        }
        Err(PlanError::NoRoute)
    }
}
