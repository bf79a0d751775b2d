//! What it costs to get to a goal with no other vehicle about.

use std::collections::BTreeMap;

use super::buckets::Buckets;
use super::incoming::Incoming;
use super::network::{Edge, Network, PlaceId};
use super::pockets::main_coverage;

/// The cost from each place, in metres at full speed. It is infinite where there is no way.
#[derive(Debug, Default)]
pub(crate) struct Distances(Vec<f32>);

/// The distances to the stops that have been asked for lately, to the nearest parking, and to coverage.
#[derive(Debug, Default)]
pub(super) struct DistanceTables {
    /// Each with the round in which it was last asked for.
    to_stops: BTreeMap<PlaceId, (Distances, u64)>,
    to_parking: Distances,
    to_coverage: Distances,
    incoming: Incoming,
    round: u64,
}

/// A table that has not been asked for in so many rounds is dropped.
const UNUSED_ROUNDS: u64 = 40;

impl Distances {
    /// Dial's search backwards from all goals, each of which has a cost of its own.
    ///
    /// Places wait in buckets of about one edge's cost, in no order. One that gets a lower cost after its
    /// turn has another, so the costs are those of Dijkstra's search.
    pub(crate) fn to_any(
        incoming: &Incoming,
        goals: impl IntoIterator<Item = (PlaceId, f32)>,
    ) -> Self {
        let mut costs = vec![f32::INFINITY; incoming.place_count()];
        let mut waiting = Buckets::new(incoming.least_usual_cost_m());
        for (goal, cost) in goals {
            costs[goal] = cost;
            waiting.push(goal, cost);
        }
        while let Some((place, cost)) = waiting.pop() {
            if cost != costs[place] {
                continue;
            }
            for (before, cost_m) in incoming.to(place) {
                if cost + cost_m < costs[before] {
                    costs[before] = cost + cost_m;
                    waiting.push(before, costs[before]);
                }
            }
        }
        Self(costs)
    }

    #[inline]
    pub(crate) fn of(&self, place: PlaceId) -> f32 {
        self.0[place]
    }

    /// The next place on a cheapest way, unless that ends at `place`.
    pub(crate) fn next(&self, network: &Network, place: PlaceId) -> Option<PlaceId> {
        let leads_on = |edge: &&Edge| edge.is_open && self.of(edge.to) < self.of(place);
        let by = |edge: &Edge| network.cost_m(edge) + self.of(edge.to);
        let edges = network.places[place].edges.iter().filter(leads_on);
        edges.min_by(|a, b| by(a).total_cmp(&by(b))).map(|edge| edge.to)
    }

    /// Works out the costs of the places that the network has gained. The others stay as they are.
    fn extend(&mut self, network: &Network) {
        let new = self.0.len()..network.places.len();
        self.0.resize(new.end, f32::INFINITY);
        let mut has_changed = !new.is_empty();
        while std::mem::take(&mut has_changed) {
            for place in new.clone() {
                for edge in network.places[place].edges.iter().filter(|edge| edge.is_open) {
                    let cost = network.cost_m(edge) + self.of(edge.to);
                    if cost < self.of(place) {
                        (self.0[place], has_changed) = (cost, true);
                    }
                }
            }
        }
    }
}

impl DistanceTables {
    /// Call it whenever places have gained or lost their coverage.
    pub(super) fn take_coverage(&mut self, network: &Network) {
        self.incoming = Incoming::of(network);
        let covered = main_coverage(network).into_iter().map(|id| (id, 0.0));
        self.to_coverage = Distances::to_any(&self.incoming, covered);
        let places = network.places.iter().enumerate().filter(|(_, place)| place.is_covered);
        let parking = places.filter_map(|(id, place)| Some((id, place.parking_m?)));
        self.to_parking = Distances::to_any(&self.incoming, parking);
    }

    /// Prepares the tables for these stops, and drops those that have long been unused.
    pub(super) fn begin_round(&mut self, network: &Network, stops: impl Iterator<Item = PlaceId>) {
        self.round += 1;
        self.to_stops.retain(|_, (_, used)| *used + UNUSED_ROUNDS > self.round);
        self.extend(network);
        stops.for_each(|stop| self.prepare(network, stop));
    }

    /// Call it whenever the network may have gained places.
    pub(super) fn extend(&mut self, network: &Network) {
        self.to_stops.values_mut().for_each(|(distances, _)| distances.extend(network));
        self.to_parking.extend(network);
        self.to_coverage.extend(network);
    }

    /// Makes the table for a stop, or keeps it.
    pub(super) fn prepare(&mut self, network: &Network, stop: PlaceId) {
        let new = || {
            if self.incoming.place_count() != network.places.len() {
                self.incoming = Incoming::of(network);
            }
            (Distances::to_any(&self.incoming, [(stop, 0.0)]), 0)
        };
        self.to_stops.entry(stop).or_insert_with(new).1 = self.round;
    }

    /// It must have been prepared in this round.
    pub(super) fn to(&self, stop: PlaceId) -> &Distances {
        &self.to_stops[&stop].0
    }

    /// Pockets of coverage do not count.
    pub(super) fn to_coverage(&self) -> &Distances {
        &self.to_coverage
    }

    pub(super) fn to_parking(&self) -> &Distances {
        &self.to_parking
    }
}
