//! The paper's five algorithms: one best-first search with five choices of cost and heuristic.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::cost::{self, CELL, Steps};
use crate::graph::Node;
use crate::labels::Labels;
use crate::search::Search;
use crate::{Algorithm, PlanError};

impl Search<'_> {
    pub(crate) fn classic(
        &mut self,
        labels: &mut Labels,
        alpha: f64,
    ) -> Result<Vec<Node>, PlanError> {
        let weights = self.weights;
        match self.query.algorithm {
            Algorithm::Od | Algorithm::Wd => self.best_first(labels, alpha, |_| 0.0),
            Algorithm::Ws => {
                self.best_first(labels, alpha, |node| cost::factor(alpha, weights[node.index()]))
            }
            Algorithm::Oa | Algorithm::Wa | Algorithm::Auto => {
                self.best_first(labels, alpha, |_| cost::factor(alpha, 1.0))
            }
        }
    }

    /// The heuristic is `optimism` times the straight-line distance. No node is expanded twice.
    fn best_first(
        &mut self,
        labels: &mut Labels,
        alpha: f64,
        optimism: impl Fn(Node) -> f64,
    ) -> Result<Vec<Node>, PlanError> {
        let (graph, weights) = (self.graph, self.weights);
        let steps_into = |node: Node| Steps::into_cell(alpha, weights[node.index()]);
        let goal_cell = graph.cell(self.goal);
        let mut closed = vec![false; graph.node_count()];
        let mut open = BinaryHeap::from([Reverse((0, self.start))]);
        labels.restart(self.start);
        while let Some(Reverse((_, node))) = open.pop() {
            if node == self.goal {
                let mut nodes =
                    labels.trace(graph, node, |node, direction| steps_into(node).along(direction));
                nodes.reverse();
                return Ok(nodes);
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
