//! Who keeps others out of each place, and when.

use super::network::{Network, PlaceId};
use super::plan::Step;
use super::vehicle::{Vehicle, VehicleId};
use crate::solving::ALREADY;

#[derive(Debug, Default)]
pub(super) struct Holds {
    at: Vec<Vec<Hold>>,
    /// For each vehicle, the places at which it has a hold.
    of_vehicles: Vec<Vec<PlaceId>>,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Hold {
    /// [`ALREADY`] for what is granted, and for obstacles.
    pub(super) from_s: f32,
    pub(super) until_s: f32,
    /// `None` for an obstacle.
    pub(super) holder: Option<u32>,
}

impl Holds {
    pub(super) fn clear(&mut self, places: usize, vehicles: usize) {
        self.at.resize_with(places, Vec::new);
        self.at.iter_mut().for_each(Vec::clear);
        self.of_vehicles.resize_with(vehicles, Vec::new);
        self.of_vehicles.iter_mut().for_each(Vec::clear);
    }

    pub(super) fn add_obstacle(&mut self, place: PlaceId) {
        self.at[place].push(Hold { from_s: ALREADY, until_s: f32::INFINITY, holder: None });
    }

    /// Replaces a vehicle's holds by those of its grant and its plan.
    pub(super) fn set(&mut self, network: &Network, id: VehicleId, vehicle: &Vehicle<'_>) {
        self.set_without_plan(network, id, vehicle);
        for (place, from_s, until_s) in vehicle.notes.plan.stays() {
            network.places[place]
                .conflicts
                .iter()
                .for_each(|&place| self.add(place, id, from_s, until_s));
        }
    }

    /// Likewise, as if the vehicle vanished after its first move.
    pub(super) fn set_without_plan(
        &mut self,
        network: &Network,
        id: VehicleId,
        vehicle: &Vehicle<'_>,
    ) {
        for place in self.of_vehicles[id].drain(..) {
            self.at[place].retain(|hold| hold.holder != Some(id as u32));
        }
        let until_s = vehicle.notes.plan.start_is_free_s();
        let around_origin =
            network.places[vehicle.origin].conflicts.iter().map(|&place| (place, until_s));
        for (place, until_s) in vehicle.granted.iter().copied().chain(around_origin) {
            self.add(place, id, ALREADY, until_s);
        }
    }

    /// The holds at a place, in no order.
    pub(super) fn at(&self, place: PlaceId) -> &[Hold] {
        &self.at[place]
    }

    /// The holds at a place of all but one vehicle, in no order.
    #[inline]
    pub(super) fn of_others(&self, place: PlaceId, id: VehicleId) -> impl Iterator<Item = &Hold> {
        self.at[place].iter().filter(move |hold| hold.holder != Some(id as u32))
    }

    /// The holds that must have ended before a vehicle may take these steps.
    pub(super) fn before(&self, steps: &[Step], id: VehicleId) -> impl Iterator<Item = &Hold> {
        steps.iter().filter(|step| !step.stays).flat_map(move |step| {
            self.of_others(step.place, id).filter(|hold| hold.from_s <= step.move_begins_s)
        })
    }

    fn add(&mut self, place: PlaceId, id: VehicleId, from_s: f32, until_s: f32) {
        let holder = Some(id as u32);
        match self.at[place].last_mut().filter(|last| last.holder == holder) {
            Some(last)
                if from_s <= last.until_s && (from_s == ALREADY) == (last.from_s == ALREADY) =>
            {
                last.until_s = last.until_s.max(until_s);
            }
            _ => {
                self.at[place].push(Hold { from_s, until_s, holder });
                self.of_vehicles[id].push(place);
            }
        }
    }
}
