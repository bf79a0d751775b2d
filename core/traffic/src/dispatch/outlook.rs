//! What operators are shown of the plans. No decision depends on it.

use std::collections::BTreeMap;

use radioway_grid::Point;

use super::round::{Round, corners};
use super::vehicle::VehicleId;

/// What a vehicle is planned to do after its grant.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Outlook {
    /// The first corners of its way, up to its last stop if it has one.
    pub way: Vec<Point>,
    /// The vehicle that it stands and waits for, if there is one.
    pub waits_for: Option<String>,
}

/// By the vehicles' ids.
pub(super) type Outlooks = BTreeMap<String, Outlook>;

impl Round<'_, '_> {
    /// This comes after the plans have been updated, and after any extension of the grants.
    pub(super) fn outlooks(&self) -> Outlooks {
        let named = self.vehicles.iter().enumerate();
        named.map(|(id, vehicle)| (vehicle.name.into(), self.outlook(id))).collect()
    }

    fn outlook(&self, id: VehicleId) -> Outlook {
        let notes = &self.vehicles[id].notes;
        let position = |place: usize| self.network.packed().positions[place];
        let steps = &notes.plan.steps;
        let last_stop = steps.iter().rposition(|step| step.stop.is_some());
        let end = last_stop.map_or(steps.len(), |last| last + 1);
        let points = steps[..end].iter().map(|step| position(step.place));
        Outlook {
            way: notes.origin.map(|origin| corners(position(origin), points)).unwrap_or_default(),
            waits_for: self.awaited_by(id).map(|other| self.vehicles[other].name.to_owned()),
        }
    }

    fn awaited_by(&self, id: VehicleId) -> Option<VehicleId> {
        let vehicle = &self.vehicles[id];
        let is_extended = vehicle.notes.continues.1 != vehicle.grant.last();
        if vehicle.is_halted || is_extended || !vehicle.grant.is_standing() {
            return None;
        }
        let plan = &vehicle.notes.plan;
        match vehicle.stops.first() {
            // It has found no way to its stop, so it waits for the first who stays on the shortest one.
            Some(&(_, stop)) if plan.last_stop().is_none() => {
                let table = self.tables.to(stop?);
                let way = std::iter::successors(Some(vehicle.origin), |&place| {
                    table.next(self.network, place)
                });
                let holds = way.flat_map(|place| self.holds.of_others(place, id));
                holds.filter(|hold| hold.until_s == f32::INFINITY).find_map(|hold| hold.holder())
            }
            _ => {
                let holds = self.holds.before(plan.moves().next()?, id);
                holds.max_by(|a, b| a.until_s.total_cmp(&b.until_s))?.holder()
            }
        }
    }
}
