//! The search on lanes.
//!
//! Free floor would always be as cheap as a lane, so cost does not choose where a route joins and
//! leaves them. It takes the shortest way to the nearest open lane, and likewise from that nearest to
//! the goal. Between those, it is the best under the query's costs and bounds.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use radioway_grid::{Cell, InvalidValue};

use super::Network;
use super::network::{Link, Stops};
use crate::PlanError;
use crate::cost::{Cost, Steps};
use crate::graph::Node;
use crate::label_store::{Label, Store};
use crate::labels::Labels;
use crate::prices::Prices;
use crate::route::Way;
use crate::search::Search;

/// The lanes with the ways to and from them, for one query.
struct Course<'a> {
    network: &'a Network,
    stops: Stops,
    first: u32,
    last: u32,
}

impl<'a> Search<'a> {
    pub(crate) fn along_lanes(
        &mut self,
        labels: &mut Labels,
        prices: Prices<'_>,
    ) -> Result<Way, PlanError> {
        let course = self.course(labels)?;
        let (bound, penalty) = (self.outage_bound(), self.penalty(self.query.handover_penalty_m));
        let cheapest =
            self.search_course(&course, penalty, bound, |search, label, from, link| {
                label.cost + search.cost_of(&course, from, link, prices)
            })?;
        let Some((_, stops)) = cheapest else {
            // With the longest outage so far for a cost, the same search finds the least bound.
            let longest = |_: &Self, label: &Label, _, _: &Link| label.cost.max(label.outage);
            let least = self.search_course(&course, 0, Cost::MAX, longest)?;
            return Err(least.map_or(PlanError::NoLaneRoute, |(least, _)| self.infeasible(least)));
        };

        let mut way =
            Way { cells: vec![self.graph.cell(self.start)], lanes: vec![None], penalty_m: 0.0 };
        for &[from, to] in stops.array_windows() {
            let links = course.stops.links_from(from).filter(|link| link.to == to);
            let Some(link) = links.min_by_key(|link| self.cost_of(&course, from, link, prices))
            else {
                continue;
            };
            way.penalty_m += link.penalty_m;
            if course.stops.cells[from as usize] != course.stops.cells[to as usize] {
                way.cells.push(course.stops.cells[to as usize]);
                way.lanes.push(course.network.lane_of(link).copied());
            }
        }
        Ok(way)
    }

    fn course(&mut self, labels: &mut Labels) -> Result<Course<'a>, PlanError> {
        let no_lanes = || InvalidValue::new("on_lanes", "is set, but this site has no lanes");
        let network = self.ground.network().ok_or_else(no_lanes)?;
        let is_on_lane = |cell| network.stops_by_cell.contains_key(&cell);
        let (onto, ways_onto) = self.shortest_ways(labels, self.start, Cost::MAX, is_on_lane)?;
        let (off, ways_off) = self.shortest_ways(labels, self.goal, Cost::MAX, is_on_lane)?;
        let (start, goal) = (self.graph.cell(self.start), self.graph.cell(self.goal));
        let (_, direct) =
            self.shortest_ways(labels, self.goal, onto + off, |cell| cell == start)?;

        let mut stops = if direct.is_empty() { network.stops.clone() } else { Stops::default() };
        let (first, last) = (stops.add(start), stops.add(goal));
        if let Some(direct) = direct.first() {
            // Going by the lanes would take more free floor than this.
            stops.chain(first, direct, last, None, 0.0);
        } else {
            for mut way in ways_onto {
                let joined = &network.stops_by_cell[&way[0]];
                way.reverse();
                joined.iter().for_each(|&stop| stops.chain(first, &way, stop, None, 0.0));
            }
            for way in ways_off {
                let left = &network.stops_by_cell[&way[0]];
                left.iter().for_each(|&stop| stops.chain(stop, &way, last, None, 0.0));
            }
        }
        stops.sort();
        Ok(Course { network, stops, first, last })
    }

    /// The least length from `end` to a cell that is `wanted`, and the way back to `end` from each that
    /// is so near. There is none if they are all further than `limit`.
    fn shortest_ways(
        &mut self,
        labels: &mut Labels,
        end: Node,
        mut limit: Cost,
        wanted: impl Fn(Cell) -> bool,
    ) -> Result<(Cost, Vec<Vec<Cell>>), PlanError> {
        let (graph, steps) = (self.graph, Steps::at(1.0));
        let (mut open, mut ways, mut length) =
            (BinaryHeap::from([Reverse((0, end))]), Vec::new(), 0);
        labels.restart(end);
        while let Some(Reverse((so_far, node))) = open.pop().filter(|next| next.0.0 <= limit) {
            if so_far != labels.cost(node) {
                continue;
            }
            self.effort.expand()?;
            if wanted(graph.cell(node)) {
                (length, limit) = (so_far, so_far);
                ways.push(labels.trace(graph, node, |_, direction| steps.along(direction)));
            }
            for direction in labels.improvable(graph, node, so_far, steps) {
                let (next, cost) = (graph.step(node, direction), so_far + steps.along(direction));
                labels.set(next, cost);
                open.push(Reverse((cost, next)));
            }
        }
        Ok((length, ways))
    }

    /// The least cost of the course and its stops. `cost_after` is given a label that has taken a link
    /// from a stop, with its new outage and its old cost.
    fn search_course(
        &mut self,
        course: &Course<'_>,
        handover_penalty: Cost,
        outage_bound: Cost,
        cost_after: impl Fn(&Self, &Label, u32, &Link) -> Cost,
    ) -> Result<Option<(Cost, Vec<u32>)>, PlanError> {
        let (coverage, cells) = (&self.ground.coverage, &course.stops.cells);
        let mut store = Store::new(cells.len(), handover_penalty);
        store.enter(Label { place: course.first, ..Label::default() }, 0, coverage, || {
            cells[course.first as usize]
        });
        while let Some((number, label)) = store.settle_next()? {
            if label.place == course.last {
                return Ok(Some((label.cost, store.trace(number))));
            }
            self.effort.expand()?;
            for link in course.stops.links_from(label.place) {
                let (from, to) = (cells[label.place as usize], cells[link.to as usize]);
                let outage = match self.query.max_outage_m.is_none() || coverage.covers(to) {
                    true => 0,
                    false => label.outage + Steps::at(1.0).across(to.x - from.x, to.y - from.y),
                };
                if outage <= outage_bound {
                    let mut next = Label { outage, place: link.to, parent: number, ..label };
                    next.cost = cost_after(self, &next, label.place, link);
                    store.enter(next, 0, coverage, || to);
                }
            }
        }
        Ok(None)
    }

    fn cost_of(&self, course: &Course<'_>, from: u32, link: &Link, prices: Prices<'_>) -> Cost {
        let (from, to) = (course.stops.cells[from as usize], course.stops.cells[link.to as usize]);
        let mut price = prices.at(self.graph.node(to));
        if let Some(lane) = course.network.lane_of(link).filter(|_| self.query.fastest) {
            price = price.max(self.query.speeds.top_mps / lane.allowed_mps(&self.query.speeds));
        }
        Steps::priced(price).across(to.x - from.x, to.y - from.y) + self.penalty(link.penalty_m)
    }
}
