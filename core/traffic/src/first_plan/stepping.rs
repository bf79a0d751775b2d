//! One step for all vehicles, by priority inheritance with backtracking (Okumura et al.'s PIBT).
//!
//! Each vehicle in turn takes the best place that is left. Whoever stands there must move next, and if it
//! cannot, the first takes its second choice.

use std::rc::Rc;

use rand::RngExt;
use rand_pcg::Pcg64Mcg;

use super::swapping::Arrangement;
use crate::problem::{Problem, Vehicle};
use crate::roadmap::Place;

pub(super) struct Stepper<'a> {
    problem: &'a Problem<'a>,
    /// Who is at each place now, and who will be. Both are empty between steps.
    occupant: Vec<Option<Vehicle>>,
    claimant: Vec<Option<Vehicle>>,
}

/// A step while it is being made.
struct Step<'a> {
    now: Arrangement<'a>,
    wishes: Option<&'a [Place]>,
    next: Vec<Option<Place>>,
    claimant: &'a mut [Option<Vehicle>],
    rng: &'a mut Pcg64Mcg,
}

/// A vehicle pushes no longer a queue than this, which bounds the depth of the recursion.
const LONGEST_PUSH: usize = 1000;

impl<'a> Stepper<'a> {
    pub(super) fn new(problem: &'a Problem<'a>) -> Self {
        let nobody = vec![None; problem.roadmap.place_count()];
        Self { problem, occupant: nobody.clone(), claimant: nobody }
    }

    /// The next place of each vehicle. The first in `order` make the `forced` moves, and the others try
    /// their `wishes` first. `None` if the forced moves leave no way.
    pub(super) fn step(
        &mut self,
        places: &[Place],
        order: &[Vehicle],
        forced: &[Place],
        wishes: Option<&[Place]>,
        rng: &mut Pcg64Mcg,
    ) -> Option<Rc<[Place]>> {
        for (vehicle, place) in places.iter().enumerate() {
            self.occupant[place.index()] = Some(vehicle);
        }
        let now = Arrangement { problem: self.problem, places, occupant: &self.occupant };
        let next = vec![None; places.len()];
        let mut step = Step { now, wishes, next, claimant: &mut self.claimant, rng };
        let has_worked =
            order.iter().zip(forced).all(|(&vehicle, &place)| step.try_claim(vehicle, place))
                && order
                    .iter()
                    .all(|&vehicle| step.next[vehicle].is_some() || step.advance(vehicle, 0));
        let next = step.next;
        for place in places.iter().chain(next.iter().flatten()) {
            (self.occupant[place.index()], self.claimant[place.index()]) = (None, None);
        }
        has_worked.then(|| next.into_iter().flatten().collect())
    }
}

impl Step<'_> {
    /// Finds the vehicle a place. If there is none it stays, even where another has claimed its place.
    fn advance(&mut self, vehicle: Vehicle, depth: usize) -> bool {
        let here = self.now.places[vehicle];
        let mut choices = self.choices(vehicle);
        let nearest =
            choices.iter().min_by_key(|&&place| self.now.problem.distance(vehicle, place));
        let partner = nearest.and_then(|&nearest| {
            self.now.partner_to_swap_with(vehicle, nearest, |other| self.next[other].is_none())
        });
        if partner.is_some() {
            choices
                .sort_by_key(|&place| std::cmp::Reverse(self.now.problem.distance(vehicle, place)));
        }
        for (rank, place) in choices.into_iter().enumerate() {
            let in_the_way = self.now.occupant[place.index()]
                .filter(|&other| other != vehicle && self.next[other].is_none());
            if (in_the_way.is_some() && depth == LONGEST_PUSH)
                || !self.try_claim(vehicle, place)
                || in_the_way.is_some_and(|other| !self.advance(other, depth + 1))
            {
                continue;
            }
            if let Some(partner) = partner.filter(|&other| rank == 0 && self.next[other].is_none())
            {
                self.try_claim(partner, here);
            }
            return true;
        }
        self.claim(vehicle, here);
        false
    }

    /// The places that a vehicle can go to, best first.
    fn choices(&mut self, vehicle: Vehicle) -> Vec<Place> {
        let Self { now, wishes, rng, .. } = self;
        let mut choices: Vec<_> = now.problem.roadmap.next_places(now.places[vehicle]).collect();
        choices.sort_by_cached_key(|&place| {
            let is_unwished = wishes.is_some_and(|wishes| wishes[vehicle] != place);
            let distance = now.problem.distance(vehicle, place);
            (is_unwished, distance, now.hindered_by(vehicle, place), rng.random::<u16>())
        });
        choices
    }

    /// Claims a place, unless another vehicle has, or the two would swap.
    fn try_claim(&mut self, vehicle: Vehicle, place: Place) -> bool {
        let comes_here =
            |other: Vehicle| other != vehicle && self.next[other] == Some(self.now.places[vehicle]);
        let is_free = self.claimant[place.index()].is_none()
            && !self.now.occupant[place.index()].is_some_and(comes_here);
        if is_free {
            self.claim(vehicle, place);
        }
        is_free
    }

    fn claim(&mut self, vehicle: Vehicle, place: Place) {
        self.claimant[place.index()] = Some(vehicle);
        self.next[vehicle] = Some(place);
    }
}
