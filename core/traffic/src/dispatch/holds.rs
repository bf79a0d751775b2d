//! Who keeps others out of each place, and when.

use super::lists::Lists;
use super::network::{Network, PlaceId};
use super::plan::Step;
use super::vehicle::{Vehicle, VehicleId};
use crate::solving::ALREADY;

#[derive(Debug, Default)]
pub(super) struct Holds {
    lists: Lists<Hold>,
    /// For each place, a copy of the last hold that was added there, while that is still its last. It spares
    /// most reads of `lists`.
    latest: Vec<Hold>,
    /// For each vehicle, the places at which it has a hold.
    of_vehicles: Vec<Vec<u32>>,
    /// False for a place at which no hold is without an end.
    may_be_held_for_good: Vec<bool>,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Hold {
    /// [`ALREADY`] for what is granted, and for obstacles.
    pub(super) from_s: f32,
    pub(super) until_s: f32,
    holder: u32,
}

const OBSTACLE: Hold = Hold { from_s: ALREADY, until_s: f32::INFINITY, holder: u32::MAX };

impl Hold {
    /// `None` for an obstacle.
    pub(super) fn holder(&self) -> Option<VehicleId> {
        (self.holder != OBSTACLE.holder).then_some(self.holder as VehicleId)
    }
}

impl Holds {
    /// Leaves only the holds of obstacles at these places.
    pub(super) fn reset(&mut self, places: usize, vehicles: usize, obstacles: &[PlaceId]) {
        self.lists.clear(places);
        self.latest.clear();
        self.latest.resize(places, OBSTACLE);
        self.of_vehicles.resize_with(vehicles, Vec::new);
        self.of_vehicles.iter_mut().for_each(Vec::clear);
        self.may_be_held_for_good.clear();
        self.may_be_held_for_good.resize(places, false);
        for &place in obstacles {
            self.lists.push(place, OBSTACLE);
            self.may_be_held_for_good[place] = true;
        }
    }

    /// Replaces a vehicle's holds by those of its grant and its plan.
    pub(super) fn set(&mut self, network: &Network, id: VehicleId, vehicle: &Vehicle<'_>) {
        self.set_without_plan(network, id, vehicle);
        self.add_stays(network, id, vehicle.notes.plan.stays());
    }

    /// Adds the holds of some [stays](super::plan::Plan::stays), right after [`Holds::set_without_plan`].
    pub(super) fn add_stays(
        &mut self,
        network: &Network,
        id: VehicleId,
        stays: impl Iterator<Item = (PlaceId, f32, f32)>,
    ) {
        let packed = network.packed();
        for (place, from_s, until_s) in stays {
            packed.conflicts(place).for_each(|place| self.add(place, id, from_s, until_s));
        }
    }

    /// Replaces a vehicle's holds as if it vanished after its first move.
    pub(super) fn set_without_plan(
        &mut self,
        network: &Network,
        id: VehicleId,
        vehicle: &Vehicle<'_>,
    ) {
        for place in self.of_vehicles[id].drain(..) {
            self.lists.retain(place as PlaceId, |hold| hold.holder != id as u32);
            self.latest[place as PlaceId] = OBSTACLE;
        }
        let until_s = vehicle.notes.plan.start_is_free_s();
        let around_origin =
            network.packed().conflicts(vehicle.origin).map(|place| (place, until_s));
        for (place, until_s) in vehicle.granted.iter().copied().chain(around_origin) {
            self.add(place, id, ALREADY, until_s);
        }
    }

    /// The holds at a place, in no order.
    pub(super) fn at(&self, place: PlaceId) -> &[Hold] {
        self.lists.at(place)
    }

    /// The holds at a place of all but one vehicle, in no order.
    #[inline]
    pub(super) fn of_others(&self, place: PlaceId, id: VehicleId) -> impl Iterator<Item = &Hold> {
        self.at(place).iter().filter(move |hold| hold.holder != id as u32)
    }

    /// The holds that must have ended before a vehicle may take these steps.
    pub(super) fn before(&self, steps: &[Step], id: VehicleId) -> impl Iterator<Item = &Hold> {
        steps.iter().filter(|step| !step.stays).flat_map(move |step| {
            self.of_others(step.place, id).filter(|hold| hold.from_s <= step.move_begins_s)
        })
    }

    /// Whether one of the holds [before](Holds::before) these steps never ends.
    pub(super) fn is_one_before_for_good(&self, steps: &[Step], id: VehicleId) -> bool {
        steps.iter().filter(|step| self.may_be_held_for_good[step.place]).any(|step| {
            self.before(std::slice::from_ref(step), id).any(|hold| hold.until_s == f32::INFINITY)
        })
    }

    #[inline]
    fn add(&mut self, place: PlaceId, id: VehicleId, from_s: f32, until_s: f32) {
        let holder = id as u32;
        if until_s == f32::INFINITY {
            self.may_be_held_for_good[place] = true;
        }
        let latest = &mut self.latest[place];
        let goes_on = latest.holder == holder
            && from_s <= latest.until_s
            && (from_s == ALREADY) == (latest.from_s == ALREADY);
        if goes_on {
            latest.until_s = latest.until_s.max(until_s);
            self.lists.replace_last(place, *latest);
        } else {
            *latest = Hold { from_s, until_s, holder };
            self.lists.push(place, *latest);
            self.of_vehicles[id].push(place as u32);
        }
    }
}
