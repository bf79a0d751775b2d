//! The search behind `auto`: A* on a bucket queue, with landmarks if there are any.
//!
//! It runs from the goal to the start. All steps into a cell share that cell's weight, so an
//! expansion in this direction needs one weight, and not eight.

use radioway_grid::Cell;

use crate::PlanError;
use crate::cost::{Cost, Steps};
use crate::graph::Node;
use crate::queue::Entry;
use crate::scratch::Scratch;
use crate::search::Search;

impl Search<'_> {
    pub(crate) fn bucket_a_star(
        &mut self,
        scratch: &mut Scratch,
        alpha: f64,
    ) -> Result<Vec<Node>, PlanError> {
        let start = self.graph.cell(self.start);
        let cheapest = Steps::into_cell(alpha, 1.0);
        let direct = move |cell: Cell| cheapest.across(cell.x - start.x, cell.y - start.y);
        match self.indexes.best_for(alpha) {
            None => self.backwards(scratch, alpha, Some(0), |_, cell| Some(direct(cell))),
            Some(index) => {
                let bound = index.bound_from(self.start, start, self.weights, alpha);
                let graph = self.graph;
                self.backwards(scratch, alpha, Some(bound.blur()), |node, cell| {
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

    /// Labels nodes with their cost to the goal.
    ///
    /// `from_start` gives a lower bound on the cost from the start, or `None` to avoid a node. With
    /// a `blur`, which is how much rounding may take off that bound, the search ends once the start
    /// has its label. Without one, it labels all.
    #[inline]
    pub(crate) fn backwards(
        &mut self,
        Scratch { labels, queue }: &mut Scratch,
        alpha: f64,
        blur: Option<Cost>,
        from_start: impl Fn(Node, Cell) -> Option<Cost>,
    ) -> Result<(), PlanError> {
        let graph = self.graph;
        labels.restart(self.goal);
        queue.restart(
            Entry::new(self.goal, 0, from_start(self.goal, graph.cell(self.goal)).unwrap_or(0)),
            blur.unwrap_or(0),
        );
        while let Some(Entry { node, so_far, .. }) =
            queue.pop_below(if blur.is_some() { labels.cost(self.start) } else { Cost::MAX })
        {
            if so_far != labels.cost(node) {
                continue;
            }
            self.effort.expand()?;
            let steps = self.steps_into(node, alpha);
            let cell = graph.cell(node);
            for direction in labels.improvable(graph, node, so_far, steps) {
                let (dx, dy) = direction.delta();
                let next = graph.step(node, direction);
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
