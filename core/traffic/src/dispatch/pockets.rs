//! Tells the coverage that the fleet works in from small pockets of it.
//!
//! A pocket at the far end of a dead zone lets a vehicle wait there, but the way to it is booked all the same.

use super::network::{Network, PlaceId};

/// Covered floor is a pocket if the largest stretch of it has so many times the places.
const POCKET_RATIO: usize = 20;

/// The covered places that are in no pocket.
pub(super) fn main_coverage(network: &Network) -> Vec<PlaceId> {
    let mut is_left: Vec<_> = network.places.iter().map(|place| place.is_covered).collect();
    let mut stretches = Vec::new();
    for first in 0..network.places.len() {
        let mut stretch = Vec::from_iter(std::mem::take(&mut is_left[first]).then_some(first));
        let mut next = 0;
        while let Some(place) = stretch.get(next).map(|&place| &network.places[place]) {
            let beside = place.edges.iter().map(|edge| edge.to).chain(place.before.iter().copied());
            stretch.extend(beside.filter(|&other| std::mem::take(&mut is_left[other])));
            next += 1;
        }
        stretches.extend((!stretch.is_empty()).then_some(stretch));
    }
    let largest = stretches.iter().map(Vec::len).max().unwrap_or(0);
    stretches
        .into_iter()
        .filter(|stretch| POCKET_RATIO * stretch.len() > largest)
        .flatten()
        .collect()
}
