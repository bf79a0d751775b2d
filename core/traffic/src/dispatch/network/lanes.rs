//! Adds lanes to the lattice, and leaves of the floor only the shortest ways to them.

use std::collections::BTreeMap;

use radioway_planner::Lanes;

use super::ground::Fit;
use super::{Network, PlaceId};
use crate::dispatch::distances::Distances;
use crate::dispatch::incoming::Incoming;

impl Network {
    pub(super) fn keep_to(&mut self, lanes: &Lanes) {
        let first_on_lanes = self.places.len();
        self.add_lanes(lanes);
        let on_lanes = first_on_lanes..self.places.len();
        for place in on_lanes.clone() {
            self.join_to_floor(place, first_on_lanes);
            for other in self.places[place].conflicts.clone() {
                self.places[other].parking_m = None;
            }
        }
        let drivable = self.ground.drivable.clone();
        self.open_edges_on(&drivable);

        let to_lanes = Distances::to_any(&Incoming::of(self), on_lanes.map(|place| (place, 0.0)));
        let next: Vec<_> = (0..self.places.len()).map(|place| to_lanes.next(self, place)).collect();
        let mut before = vec![Vec::new(); self.places.len()];
        for (from, place) in self.places.iter_mut().enumerate() {
            place.edges.retain(|edge| {
                edge.is_lane || next[from] == Some(edge.to) || next[edge.to] == Some(from)
            });
            place.edges.iter().for_each(|edge| before[edge.to].push(from));
        }
        self.places.iter_mut().zip(before).for_each(|(place, before)| place.before = before);
    }

    /// The two directions between a pair of junctions share their places. Lanes off the map are left out.
    fn add_lanes(&mut self, lanes: &Lanes) {
        let mut junctions = BTreeMap::new();
        let mut rows = BTreeMap::new();
        for (lane, [start, end]) in lanes.iter() {
            if lane.from == lane.to
                || [start, end].iter().any(|&point| self.floor.map.at(point).is_none())
            {
                continue;
            }
            let [from, to] = [(lane.from, start), (lane.to, end)].map(|(id, position)| {
                *junctions.entry(id).or_insert_with(|| self.add_place(position))
            });
            let ends = (from.min(to), from.max(to));
            let mut row: Vec<_> =
                Vec::clone(rows.entry(ends).or_insert_with(|| self.divide(ends.0, ends.1)));
            if from > to {
                row.reverse();
            }
            for &[from, to] in row.array_windows() {
                let edge = self.add_edge(from, to, Fit::Roomy);
                edge.is_lane = true;
                edge.surcharge = (lane.penalty_m / start.distance(end).max(1e-3)) as f32;
                edge.speed_share =
                    edge.speed_share.min(lane.speed_limit_percent.unwrap_or(100.0) as f32 / 100.0);
                edge.speed_limit_mps =
                    lane.speed_limit_mps.map_or(f32::INFINITY, |limit| limit as f32);
            }
        }
    }

    fn join_to_floor(&mut self, on_lane: PlaceId, floor_places: usize) {
        let position = self.places[on_lane].position;
        let is_in_sight = |&other: &PlaceId| {
            let there = self.places[other].position;
            let is_in_this_cell = self.cell_of(other) == self.cell_of(on_lane);
            other < floor_places && (is_in_this_cell || self.ground.leads_out(position, there))
        };
        let in_sight: Vec<_> =
            self.near(position, self.longest_edge_m).filter(is_in_sight).collect();
        in_sight.into_iter().for_each(|other| self.join(on_lane, other, Fit::Roomy));
    }
}
