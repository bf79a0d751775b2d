//! How vehicles stand in each other's way.
//!
//! Two that must change their order in a single lane would push each other to and fro for ever. So one of
//! them backs out to a junction, and draws the other after it.

use crate::problem::{Problem, Vehicle};
use crate::roadmap::Place;

/// Where all vehicles are.
pub(super) struct Arrangement<'a> {
    pub(super) problem: &'a Problem<'a>,
    pub(super) places: &'a [Place],
    pub(super) occupant: &'a [Option<Vehicle>],
}

/// What lies beyond a place, for a vehicle that has come from one side.
enum Beyond {
    DeadEnd,
    Lane(Place),
    Junction,
}

impl Arrangement<'_> {
    /// How many neighbours of the vehicle would have it in front of them if it went to `place`.
    pub(super) fn hindered_by(&self, vehicle: Vehicle, place: Place) -> usize {
        let here = self.places[vehicle];
        let is_hindered = |&&beside: &&Place| {
            beside != place
                && self.occupant[beside.index()]
                    .is_some_and(|other| self.leads_on(other, here, place))
        };
        self.problem.roadmap.neighbours(here).iter().filter(is_hindered).count()
    }

    /// The neighbour that the vehicle should draw back to a junction, in place of going `ahead`.
    pub(super) fn partner_to_swap_with(
        &self,
        vehicle: Vehicle,
        ahead: Place,
        is_undecided: impl Fn(Vehicle) -> bool,
    ) -> Option<Vehicle> {
        let here = self.places[vehicle];
        if ahead == here {
            return None;
        }
        let oncoming = self.occupant[ahead.index()]
            .filter(|&other| is_undecided(other) && self.must_pass(vehicle, other, here, ahead));
        // It would come to this too if the vehicle went on, and a neighbour followed it in.
        let following = || {
            let beside =
                self.problem.roadmap.neighbours(here).iter().filter(|&&place| place != ahead);
            let mut others = beside.filter_map(|place| self.occupant[place.index()]);
            others.find(|&other| self.must_pass(other, vehicle, here, ahead))
        };
        oncoming.or_else(following).filter(|_| self.comes_to_junction(ahead, here))
    }

    /// Whether pushing gets `pusher` at `back` nowhere against `pushed` at `front`: the lane has no
    /// junction before the pusher's goal, and the other wants to go the opposite way.
    fn must_pass(
        &self,
        pusher: Vehicle,
        pushed: Vehicle,
        mut back: Place,
        mut front: Place,
    ) -> bool {
        while self.leads_on(pusher, back, front) {
            match self.beyond(back, front) {
                Beyond::Junction => return false,
                Beyond::DeadEnd => break,
                Beyond::Lane(next) => (back, front) = (front, next),
            }
        }
        self.leads_on(pushed, front, back)
            && (back == self.problem.goals[pusher] || self.leads_on(pusher, back, front))
    }

    fn comes_to_junction(&self, first: Place, second: Place) -> bool {
        let (mut back, mut front) = (first, second);
        while front != first {
            match self.beyond(back, front) {
                Beyond::Junction => return true,
                Beyond::DeadEnd => break,
                Beyond::Lane(next) => (back, front) = (front, next),
            }
        }
        false
    }

    /// A bay in which a vehicle has reached its goal is no way out.
    fn beyond(&self, back: Place, front: Place) -> Beyond {
        let roadmap = self.problem.roadmap;
        let is_taken_bay = |place: Place| {
            roadmap.neighbours(place).len() == 1
                && self.occupant[place.index()]
                    .is_some_and(|other| self.problem.goals[other] == place)
        };
        let mut ways = roadmap
            .neighbours(front)
            .iter()
            .filter(|&&place| place != back && !is_taken_bay(place));
        match (ways.next(), ways.next()) {
            (None, _) => Beyond::DeadEnd,
            (Some(&next), None) => Beyond::Lane(next),
            _ => Beyond::Junction,
        }
    }

    fn leads_on(&self, vehicle: Vehicle, from: Place, to: Place) -> bool {
        self.problem.distance(vehicle, to) < self.problem.distance(vehicle, from)
    }
}
