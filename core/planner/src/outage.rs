//! Where a vehicle can be, and for how long offline, and still reach its goal within a bound.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use radioway_grid::{Cell, SLACK_CELLS};

use crate::PlanError;
use crate::cost::{self, CELL, Cost, Steps};
use crate::search::Search;

impl Search<'_> {
    /// The query's bound as a length in units of cost, or more than any length if it has none.
    pub(crate) fn outage_bound(&self) -> Cost {
        let cells = self
            .query
            .max_outage_m
            .map_or(f64::MAX, |metres| metres / self.ground.frame().resolution_m());
        cost::whole(((cells + SLACK_CELLS) * CELL).min((1_u64 << 60) as f64))
    }

    pub(crate) fn keeps_outage_bound(&self, cells: &[Cell]) -> bool {
        let (bound, mut outage) = (self.outage_bound(), 0);
        cells.array_windows().all(|&[from, to]| {
            outage = if self.ground.coverage.covers(to) {
                0
            } else {
                outage + Steps::at(1.0).across(to.x - from.x, to.y - from.y)
            };
            outage <= bound
        })
    }

    /// The error for a query whose least bound that can be met is `longest`.
    pub(crate) fn infeasible(&self, longest: Cost) -> PlanError {
        let min_outage_m = longest as f64 / CELL * self.ground.frame().resolution_m();
        PlanError::OutageInfeasible { min_outage_m }
    }

    /// For each node, how much longer the outage that a vehicle is in must at least last, on a way
    /// to the goal that keeps the bound. It is above the bound where there is no such way.
    ///
    /// This spreads out from the goal by the shortest outage first, and starts again from zero in
    /// each patch of coverage that it meets. The longest outage so far only ever rises when there
    /// is no other way on. So when the start is reached, that is the least bound that can be met.
    pub(crate) fn outage_still_needed(&mut self) -> Result<Vec<Cost>, PlanError> {
        let (graph, bound, length) = (self.graph, self.outage_bound(), Steps::at(1.0));
        let mut needed = vec![Cost::MAX; graph.node_count()];
        // Nodes that need nothing skip the heap. Most are of that kind.
        let (mut ready, mut waiting) = (vec![self.goal], BinaryHeap::new());
        let (mut longest, mut start_reached) = (0, false);
        needed[self.goal.index()] = 0;
        while let Some(Reverse((outage, node))) =
            ready.pop().map(|node| Reverse((0, node))).or_else(|| waiting.pop())
        {
            if outage != needed[node.index()] {
                continue;
            }
            longest = outage.max(longest);
            if longest > bound && start_reached {
                break;
            } else if longest > bound && node == self.start {
                return Err(self.infeasible(longest));
            }
            start_reached |= node == self.start;
            self.effort.expand()?;
            let covered = self.is_covered(node);
            if covered {
                needed[node.index()] = 0;
            }
            for direction in graph.exits(node) {
                let (before, outage) = (
                    graph.step(node, direction),
                    if covered { 0 } else { outage + length.along(direction) },
                );
                if outage < needed[before.index()] {
                    needed[before.index()] = outage;
                    if covered {
                        ready.push(before)
                    } else {
                        waiting.push(Reverse((outage, before)))
                    }
                }
            }
        }
        Ok(needed)
    }
}
