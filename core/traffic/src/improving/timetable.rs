//! Who is at each place, and when.

use crate::problem::{Path, Vehicle};
use crate::roadmap::Place;

/// The stays at each place, in their order.
pub(super) struct Timetable(Vec<Vec<Stay>>);

/// The steps from `first` up to `end`, which is not one of them.
#[derive(Debug, Clone, Copy)]
pub(super) struct Stay {
    first: u32,
    pub(super) end: u32,
    vehicle: u32,
}

/// The end of a stay at a goal.
pub(super) const NEVER: u32 = u32::MAX;

impl Timetable {
    pub(super) fn new(place_count: usize) -> Self {
        Self(vec![Vec::new(); place_count])
    }

    #[inline]
    pub(super) fn stays(&self, place: Place) -> &[Stay] {
        &self.0[place.index()]
    }

    pub(super) fn occupant(&self, place: Place, step: u32) -> Option<Vehicle> {
        let stays = self.stays(place);
        let stay = stays.get(stays.partition_point(|stay| stay.end <= step))?;
        (stay.first <= step).then_some(stay.vehicle as Vehicle)
    }

    /// Each gap at `to` that a vehicle can move into by step `latest`, with the first step at which it can.
    /// The vehicle is in a gap at `from`, since step `now`. A gap has the number of the stay that ends it.
    #[inline]
    pub(super) fn moves(
        &self,
        from: Place,
        gap: u32,
        now: u32,
        to: Place,
        latest: u32,
    ) -> impl Iterator<Item = (u32, u32)> {
        let coming = self.stays(from).get(gap as usize);
        let latest = latest.min(coming.map_or(NEVER, |stay| stay.first));
        let stays = self.stays(to);
        let gaps = stays.partition_point(|stay| stay.first <= now + 1)..=stays.len();
        let entry = move |gap: usize| {
            let leaving = gap.checked_sub(1).map(|before| &stays[before]);
            (gap, leaving, leaving.map_or(0, |stay| stay.end).max(now + 1))
        };
        let is_possible = move |&(gap, leaving, step): &(usize, Option<&Stay>, u32)| {
            let would_swap = leaving.zip(coming).is_some_and(|(leaving, coming)| {
                (leaving.vehicle, leaving.end, coming.first) == (coming.vehicle, step, step)
            });
            !would_swap && stays.get(gap).is_none_or(|stay| step < stay.first)
        };
        let in_time = gaps.map(entry).take_while(move |&(.., step)| step <= latest);
        in_time.filter(is_possible).map(|(gap, _, step)| (gap as u32, step))
    }

    /// The path must conflict with none that is in.
    pub(super) fn insert(&mut self, vehicle: Vehicle, path: &Path) {
        for (place, stay) in stays_of(vehicle, path) {
            let stays = &mut self.0[place.index()];
            stays.insert(stays.partition_point(|other| other.first < stay.first), stay);
        }
    }

    pub(super) fn remove(&mut self, vehicle: Vehicle, path: &Path) {
        for (place, stay) in stays_of(vehicle, path) {
            let stays = &mut self.0[place.index()];
            stays.remove(stays.partition_point(|other| other.first < stay.first));
        }
    }
}

fn stays_of(vehicle: Vehicle, path: &Path) -> impl Iterator<Item = (Place, Stay)> {
    let mut steps = 0;
    path.chunk_by(|one, other| one == other).map(move |run| {
        let first = steps as u32;
        steps += run.len();
        let end = if steps == path.len() { NEVER } else { steps as u32 };
        (run[0], Stay { first, end, vehicle: vehicle as u32 })
    })
}
