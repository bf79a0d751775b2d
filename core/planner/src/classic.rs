//! The paper's five algorithms: one best-first search with five choices of cost and heuristic.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use radioway_grid::Cell;

use crate::cost::{self, CELL};
use crate::graph::Node;
use crate::labels::Labels;
use crate::prices::Prices;
use crate::search::Search;
use crate::{Algorithm, PlanError};

impl Search<'_> {
    pub(crate) fn classic(
        &mut self,
        labels: &mut Labels,
        prices: Prices<'_>,
    ) -> Result<Vec<Cell>, PlanError> {
        match self.query.algorithm {
            Algorithm::Od | Algorithm::Wd => self.best_first(labels, prices, |_| 0.0),
            Algorithm::Ws => self.best_first(labels, prices, |node| prices.at(node)),
            Algorithm::Oa | Algorithm::Wa | Algorithm::Auto => {
                self.best_first(labels, prices, |_| cost::factor(prices.alpha, 1.0))
            }
        }
    }

    /// The heuristic is `optimism` times the straight-line distance. No node is expanded twice.
    fn best_first(
        &mut self,
        labels: &mut Labels,
        prices: Prices<'_>,
        optimism: impl Fn(Node) -> f64,
    ) -> Result<Vec<Cell>, PlanError> {
        let graph = self.graph;
        let steps_into = |node: Node| prices.steps_into(node);
        let goal_cell = graph.cell(self.goal);
        let mut closed = vec![false; graph.node_count()];
        let mut open = BinaryHeap::from([Reverse((0, self.start))]);
        labels.restart(self.start);
        while let Some(Reverse((_, node))) = open.pop() {
            if node == self.goal {
                let mut cells =
                    labels.trace(graph, node, |node, direction| steps_into(node).along(direction));
                cells.reverse();
                return Ok(cells);
            }
            if std::mem::replace(&mut closed[node.index()], true) {
                continue;
            }
            self.effort.expand()?;
            let so_far = labels.cost(node);
            for direction in graph.exits(node) {
                let next = graph.step(node, direction);
                if closed[next.index()] {
                    continue;
                }
                let cost = so_far + steps_into(next).along(direction);
                if labels.improve(next, cost) {
                    let ahead = match optimism(next) {
                        0.0 => 0,
                        per_cell => {
                            cost::whole(per_cell * CELL * graph.cell(next).distance(goal_cell))
                        }
                    };
                    open.push(Reverse((cost + ahead, next)));
                }
            }
        }
        Err(PlanError::NoRoute)
    }
}
