//! What the rest of a plan costs at least, which guides the search.

use super::distances::{DistanceTables, Distances};
use super::network::PlaceId;
use super::plan::PARKING_WEIGHT;
use crate::Stop;

pub(super) struct CostToGo<'a> {
    /// For each stop: the way to it, and the seconds of all that follows.
    stops: Vec<(&'a Distances, f32)>,
    parking: &'a Distances,
    top_mps: f32,
    weight: f32,
}

impl<'a> CostToGo<'a> {
    /// With a `weight` above 1 the estimate is too high, and a search is quicker and less exact.
    pub(super) fn new(
        stops: &[(Stop, PlaceId)],
        tables: &'a DistanceTables,
        top_mps: f32,
        weight: f32,
    ) -> Self {
        let mut to_go = Self { stops: Vec::new(), parking: tables.to_parking(), top_mps, weight };
        for (stop, place) in stops.iter().rev() {
            let onwards_s = to_go.unweighted_s(*place, 0);
            to_go.stops.insert(0, (tables.to(*place), stop.standing_s() as f32 + onwards_s));
        }
        to_go
    }

    #[inline]
    pub(super) fn after_s(&self, place: PlaceId, stops_made: usize) -> f32 {
        self.weight * self.unweighted_s(place, stops_made)
    }

    /// Where no parking place can be reached, the vehicle may have to make do with another.
    #[inline]
    fn unweighted_s(&self, place: PlaceId, stops_made: usize) -> f32 {
        match self.stops.get(stops_made) {
            Some((next, rest_s)) => next.of(place) / self.top_mps + rest_s,
            None if self.parking.of(place).is_finite() => {
                PARKING_WEIGHT * self.parking.of(place) / self.top_mps
            }
            None => 0.0,
        }
    }
}
