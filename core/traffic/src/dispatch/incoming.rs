//! The open edges into each place, packed for searches that visit the whole network.

use super::network::{Network, PlaceId};

/// It holds until the network gains a place, or its edges or its coverage change.
#[derive(Debug, Default)]
pub(crate) struct Incoming {
    /// Where each edge comes from, and its cost in metres.
    edges: Vec<(u32, f32)>,
    /// Where the edges of each place end in that list.
    ends: Vec<u32>,
    longest_edge_m: f32,
}

impl Incoming {
    pub(crate) fn of(network: &Network) -> Self {
        let mut incoming =
            Self { longest_edge_m: network.longest_edge_m as f32, ..Self::default() };
        for (id, place) in network.places.iter().enumerate() {
            let with_cost =
                |&from: &PlaceId| Some((from as u32, network.cost_m(network.edge(from, id)?)));
            incoming.edges.extend(place.before.iter().filter_map(with_cost));
            incoming.ends.push(incoming.edges.len() as u32);
        }
        incoming
    }

    pub(super) fn place_count(&self) -> usize {
        self.ends.len()
    }

    /// Few edges cost less than this.
    pub(super) fn least_usual_cost_m(&self) -> f32 {
        self.longest_edge_m / 2.0
    }

    #[inline]
    pub(super) fn to(&self, place: PlaceId) -> impl Iterator<Item = (PlaceId, f32)> {
        let first = place.checked_sub(1).map_or(0, |before| self.ends[before]);
        let edges = &self.edges[first as usize..self.ends[place] as usize];
        edges.iter().map(|&(from, cost_m)| (from as PlaceId, cost_m))
    }
}
