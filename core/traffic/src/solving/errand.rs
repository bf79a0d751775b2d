//! What the search has to know of a vehicle, of the floor, and of the others.

/// The number of a place.
pub(crate) type PlaceId = usize;

/// The start of a hold that has begun.
pub(crate) const ALREADY: f32 = f32::NEG_INFINITY;

/// One vehicle's stops, after which it stays somewhere for good. Times and costs are in seconds.
pub(crate) trait Errand {
    /// The time from when a vehicle leaves a place until the next may set off for it.
    const HANDOVER_S: f32;
    /// How much the way after the last stop counts.
    const PARKING_WEIGHT: f32;

    fn place_count(&self) -> usize;

    fn start(&self) -> Start;

    /// The place of each stop, and how long the vehicle stands there.
    fn stops(&self) -> &[(PlaceId, f32)];

    /// The moves from `place`, for a vehicle that has come from `before`.
    fn moves(&self, before: PlaceId, place: PlaceId) -> impl Iterator<Item = Move>;

    /// Whether the vehicle's first move may lead to `place`.
    fn may_set_off_to(&self, _place: PlaceId) -> bool {
        true
    }

    /// The times from and until which others hold a place, in any order.
    fn holds(&self, place: PlaceId) -> impl Iterator<Item = (f32, f32)>;

    /// Whether this move would meet another head on. With a handover, the holds rule that out.
    fn would_swap(&self, _from: PlaceId, _to: PlaceId, _begins_s: f32) -> bool {
        false
    }

    fn may_wait_at(&self, _place: PlaceId) -> bool {
        true
    }

    /// The longest that the vehicle may be among places where it may not wait.
    fn longest_passage_s(&self) -> f32 {
        f32::INFINITY
    }

    /// What it costs to stay at a place for good, if the vehicle may.
    fn parking_s(&self, place: PlaceId) -> Option<f32>;

    /// An estimate of the whole cost of a way that has cost `cost_s` up to here.
    fn estimate_s(&self, place: PlaceId, stops_made: usize, cost_s: f32) -> f32;

    /// Where estimates tie, the place of the lower rank is tried first.
    fn rank(&self, _place: PlaceId) -> u32 {
        0
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Start {
    pub(crate) place: PlaceId,
    pub(crate) ready_s: f32,
    /// When another vehicle needs the place.
    pub(crate) deadline_s: f32,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Move {
    pub(crate) to: PlaceId,
    pub(crate) duration_s: f32,
    /// What it costs besides.
    pub(crate) surcharge_s: f32,
}
