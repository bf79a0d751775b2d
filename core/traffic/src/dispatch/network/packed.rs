//! What the inner loops of planning read of the network, copied into as little memory as will hold it.

use radioway_grid::Point;

use super::{Edge, Network, PlaceId};
use crate::dispatch::lists::Lists;

#[derive(Debug, Default)]
pub(crate) struct Packed {
    pub(crate) positions: Vec<Point>,
    pub(crate) is_covered: Vec<bool>,
    /// The open edges from each place.
    pub(crate) exits: Lists<Exit>,
    conflicts: Lists<u32>,
}

/// An [`Edge`] that is open.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Exit {
    pub(crate) to: u32,
    pub(crate) length_m: f32,
    pub(crate) speed_share: f32,
    pub(crate) speed_limit_mps: f32,
    /// As [`Network::surcharge_m`] gives it.
    pub(crate) surcharge_m: f32,
}

impl Packed {
    pub(super) fn of(network: &Network) -> Self {
        let exit = |edge: &Edge| Exit {
            to: edge.to as u32,
            length_m: edge.length_m,
            speed_share: edge.speed_share,
            speed_limit_mps: edge.speed_limit_mps,
            surcharge_m: network.surcharge_m(edge),
        };
        let places = || network.places.iter();
        let exits = places().map(|place| place.edges.iter().filter(|edge| edge.is_open).map(exit));
        let conflicts = places().map(|place| place.conflicts.iter().map(|&other| other as u32));
        Self {
            positions: places().map(|place| place.position).collect(),
            is_covered: places().map(|place| place.is_covered).collect(),
            exits: Lists::of(exits),
            conflicts: Lists::of(conflicts),
        }
    }

    #[inline]
    pub(crate) fn conflicts(&self, place: PlaceId) -> impl Iterator<Item = PlaceId> {
        self.conflicts.at(place).iter().map(|&other| other as PlaceId)
    }

    pub(crate) fn has_open_edge(&self, from: PlaceId, to: PlaceId) -> bool {
        self.exits.at(from).iter().any(|exit| exit.to as PlaceId == to)
    }
}
