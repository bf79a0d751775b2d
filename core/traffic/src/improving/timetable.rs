//! Who is at each place, and when.

use crate::problem::{Path, Vehicle};
use crate::roadmap::Place;

/// The stays at each place, in their order.
pub(super) struct Timetable(Vec<Vec<Stay>>);

/// The steps from `first` up to `end`, which is not one of them.
#[derive(Debug, Clone, Copy)]
struct Stay {
    first: u32,
    end: u32,
    vehicle: u32,
}

/// The end of a stay at a goal.
const NEVER: u32 = u32::MAX;

impl Timetable {
    pub(super) fn new(place_count: usize) -> Self {
        Self(vec![Vec::new(); place_count])
    }

    /// The first and the last step of each stay at a place, in their order.
    #[inline]
    pub(super) fn holds(&self, place: Place) -> impl DoubleEndedIterator<Item = (f32, f32)> {
        self.0[place.index()].iter().map(|stay| {
            let last = if stay.end == NEVER { f32::INFINITY } else { (stay.end - 1) as f32 };
            (stay.first as f32, last)
        })
    }

    #[inline]
    pub(super) fn occupant(&self, place: Place, step: u32) -> Option<Vehicle> {
        let stays = &self.0[place.index()];
        let stay = stays.get(stays.partition_point(|stay| stay.end <= step))?;
        (stay.first <= step).then_some(stay.vehicle as Vehicle)
    }

    /// Who would meet a vehicle head on that comes from `from` to `to` at `step`.
    #[inline]
    pub(super) fn oncoming(&self, from: Place, to: Place, step: u32) -> Option<Vehicle> {
        self.occupant(from, step).filter(|&other| self.occupant(to, step - 1) == Some(other))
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
