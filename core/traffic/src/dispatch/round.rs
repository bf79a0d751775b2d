//! One round of traffic control: from the grants as they are to what may be added to them.

use radioway_grid::Point;

use super::distances::DistanceTables;
use super::holds::Holds;
use super::network::{Network, PlaceId};
use super::plan::{Plan, Step, is_cut};
use super::planning::Wanted;
use super::query::RationedSearch;
use super::retiming::retime;
use super::vehicle::{Vehicle, VehicleId};
use crate::{Decision, TrafficState, Waypoint};

pub(super) struct Round<'a, 'state> {
    pub(super) now_ms: u64,
    pub(super) state: &'a TrafficState,
    pub(super) network: &'a Network,
    pub(super) tables: &'a DistanceTables,
    pub(super) holds: &'a mut Holds,
    pub(super) search: &'a mut RationedSearch,
    pub(super) vehicles: Vec<Vehicle<'state>>,
    pub(super) wanted: Vec<Wanted>,
    pub(super) is_short_of_parking: bool,
}

/// A grant is extended until it lasts this long, which is several times the wait for the next answer.
const AHEAD_S: f32 = 2.5;
/// A vehicle reports more often than this while it has a link.
const SILENT_AFTER_S: f64 = 1.5;
/// A plan whose next move is due for this long, and is not granted, is dropped.
const STALLED_MS: u64 = 4000;
/// A horizon has no more corners than this, since it goes into the log with each extension.
const MAX_CORNERS: usize = 32;

impl<'a, 'state> Round<'a, 'state> {
    /// The network must have all its places.
    pub(super) fn new(
        state: &'a TrafficState,
        now_ms: u64,
        network: &'a Network,
        tables: &'a DistanceTables,
        holds: &'a mut Holds,
        search: &'a mut RationedSearch,
        mut vehicles: Vec<Vehicle<'state>>,
    ) -> Self {
        vehicles.iter_mut().for_each(|vehicle| vehicle.estimate_grant(network, now_ms));
        let (wanted, is_short_of_parking) = (Vec::new(), false);
        Self {
            now_ms,
            state,
            network,
            tables,
            holds,
            search,
            vehicles,
            wanted,
            is_short_of_parking,
        }
    }

    /// No new waypoint may be at one of the `obstacles`. The next update comes after so many `rounds`.
    pub(super) fn update_plans(&mut self, obstacles: &[PlaceId], rounds: u32) {
        let network = self.network;
        retime(network, &mut self.vehicles);
        self.holds.reset(network.places.len(), self.vehicles.len(), obstacles);
        for (id, vehicle) in self.vehicles.iter().enumerate() {
            self.holds.set(network, id, vehicle);
        }
        self.plan(rounds);
        for Vehicle { notes, ready_s, .. } in &mut self.vehicles {
            let next = notes.plan.steps.first();
            notes.is_move_due = next.is_some_and(|step| step.move_begins_s <= *ready_s);
        }
    }

    /// Notes only the holds that [`Round::extend_grants`] may ask for, which are a small part of all.
    pub(super) fn note_holds_on_next_moves(&mut self, obstacles: &[PlaceId]) {
        let network = self.network;
        // For each place, the latest start of a next move that a vehicle there would be in the way of.
        let mut latest_s = vec![f32::NEG_INFINITY; network.places.len()];
        for step in self.vehicles.iter().flat_map(|vehicle| self.next_moves(vehicle)).flatten() {
            for place in network.packed().conflicts(step.place) {
                latest_s[place] = latest_s[place].max(step.move_begins_s);
            }
        }
        self.holds.reset(network.places.len(), self.vehicles.len(), obstacles);
        for (id, vehicle) in self.vehicles.iter().enumerate() {
            self.holds.set_without_plan(network, id, vehicle);
            let stays = vehicle.notes.plan.stays();
            self.holds.add_stays(network, id, stays.filter(|stay| stay.1 <= latest_s[stay.0]));
        }
    }

