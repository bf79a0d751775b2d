//! The search behind `auto`: A* on a bucket queue, with landmarks if there are any.
//!
//! It runs from the goal to the start. All steps into a cell share that cell's weight, so an
//! expansion in this direction needs one weight, and not eight.

use radioway_grid::Cell;

use crate::PlanError;
use crate::cost::{self, CELL, Cost, Steps};
use crate::graph::Node;
use crate::landmarks::Bound;
use crate::prices::Prices;
use crate::queue::Entry;
use crate::scratch::Scratch;
use crate::search::Search;

/// When a search from the goal ends.
#[derive(Clone, Copy)]
pub(crate) enum Until<'a> {
    /// The start has its least cost. These are the landmarks that guide the search, if any do.
    Start(Option<&'a Bound<'a>>),
    AllAreLabelled,
}

impl Search<'_> {
    pub(crate) fn bucket_a_star(
        &mut self,
        scratch: &mut Scratch,
        prices: Prices<'_>,
    ) -> Result<Vec<Cell>, PlanError> {
        let graph = self.graph;
        let start = graph.cell(self.start);
        let cheapest = Steps::priced(prices.least);
        let across =
            move |steps: Steps, cell: Cell| steps.across(cell.x - start.x, cell.y - start.y);
        let index = self.indexes.best_for(prices.alpha);
        let table = index.as_ref().and_then(|index| index.fitted_to(self.ground));
        let bound = table.as_ref().map(|table| table.bound_from(self.start, prices.alpha));
        let until = Until::Start(bound.as_ref());
        let directly = across(cheapest, graph.cell(self.goal));
        match &bound {
            None => self.backwards(scratch, prices, until, |_, cell| Some(across(cheapest, cell))),
            // The direct way would hardly ever give the better bound, and it takes time to work out.
            Some(bound) if bound.direct.straight == 0 && bound.to(self.goal) > directly / 8 * 9 => {
                self.backwards(scratch, prices, until, |node, _| Some(bound.to(node)))
            }
            Some(bound) => self.backwards(scratch, prices, until, |node, cell| {
                Some((bound.to(node) + across(bound.direct, cell)).max(across(cheapest, cell)))
            }),
        }?;
        let step =
            |node, direction| prices.steps_into(graph.step(node, direction)).along(direction);
        Ok(scratch.labels.trace(graph, self.start, step))
    }

    /// Labels nodes with their cost to the goal.
    ///
    /// `from_start` gives a lower bound on the cost from the start, or `None` to avoid a node.
    #[inline(never)]
    pub(crate) fn backwards(
        &mut self,
        Scratch { labels, queue }: &mut Scratch,
        prices: Prices<'_>,
        until: Until<'_>,
        from_start: impl Fn(Node, Cell) -> Option<Cost>,
    ) -> Result<(), PlanError> {
        let graph = self.graph;
        let (ends_at_start, landmarks) = match until {
            Until::Start(landmarks) => (true, landmarks),
            Until::AllAreLabelled => (false, None),
        };
        labels.restart_with_steps_up_to(self.goal, Steps::priced(prices.greatest).diagonal);
        queue.restart(
            Entry::new(self.goal, 0, from_start(self.goal, graph.cell(self.goal)).unwrap_or(0)),
            landmarks.map_or(0, Bound::blur),
            cost::whole(prices.greatest * CELL),
        );
        while let Some(Entry { node, so_far, .. }) =
            queue.pop_below(if ends_at_start { labels.cost(self.start) } else { Cost::MAX })
        {
            if so_far != labels.cost(node) {
                continue;
            }
            self.effort.expand()?;
            let steps = prices.steps_into(node);
            let cell = graph.cell(node);
            for direction in labels.improvable(graph, node, so_far, steps) {
                let (dx, dy) = direction.delta();
                let next = graph.step(node, direction);
                if let Some(landmarks) = landmarks {
                    landmarks.expect_beyond(graph, next, direction);
                }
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
