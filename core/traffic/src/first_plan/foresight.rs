//! What each vehicle means to do in the next few steps (local guidance).
//!
//! Before every step, each vehicle plans a short way that conflicts little with what the others intend.
//! It then wishes for the first move of that. So vehicles wait or go round before a jam forms.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rand::RngExt;
use rand_pcg::Pcg64Mcg;

use crate::problem::{Problem, Vehicle};
use crate::roadmap::Place;

pub(crate) struct Foresight<'a> {
    problem: &'a Problem<'a>,
    /// Each vehicle's places from now on: one more than the steps, or none.
    ways: Vec<Vec<Place>>,
    /// The conflicts that each of those had when it was planned.
    conflicts: Vec<u32>,
    /// Each place at each step.
    slots: Vec<Slot>,
    searches: u32,
    open: BinaryHeap<Reverse<Waiting>>,
}

/// A slot that a search has still to expand. Of equal ways, the one that has come furthest goes on.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Waiting {
    total_cost: u32,
    steps_left: u8,
    lot: u16,
    place: Place,
}

#[derive(Clone, Copy, Default)]
struct Slot {
    /// How many vehicles intend to be here, and where the last to say so comes from.
    visitors: u16,
    last_from: Option<Place>,
    /// The search that `cost` and `before` belong to.
    search: u32,
    cost: u32,
    before: Option<Place>,
}

/// How many steps vehicles look ahead.
const STEPS: usize = 20;
/// What a step costs, and what one with any conflict costs on top. Each conflict adds 1 more, so that the
/// fewer of them win a tie.
const STEP_COST: u32 = 256;
const CONFLICT_COST: u32 = 2 * STEP_COST;
/// The slots of this many places take about 300 MB.
const MAX_PLACES: usize = 500_000;

impl<'a> Foresight<'a> {
    /// `None` if the roadmap is too large.
    pub(crate) fn new(problem: &'a Problem<'a>) -> Option<Self> {
        (problem.roadmap.place_count() <= MAX_PLACES).then(|| Self {
            problem,
            ways: vec![Vec::new(); problem.vehicle_count()],
            conflicts: vec![0; problem.vehicle_count()],
            slots: vec![Slot::default(); problem.roadmap.place_count() * (STEPS + 1)],
            searches: 0,
            open: BinaryHeap::new(),
        })
    }

    /// Plans every way afresh from these places, and gives the first move of each.
    pub(super) fn revise(&mut self, places: &[Place], rng: &mut Pcg64Mcg) -> Vec<Place> {
        for (vehicle, place) in places.iter().enumerate() {
            self.announce(vehicle, -1);
            let way = &mut self.ways[vehicle];
            if way.get(1) == Some(place) {
                way.remove(0);
                way.push(way[way.len() - 1]);
            } else {
                way.clear();
            }
            self.announce(vehicle, 1);
        }
        let mut order: Vec<_> = (0..places.len()).collect();
        order
            .sort_by_cached_key(|&vehicle| (Reverse(self.conflicts[vehicle]), rng.random::<u16>()));
        for vehicle in order {
            self.announce(vehicle, -1);
            self.plan(vehicle, places[vehicle], rng);
            self.announce(vehicle, 1);
        }
        self.ways.iter().map(|way| way[1]).collect()
    }

    /// Adds the vehicle's way to the slots, or takes it out.
    fn announce(&mut self, vehicle: Vehicle, change: i16) {
        for (step, &[from, to]) in (1..).zip(self.ways[vehicle].array_windows()) {
            let slot = &mut self.slots[slot_of(to, step)];
            slot.visitors = slot.visitors.wrapping_add_signed(change);
            if change > 0 {
                slot.last_from = Some(from);
            } else if slot.last_from == Some(from) {
                slot.last_from = None;
            }
        }
    }

    /// A* over places and steps. The cost of a way's end is the distance that is left.
    fn plan(&mut self, vehicle: Vehicle, start: Place, rng: &mut Pcg64Mcg) {
        self.searches += 1;
        self.open.clear();
        self.slots[slot_of(start, 0)].cost = 0;
        let (mut here, mut step) = (start, 0);
        while step < STEPS {
            self.expand(vehicle, here, step, rng);
            while let Some(Reverse(waiting)) = self.open.pop() {
                (here, step) = (waiting.place, STEPS - usize::from(waiting.steps_left));
                let left = STEP_COST * self.problem.distance(vehicle, here);
                if self.slots[slot_of(here, step)].cost + left == waiting.total_cost {
                    break;
                }
            }
        }
        self.conflicts[vehicle] = self.slots[slot_of(here, STEPS)].cost % STEP_COST;
        let way = &mut self.ways[vehicle];
        way.resize(STEPS + 1, start);
        for step in (0..=STEPS).rev() {
            way[step] = here;
            here = self.slots[slot_of(here, step)].before.unwrap_or(start);
        }
    }

    fn expand(&mut self, vehicle: Vehicle, here: Place, step: usize, rng: &mut Pcg64Mcg) {
        let so_far = self.slots[slot_of(here, step)].cost;
        let oncoming_from = self.slots[slot_of(here, step + 1)].last_from;
        for next in self.problem.roadmap.next_places(here) {
            let slot = &mut self.slots[slot_of(next, step + 1)];
            let would_swap = next != here && oncoming_from == Some(next);
            let conflicts = u32::from(slot.visitors) + u32::from(would_swap);
            let rests = next == here && here == self.problem.goals[vehicle];
            let cost = so_far
                + STEP_COST * u32::from(!rests)
                + CONFLICT_COST * conflicts.min(1)
                + conflicts;
            if slot.search != self.searches || cost < slot.cost {
                (slot.search, slot.cost, slot.before) = (self.searches, cost, Some(here));
                self.open.push(Reverse(Waiting {
                    total_cost: cost + STEP_COST * self.problem.distance(vehicle, next),
                    steps_left: (STEPS - step - 1) as u8,
                    lot: rng.random(),
                    place: next,
                }));
            }
        }
    }
}

#[inline]
fn slot_of(place: Place, step: usize) -> usize {
    place.index() * (STEPS + 1) + step
}