    pub(super) fn extend_grants(&mut self) -> Vec<Decision> {
        (0..self.vehicles.len()).filter_map(|id| self.extend(id)).collect()
    }

    /// The moves that a vehicle is to be granted now, if nobody goes before it.
    fn next_moves<'v>(
        &self,
        vehicle: &'v Vehicle<'_>,
    ) -> impl Iterator<Item = &'v [Step]> + use<'v> {
        // One that is out of touch gets a start on the way beyond its dead zone, and no more.
        let is_silent = vehicle.carrier.silent_s(self.now_ms) > SILENT_AFTER_S;
        let mut ahead_s =
            if is_silent { vehicle.ready_s.max(vehicle.covered_tail_s) } else { vehicle.ready_s };
        vehicle.notes.plan.moves().take_while(move |steps| {
            let is_wanted = ahead_s < AHEAD_S && !(is_silent && steps.len() > 1);
            ahead_s += steps.iter().map(|step| step.duration_s).sum::<f32>();
            is_wanted
        })
    }

    /// Grants the next moves of a vehicle, as far as all who go there before it have left.
    fn extend(&mut self, id: VehicleId) -> Option<Decision> {
        let vehicle = &self.vehicles[id];
        let position = |step: &Step| self.network.places[step.place].position;
        let mut points = Vec::new();
        let mut is_stalled = false;
        let mut from = vehicle.origin;
        for steps in self.next_moves(vehicle) {
            // The floor may have changed since the plan was last looked at.
            if is_cut(self.network, from, steps) {
                break;
            } else if self.holds.before(steps, id).next().is_some() {
                is_stalled = points.is_empty() && vehicle.notes.is_move_due;
                break;
            }
            from = steps[steps.len() - 1].place;
            points.extend(steps.iter().map(position));
        }
        if !points.is_empty() && !self.state.has_room_for(vehicle.name, &points) {
            points.clear();
            is_stalled = true;
        }

        let horizon = match points.last().filter(|_| vehicle.has_bridge()) {
            Some(&end) => {
                corners(end, vehicle.notes.plan.steps[points.len()..].iter().map(position))
            }
            None => Vec::new(),
        };

        let Vehicle { name, grant, notes, .. } = &mut self.vehicles[id];
        notes.stalled_since_ms = (is_stalled && grant.is_standing())
            .then(|| notes.stalled_since_ms.unwrap_or(self.now_ms));
        if notes.stalled_since_ms.take_if(|since_ms| *since_ms + STALLED_MS < self.now_ms).is_some()
        {
            notes.plan = Plan::default();
        }
        notes.is_move_due &= points.is_empty();
        notes.continues.1 += points.len() as u64;
        notes.origin =
            notes.plan.steps[..points.len()].last().map(|step| step.place).or(notes.origin);
        let waypoint = |(step, position): (Step, Point)| Waypoint {
            position,
            speed_limit_mps: Some(f64::from(step.speed_limit_mps))
                .filter(|limit| limit.is_finite()),
            stop: step.stop.map(|stop| *stop),
        };
        let waypoints: Vec<_> =
            notes.plan.steps.drain(..points.len()).zip(points).map(waypoint).collect();
        (!waypoints.is_empty()).then(|| Decision::Extend {
            vehicle_id: (*name).into(),
            grant_id: grant.id,
            after: grant.last(),
            waypoints,
            horizon,
        })
    }
}

/// The first turns of a way from `start`, and its end.
pub(super) fn corners(start: Point, way: impl Iterator<Item = Point>) -> Vec<Point> {
    let mut corners = vec![start];
    for point in way {
        if let [.., before, last] = corners[..]
            && last.lies_between(before, point)
        {
            corners.pop();
        }
        if corners.last() != Some(&point) {
            corners.push(point);
        }
    }
    corners.into_iter().skip(1).take(MAX_CORNERS).collect()
}
