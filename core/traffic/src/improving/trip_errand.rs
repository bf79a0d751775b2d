//! Puts a vehicle of a benchmark to the solver's search. A step takes a second.

use super::timetable::Timetable;
use crate::problem::{Path, Problem, Vehicle};
use crate::roadmap::Place;
use crate::solving::{Arrival, Errand, Move, PlaceId, Start};

pub(super) struct TripErrand<'a> {
    problem: &'a Problem<'a>,
    timetable: &'a Timetable,
    vehicle: Vehicle,
    /// The first step from which the vehicle could stay at its goal.
    goal_is_free_s: f32,
    /// It chooses among paths that cost the same.
    lot: u32,
}

impl<'a> TripErrand<'a> {
    pub(super) fn new(
        problem: &'a Problem<'a>,
        timetable: &'a Timetable,
        vehicle: Vehicle,
        lot: u32,
    ) -> Self {
        let last_hold = timetable.holds(problem.goals[vehicle]).next_back();
        let goal_is_free_s = last_hold.map_or(0.0, |(_, until_s)| until_s + 1.0);
        Self { problem, timetable, vehicle, goal_is_free_s, lot }
    }

    pub(super) fn path_along(&self, way: &[Arrival]) -> Path {
        let mut path = vec![self.problem.starts[self.vehicle]];
        for arrival in way {
            path.resize(arrival.ends_s as usize, path[path.len() - 1]);
            path.push(Place::at_index(arrival.place));
        }
        path
    }

    #[inline]
    fn distance(&self, place: PlaceId) -> u32 {
        self.problem.distance(self.vehicle, Place::at_index(place))
    }
}

impl Errand for TripErrand<'_> {
    const HANDOVER_S: f32 = 0.0;
    const PARKING_WEIGHT: f32 = 1.0;

    fn place_count(&self) -> usize {
        self.problem.roadmap.place_count()
    }

    fn start(&self) -> Start {
        let place = self.problem.starts[self.vehicle].index();
        let deadline_s = self.holds(place).next().map_or(f32::INFINITY, |(from_s, _)| from_s);
        Start { place, ready_s: 0.0, deadline_s }
    }

    fn stops(&self) -> &[(PlaceId, f32)] {
        &[]
    }

    #[inline]
    fn moves(&self, _before: PlaceId, place: PlaceId) -> impl Iterator<Item = Move> {
        let neighbours = self.problem.roadmap.neighbours(Place::at_index(place)).iter();
        neighbours.map(|to| Move { to: to.index(), duration_s: 1.0, surcharge_s: 0.0 })
    }

    #[inline]
    fn holds(&self, place: PlaceId) -> impl Iterator<Item = (f32, f32)> {
        self.timetable.holds(Place::at_index(place))
    }

    #[inline]
    fn would_swap(&self, from: PlaceId, to: PlaceId, begins_s: f32) -> bool {
        let [from, to] = [from, to].map(Place::at_index);
        self.timetable.oncoming(from, to, begins_s as u32 + 1).is_some()
    }

    fn parking_s(&self, place: PlaceId) -> Option<f32> {
        (self.distance(place) == 0).then_some(0.0)
    }

    #[inline]
    fn estimate_s(&self, place: PlaceId, _stops_made: usize, cost_s: f32) -> f32 {
        (cost_s + self.distance(place) as f32).max(self.goal_is_free_s)
    }

    /// The nearer to the goal, the sooner, and then by lot.
    #[inline]
    fn rank(&self, place: PlaceId) -> u32 {
        let lot = (place as u32 ^ self.lot).wrapping_mul(0x9E37_79B1) >> 24;
        self.distance(place).saturating_mul(256) | lot
    }
}
