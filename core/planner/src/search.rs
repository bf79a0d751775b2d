//! What all searches between two nodes share, and the choice among them.

use radioway_radio::Coverage;

use crate::cost::Steps;
use crate::effort::Effort;
use crate::graph::{Graph, Node};
use crate::landmarks::Indexes;
use crate::scratch::Scratch;
use crate::{Algorithm, PlanError, Query, Route};

/// The searches for one query, whose ends are known to be connected.
pub(crate) struct Search<'a> {
    pub(crate) graph: &'a Graph,
    pub(crate) coverage: &'a Coverage,
    pub(crate) weights: &'a [f32],
    pub(crate) indexes: &'a Indexes,
    pub(crate) query: &'a Query,
    pub(crate) start: Node,
    pub(crate) goal: Node,
    pub(crate) effort: Effort<'a>,
}

impl Search<'_> {
    /// The best way at one alpha that meets the query's bound on outages.
    pub(crate) fn at_alpha(
        &mut self,
        scratch: &mut Scratch,
        alpha: f64,
    ) -> Result<Vec<Node>, PlanError> {
        let Query { algorithm, max_outage_m, handover_penalty_m, .. } = *self.query;
        let alpha = if matches!(algorithm, Algorithm::Od | Algorithm::Oa) { 0.0 } else { alpha };
        if handover_penalty_m == 0.0 {
            let nodes = match algorithm {
                Algorithm::Auto => self.bucket_a_star(scratch, alpha),
                _ => self.classic(&mut scratch.labels, alpha),
            }?;
            if max_outage_m.is_none() || self.keeps_outage_bound(&nodes) {
                return Ok(nodes);
            }
        }
        self.constrained(scratch, alpha)
    }

    /// The figures of a way, at the query's alpha.
    pub(crate) fn measure(&self, nodes: &[Node]) -> Route {
        let cells: Vec<_> = nodes.iter().map(|&node| self.graph.cell(node)).collect();
        Route::along(&cells, self.coverage, self.query.alpha, |cell| {
            self.weights[self.graph.node(cell).index()]
        })
    }

    #[inline]
    pub(crate) fn steps_into(&self, node: Node, alpha: f64) -> Steps {
        Steps::into_cell(alpha, self.weights[node.index()])
    }

    #[inline]
    pub(crate) fn is_covered(&self, node: Node) -> bool {
        self.coverage.covers(self.graph.cell(node))
    }
}
