//! The earliest arrival of one vehicle among the fixed paths of the others.
//!
//! This is Phillips and Likhachev's safe interval path planning: A* over the *gaps* between the stays at
//! each place. To enter a gap earlier is never worse, so each needs only one label.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rand::RngExt;
use rand_pcg::Pcg64Mcg;

use super::timetable::{NEVER, Timetable};
use crate::problem::{Path, Problem, Vehicle};
use crate::roadmap::Place;

/// The memory of searches.
pub(super) struct GapSearch {
    /// For each place, the last search that came to it, and where its gaps then began in `earliest`.
    first_gap: Vec<(u64, u32)>,
    searches: u64,
    /// The earliest known arrival in each gap.
    earliest: Vec<u32>,
    arrivals: Vec<Arrival>,
    /// The least cost by way of an arrival, the distance that is left, a lot, and the arrival's number.
    open: BinaryHeap<Reverse<(u32, u32, u16, u32)>>,
}

#[derive(Clone, Copy)]
struct Arrival {
    place: Place,
    gap: u32,
    step: u32,
    /// The number of the arrival before.
    before: u32,
}

impl GapSearch {
    pub(super) fn new(place_count: usize) -> Self {
        Self {
            first_gap: vec![(0, 0); place_count],
            searches: 0,
            earliest: Vec::new(),
            arrivals: Vec::new(),
            open: BinaryHeap::new(),
        }
    }

    /// One of the vehicle's cheapest paths, if that costs at most `budget`.
    pub(super) fn path(
        &mut self,
        problem: &Problem<'_>,
        timetable: &Timetable,
        vehicle: Vehicle,
        budget: u32,
        rng: &mut Pcg64Mcg,
    ) -> Option<Path> {
        let goal = problem.goals[vehicle];
        let goal_is_free_from = timetable.stays(goal).last().map_or(0, |stay| stay.end);
        if goal_is_free_from > budget {
            return None;
        }
        self.searches += 1;
        self.earliest.clear();
        self.open.clear();
        self.arrivals.clear();
        self.arrivals.push(Arrival { place: problem.starts[vehicle], gap: 0, step: 0, before: 0 });
        self.open.push(Reverse((0, 0, 0, 0)));
        while let Some(Reverse((.., number))) = self.open.pop() {
            let Arrival { place, gap, step, .. } = self.arrivals[number as usize];
            if step > *self.earliest(timetable, place, gap) {
                continue;
            }
            if place == goal && gap as usize == timetable.stays(place).len() {
                return Some(self.path_to(number));
            }
            for &next in problem.roadmap.neighbours(place) {
                let distance = problem.distance(vehicle, next);
                let latest = budget.saturating_sub(distance);
                for (gap, step) in timetable.moves(place, gap, step, next, latest) {
                    let earliest = self.earliest(timetable, next, gap);
                    if step < *earliest {
                        *earliest = step;
                        let cost = (step + distance).max(goal_is_free_from);
                        self.open.push(Reverse((
                            cost,
                            distance,
                            rng.random(),
                            self.arrivals.len() as u32,
                        )));
                        self.arrivals.push(Arrival { place: next, gap, step, before: number });
                    }
                }
            }
        }
        None
    }

    #[inline]
    fn earliest(&mut self, timetable: &Timetable, place: Place, gap: u32) -> &mut u32 {
        let (search, first) = &mut self.first_gap[place.index()];
        if *search != self.searches {
            (*search, *first) = (self.searches, self.earliest.len() as u32);
            self.earliest.resize(self.earliest.len() + timetable.stays(place).len() + 1, NEVER);
        }
        &mut self.earliest[(*first + gap) as usize]
    }

    fn path_to(&self, last: u32) -> Path {
        let mut arrival = self.arrivals[last as usize];
        let mut path = vec![arrival.place; arrival.step as usize + 1];
        while arrival.step > 0 {
            let before = self.arrivals[arrival.before as usize];
            path[before.step as usize..arrival.step as usize].fill(before.place);
            arrival = before;
        }
        path
    }
}
