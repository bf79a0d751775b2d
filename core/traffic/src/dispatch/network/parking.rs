//! Chooses the places where vehicles may stand for good.
//!
//! Even with all of them taken, the rest of the network hangs together as it did, and each can be left.
//! So whoever waits until the others have parked always finds a way, which is why plans never deadlock.

use super::{Network, PlaceId};
use crate::dispatch::distances::Distances;
use crate::dispatch::incoming::Incoming;

/// The trips to so many places stand for all traffic.
const SAMPLED_GOALS: usize = 24;
/// Not to stand where every trip passes is worth a way of this length.
const IN_THE_WAY_M: f32 = 30.0;
/// A way round a parked vehicle stays within so many times the distance at which places conflict.
const WAY_ROUND: f64 = 4.0;

/// The choice while it is being made.
struct Parking<'a> {
    network: &'a Network,
    /// For each place, how many of the chosen ones conflict with it.
    blockers: Vec<u8>,
    is_chosen: Vec<bool>,
    /// For each place, the last flood that came to it.
    flooded: Vec<u32>,
    floods: u32,
}

impl Network {
    pub(super) fn choose_parking(&mut self) {
        let count = self.places.len();
        let passing = self.shares_of_trips();
        let in_the_way: Vec<f32> = self
            .places
            .iter()
            .map(|place| place.conflicts.iter().map(|&other| passing[other]).sum())
            .collect();
        let mut candidates: Vec<_> = (0..count).collect();
        candidates.sort_by(|&a, &b| in_the_way[a].total_cmp(&in_the_way[b]));

        let mut parking = Parking {
            network: self,
            blockers: vec![0; count],
            is_chosen: vec![false; count],
            flooded: vec![0; count],
            floods: 0,
        };
        candidates.retain(|&place| parking.try_to_add(place));
        for place in candidates {
            self.places[place].parking_m = Some(IN_THE_WAY_M * in_the_way[place].min(1.0));
        }
    }

    /// For each place, the share of all shortest ways that pass it.
    fn shares_of_trips(&self) -> Vec<f32> {
        let count = self.places.len();
        let mut shares = vec![0.0; count];
        let incoming = Incoming::of(self);
        for sample in 0..SAMPLED_GOALS.min(count) {
            // Steps of the golden ratio spread the goals evenly, whatever the width of the map.
            let goal = ((sample as f64 * 0.618_034 + 0.5).fract() * count as f64) as usize;
            let distances = Distances::to_any(&incoming, [(goal, 0.0)]);
            let mut farthest_first: Vec<_> =
                (0..count).filter(|&place| distances.of(place).is_finite()).collect();
            farthest_first.sort_by(|&a, &b| distances.of(b).total_cmp(&distances.of(a)));
            let mut trips = vec![1.0; count];
            for place in farthest_first {
                shares[place] += trips[place] / (count * SAMPLED_GOALS) as f32;
                if let Some(next) = distances.next(self, place) {
                    trips[next] += trips[place];
                }
            }
        }
        shares
    }
}

impl Parking<'_> {
    fn try_to_add(&mut self, place: PlaceId) -> bool {
        let network = self.network;
        let zone = &network.places[place].conflicts;
        if self.blockers[place] > 0 {
            return false;
        }
        zone.iter().for_each(|&other| self.blockers[other] += 1);
        self.is_chosen[place] = true;
        let reach_m = 2.0 * network.conflict_m + network.longest_edge_m;
        let is_sound = self.has_way_round(place)
            && network
                .near(network.places[place].position, reach_m)
                .all(|other| !self.is_chosen[other] || self.can_leave(other));
        if !is_sound {
            zone.iter().for_each(|&other| self.blockers[other] -= 1);
            self.is_chosen[place] = false;
        }
        is_sound
    }

    /// Whether the free places around those that `place` has just blocked still reach each other.
    fn has_way_round(&mut self, place: PlaceId) -> bool {
        let places = &self.network.places;
        let newly_blocked =
            places[place].conflicts.iter().filter(|&&other| self.blockers[other] == 1);
        let beside = newly_blocked.flat_map(|&other| &places[other].edges).map(|edge| edge.to);
        let rim: Vec<_> = beside.filter(|&other| self.blockers[other] == 0).collect();
        let Some(&first) = rim.first() else { return false };
        let (centre, reach_m) = (places[place].position, WAY_ROUND * self.network.conflict_m);
        self.flood(first, |parking, other| {
            parking.blockers[other] == 0 && places[other].position.distance(centre) < reach_m
        });
        rim.iter().all(|&other| self.flooded[other] == self.floods)
    }

    /// Whether a free place can be reached through those that only `place` blocks.
    fn can_leave(&mut self, place: PlaceId) -> bool {
        let places = &self.network.places;
        let own = self.flood(place, |parking, other| {
            parking.blockers[other] == 1 && places[place].conflicts.contains(&other)
        });
        own.iter().flat_map(|&other| &places[other].edges).any(|edge| self.blockers[edge.to] == 0)
    }

    /// The places that can be reached from `start` through those that are passable.
    fn flood(
        &mut self,
        start: PlaceId,
        is_passable: impl Fn(&Self, PlaceId) -> bool,
    ) -> Vec<PlaceId> {
        self.floods += 1;
        self.flooded[start] = self.floods;
        let mut reached = vec![start];
        let mut done = 0;
        while let Some(&place) = reached.get(done) {
            done += 1;
            for edge in &self.network.places[place].edges {
                if self.flooded[edge.to] != self.floods && is_passable(self, edge.to) {
                    self.flooded[edge.to] = self.floods;
                    reached.push(edge.to);
                }
            }
        }
        reached
    }
}
