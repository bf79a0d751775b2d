//! A stop far inside a dead zone. The way to it is held for a whole visit, so it may be booked for minutes.

use super::distances::Distances;
use super::holds::Holds;
use super::network::{Network, PlaceId};

pub(super) struct DeepStop {
    /// What the way from it to coverage costs.
    pub(super) depth_m: f32,
    length_m: f32,
    /// The times from and until which some place of that way is held, in their order and apart.
    held: Vec<(f32, f32)>,
}

/// A way to coverage that costs less than this is soon free again.
const DEEP_M: f32 = 12.0;

impl DeepStop {
    pub(super) fn at(
        place: PlaceId,
        network: &Network,
        to_coverage: &Distances,
        holds: &Holds,
    ) -> Option<Self> {
        let depth_m = Some(to_coverage.of(place))
            .filter(|depth_m| (DEEP_M..f32::INFINITY).contains(depth_m))?;
        let way: Vec<_> =
            std::iter::successors(Some(place), |&place| to_coverage.next(network, place)).collect();
        let edges = way.array_windows().filter_map(|&[from, to]| network.edge(from, to));
        // What stands there for good is for the plan to get round.
        let passing =
            way.iter().flat_map(|&place| holds.at(place)).filter(|hold| hold.until_s.is_finite());
        let mut held: Vec<_> = passing.map(|hold| (hold.from_s, hold.until_s)).collect();
        held.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        held.dedup_by(|later, earlier| {
            let overlaps = later.0 <= earlier.1;
            if overlaps {
                earlier.1 = earlier.1.max(later.1);
            }
            overlaps
        });
        Some(Self { depth_m, length_m: edges.map(|edge| edge.length_m).sum(), held })
    }

    /// How long a vehicle would wait for its way in and out, if it could else be at the stop at `arrival_s`.
    pub(super) fn wait_s(&self, arrival_s: f32, speed_mps: f32) -> f32 {
        let one_way_s = self.length_m / speed_mps;
        let earliest_s = arrival_s - self.depth_m / speed_mps;
        let mut enters_s = earliest_s;
        for &(from_s, until_s) in &self.held {
            if from_s >= enters_s + 2.0 * one_way_s {
                break;
            }
            enters_s = enters_s.max(until_s);
        }
        enters_s - earliest_s
    }
}
