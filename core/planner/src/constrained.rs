//! The search for routes with a bound on outages, a penalty for handovers, or both.
//!
//! What a vehicle may do next then depends on how it came: on how long it has been offline, and on
//! which access point last served it. So a node can hold several labels, as long as none is worse
//! than another in every way. A* keeps their number down, with the exact cost of the best way to
//! the goal that ignores those two as its heuristic.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::cost::{self, CELL, Cost, Steps};
use crate::graph::Node;
use crate::scratch::Scratch;
use crate::search::Search;
use crate::{PlanError, Planner};

/// One way of getting to a node.
#[derive(Debug, Clone, Copy)]
struct Label {
    cost: Cost,
    /// The length of the outage that it ends in.
    outage: Cost,
    node: Node,
    /// The access point that last served, where handovers cost anything.
    serving: Option<u16>,
    parent: u32,
    /// The label that was settled at this node before this one.
    rival: u32,
}

/// All labels so far. Number 0 stands for none.
struct Store {
    labels: Vec<Label>,
    /// For each node, the label that was last settled there.
    settled: Vec<u32>,
    /// For each node, the cheapest label that was ever queued for it.
    cheapest: Vec<u32>,
    open: BinaryHeap<(Reverse<Cost>, u32)>,
    penalty: Cost,
}

impl Search<'_> {
    pub(crate) fn constrained(
        &mut self,
        scratch: &mut Scratch,
        alpha: f64,
    ) -> Result<Vec<Node>, PlanError> {
        let (graph, bound, length) = (self.graph, self.outage_bound(), Steps::at(1.0));
        let needed = self.query.max_outage_m.map(|_| self.outage_still_needed()).transpose()?;
        let can_go_on = |node: Node, outage: Cost| {
            needed
                .as_ref()
                .is_none_or(|needed| needed[node.index()].saturating_add(outage) <= bound)
        };
        self.backwards(scratch, alpha, None, |node, _| can_go_on(node, 0).then_some(0))?;
        let to_goal = &scratch.labels;

        let penalty = (self.query.handover_penalty_m / self.coverage.frame().resolution_m() * CELL)
            .min((1_u64 << 50) as f64);
        let first =
            Label { cost: 0, outage: 0, node: self.start, serving: None, parent: 0, rival: 0 };
        let mut store = Store::new(graph.node_count(), first, cost::whole(penalty));
        self.enter(&mut store, first, to_goal.cost(self.start));
        while let Some((number, label)) = store.settle_next() {
            if label.node == self.goal {
                return Ok(store.trace(number));
            } else if store.labels.len() > Planner::MAX_LABELS {
                return Err(PlanError::SearchLimit);
            }
            self.effort.expand()?;
            for direction in graph.exits(label.node) {
                let node = graph.step(label.node, direction);
                let outage = if needed.is_none() || self.is_covered(node) {
                    0
                } else {
                    label.outage + length.along(direction)
                };
                if let Some(ahead) = to_goal.get(node).filter(|_| can_go_on(node, outage)) {
                    let cost = label.cost + self.steps_into(node, alpha).along(direction);
                    self.enter(
                        &mut store,
                        Label { cost, outage, node, parent: number, ..label },
                        ahead,
                    );
                }
            }
        }
        Err(PlanError::NoRoute)
    }

    /// Queues `label`, once for each access point that it may have to change to. Changing before
    /// the old one is lost never saves a handover.
    #[inline]
    fn enter(&self, store: &mut Store, label: Label, ahead: Cost) {
        if store.penalty == 0 {
            return store.offer(label, ahead);
        }
        let cell = self.graph.cell(label.node);
        let serves = |access_point: &u16| self.coverage.serves(usize::from(*access_point), cell);
        if !self.coverage.covers(cell) || label.serving.as_ref().is_some_and(serves) {
            return store.offer(label, ahead);
        }
        let cost = label.cost + label.serving.map_or(0, |_| store.penalty);
        for access_point in (0..self.coverage.access_points().len() as u16).filter(serves) {
            store.offer(Label { cost, serving: Some(access_point), ..label }, ahead);
        }
    }
}

impl Store {
    fn new(nodes: usize, filler: Label, penalty: Cost) -> Self {
        Self {
            labels: vec![filler],
            settled: vec![0; nodes],
            cheapest: vec![0; nodes],
            open: BinaryHeap::new(),
            penalty,
        }
    }

    #[inline]
    fn offer(&mut self, label: Label, ahead: Cost) {
        let cheapest = self.label(self.cheapest[label.node.index()]);
        if cheapest.is_some_and(|cheapest| self.beats(cheapest, &label)) || self.is_beaten(&label) {
            return;
        }
        let number = self.labels.len() as u32;
        if cheapest.is_none_or(|cheapest| label.cost <= cheapest.cost) {
            self.cheapest[label.node.index()] = number;
        }
        self.labels.push(label);
        self.open.push((Reverse(label.cost + ahead), number));
    }

    fn settle_next(&mut self) -> Option<(u32, Label)> {
        loop {
            let (_, number) = self.open.pop()?;
            let label = self.labels[number as usize];
            if !self.is_beaten(&label) {
                self.labels[number as usize].rival =
                    std::mem::replace(&mut self.settled[label.node.index()], number);
                return Some((number, label));
            }
        }
    }

    #[inline]
    fn is_beaten(&self, label: &Label) -> bool {
        let last = self.label(self.settled[label.node.index()]);
        // With no penalty, each label settled has a shorter outage than all before it.
        let rivals = std::iter::successors(last, |rival| {
            self.label(rival.rival).filter(|_| self.penalty > 0)
        });
        rivals.into_iter().any(|rival| self.beats(rival, label))
    }

    /// Another access point can save one handover at most.
    #[inline]
    fn beats(&self, one: &Label, other: &Label) -> bool {
        let handicap = if one.serving == other.serving { 0 } else { self.penalty };
        one.outage <= other.outage && one.cost + handicap <= other.cost
    }

    #[inline]
    fn label(&self, number: u32) -> Option<&Label> {
        (number != 0).then(|| &self.labels[number as usize])
    }

    fn trace(&self, last: u32) -> Vec<Node> {
        let mut nodes: Vec<_> =
            std::iter::successors(self.label(last), |label| self.label(label.parent))
                .map(|label| label.node)
                .collect();
        nodes.reverse();
        nodes
    }
}
