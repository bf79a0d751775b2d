//! One round of traffic control: from the grants as they are to what may be added to them.

use radioway_grid::Point;

use super::distances::DistanceTables;
use super::holds::Holds;
use super::network::Network;
use super::plan::{Plan, Step};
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
/// A point is no corner if the way through it is less than this much longer than the way past it.
const STRAIGHT_M: f64 = 1e-4;

impl Round<'_, '_> {
    /// `obstacles` are the centres and the radii of circles that no new waypoint may lie in.
    pub(super) fn update_plans(&mut self, obstacles: impl Iterator<Item = (Point, f64)>) {
        let network = self.network;
        self.vehicles.iter_mut().for_each(|vehicle| vehicle.estimate_grant(network, self.now_ms));
        retime(network, &mut self.vehicles);
        self.holds.clear(network.places.len(), self.vehicles.len());
        for (centre, radius_m) in obstacles {
            network.near(centre, radius_m).for_each(|place| self.holds.add_obstacle(place));
        }
        for (id, vehicle) in self.vehicles.iter().enumerate() {
            self.holds.set(network, id, vehicle);
        }
        self.plan();
    }

    pub(super) fn extend_grants(&mut self) -> Vec<Decision> {
        (0..self.vehicles.len()).filter_map(|id| self.extend(id)).collect()
    }

    /// Grants the next moves of a vehicle, as far as all who go there before it have left.
    fn extend(&mut self, id: VehicleId) -> Option<Decision> {
        let vehicle = &self.vehicles[id];
        // One that is out of touch gets a start on the way beyond its dead zone, and no more.
        let is_silent = vehicle.carrier.silent_s(self.now_ms) > SILENT_AFTER_S;
        let mut ahead_s =
            if is_silent { vehicle.ready_s.max(vehicle.covered_tail_s) } else { vehicle.ready_s };
        let position = |step: &Step| self.network.places[step.place].position;
        let mut points = Vec::new();
        let mut is_stalled = false;
        for steps in vehicle.notes.plan.moves() {
            if ahead_s >= AHEAD_S || (is_silent && steps.len() > 1) {
                break;
            } else if self.holds.before(steps, id).next().is_some() {
                is_stalled = points.is_empty() && steps[0].move_begins_s <= vehicle.ready_s;
                break;
            }
            ahead_s += steps.iter().map(|step| step.duration_s).sum::<f32>();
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
        notes.continues.1 += points.len() as u64;
        notes.origin =
            notes.plan.steps[..points.len()].last().map(|step| step.place).or(notes.origin);
        let waypoint = |(step, position): (Step, Point)| Waypoint {
            position,
            speed_limit_mps: Some(f64::from(step.speed_limit_mps))
                .filter(|limit| limit.is_finite()),
            stop: step.stop,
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
            && before.distance(last) + last.distance(point) < before.distance(point) + STRAIGHT_M
        {
            corners.pop();
        }
        if corners.last() != Some(&point) {
            corners.push(point);
        }
    }
    corners.into_iter().skip(1).take(MAX_CORNERS).collect()
}
