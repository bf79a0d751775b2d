//! Brings the times of all plans up to date, and keeps the order in which vehicles pass each place.
//!
//! That order is Hönig et al.'s action dependency graph. Plans enter it only with times that fit, so it has
//! no cycle, and going through the moves by their old times visits each after all that it waits for.

use std::ops::Range;

use super::network::{Network, PlaceId};
use super::plan::HANDOVER_S;
use super::vehicle::{Vehicle, VehicleId};

/// When a place is free, for the vehicle that leaves it last and for all others.
#[derive(Clone, Copy, Default)]
struct Release {
    last: u32,
    for_others_s: f32,
    for_last_s: f32,
}

pub(super) fn retime(network: &Network, vehicles: &mut [Vehicle<'_>]) {
    let packed = network.packed();
    let mut releases = vec![Release::default(); network.places.len()];
    let mut moves: Vec<(f32, VehicleId, Range<usize>)> = Vec::new();
    for (id, vehicle) in vehicles.iter().enumerate() {
        // Whoever would wait for an overdue vehicle gets a new plan instead.
        for &(place, until_s) in vehicle.granted.iter().filter(|(_, until_s)| until_s.is_finite()) {
            releases[place].add(id, until_s);
        }
        let mut first = 0;
        for steps in vehicle.notes.plan.moves() {
            moves.push((steps[0].move_begins_s, id, first..first + steps.len()));
            first += steps.len();
        }
    }
    moves.sort_by(|a, b| a.0.total_cmp(&b.0));

    for (_, id, range) in moves {
        let Vehicle { origin, ready_s, notes, .. } = &mut vehicles[id];
        let before = range.start.checked_sub(1).map(|index| &notes.plan.steps[index]);
        let (start, ready_s): (PlaceId, f32) =
            before.map_or((*origin, *ready_s), |step| (step.place, step.ends_s));
        let steps = &mut notes.plan.steps[range];
        let entered = steps.iter().filter(|step| !step.stays);
        let begins_s =
            entered.map(|step| releases[step.place].free_for_s(id)).fold(ready_s, f32::max);
        let mut time_s = begins_s;
        for step in steps.iter_mut() {
            time_s += step.duration_s;
            (step.move_begins_s, step.ends_s) = (begins_s, time_s);
        }
        for left in steps[..steps.len() - 1].iter().map(|step| step.place).chain([start]) {
            packed.conflicts(left).for_each(|place| releases[place].add(id, time_s + HANDOVER_S));
        }
    }
}

impl Release {
    fn add(&mut self, id: VehicleId, time_s: f32) {
        let id = id as u32;
        if id == self.last {
            self.for_others_s = self.for_others_s.max(time_s);
        } else if time_s > self.for_others_s {
            *self = Self { last: id, for_others_s: time_s, for_last_s: self.for_others_s };
        } else {
            self.for_last_s = self.for_last_s.max(time_s);
        }
    }

    fn free_for_s(&self, id: VehicleId) -> f32 {
        if id as u32 == self.last { self.for_last_s } else { self.for_others_s }
    }
}
