//! The search over free floor with a bound on outages, a penalty for handovers, or both.
//!
//! A* keeps the number of labels down, with the exact cost of the best way to the goal that ignores
//! those two as its heuristic.

use radioway_grid::Cell;

use crate::PlanError;
use crate::bucket_a_star::Until;
use crate::cost::{self, CELL, Cost, Steps};
use crate::graph::Node;
use crate::label_store::{Label, Store};
use crate::prices::Prices;
use crate::scratch::Scratch;
use crate::search::Search;

impl Search<'_> {
    pub(crate) fn constrained(
        &mut self,
        scratch: &mut Scratch,
        prices: Prices<'_>,
    ) -> Result<Vec<Cell>, PlanError> {
        let (graph, bound, length) = (self.graph, self.outage_bound(), Steps::at(1.0));
        let needed = self.query.max_outage_m.map(|_| self.outage_still_needed()).transpose()?;
        let can_go_on = |node: Node, outage: Cost| {
            needed
                .as_ref()
                .is_none_or(|needed| needed[node.index()].saturating_add(outage) <= bound)
        };
        self.backwards(scratch, prices, Until::AllAreLabelled, |node, _| {
            can_go_on(node, 0).then_some(0)
        })?;
        let to_goal = &scratch.labels;

        let coverage = &self.ground.coverage;
        let mut store = Store::new(graph.node_count(), self.penalty(self.query.handover_penalty_m));
        let first = Label { place: self.start.index() as u32, ..Label::default() };
        store.enter(first, to_goal.cost(self.start), coverage, || graph.cell(self.start));
        while let Some((number, label)) = store.settle_next()? {
            let here = Node::at(label.place as usize);
            if here == self.goal {
                let places = store.trace(number).into_iter();
                return Ok(places.map(|place| graph.cell(Node::at(place as usize))).collect());
            }
            self.effort.expand()?;
            for direction in graph.exits(here) {
                let node = graph.step(here, direction);
                let outage = if needed.is_none() || self.is_covered(node) {
                    0
                } else {
                    label.outage + length.along(direction)
                };
                if let Some(ahead) = to_goal.get(node).filter(|_| can_go_on(node, outage)) {
                    let cost = label.cost + prices.steps_into(node).along(direction);
                    let next =
                        Label { cost, outage, place: node.index() as u32, parent: number, ..label };
                    store.enter(next, ahead, coverage, || graph.cell(node));
                }
            }
        }
        Err(PlanError::NoRoute)
    }

    /// A penalty in units of cost.
    pub(crate) fn penalty(&self, metres: f64) -> Cost {
        cost::whole((metres / self.ground.frame().resolution_m() * CELL).min((1_u64 << 50) as f64))
    }
}
