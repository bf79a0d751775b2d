//! Makes a plan better by large-neighbourhood search (Li et al.'s MAPF-LNS).
//!
//! It takes out the paths of a few vehicles that are in each other's way, and plans them again one by one.
//! The new paths stay if together they cost no more.

mod gap_search;
mod timetable;

use rand::RngExt;
use rand::seq::{IteratorRandom, SliceRandom};
use rand_pcg::Pcg64Mcg;

use self::gap_search::GapSearch;
use self::timetable::Timetable;
use crate::problem::{Path, Problem, Vehicle, cost};

pub(crate) struct Improver<'a> {
    problem: &'a Problem<'a>,
    paths: &'a mut [Path],
    timetable: Timetable,
    search: GapSearch,
}

/// Larger groups find more, but in a crowd they take longer and mostly fail.
const MAX_GROUP: usize = 6;
/// How many walks may look for the vehicles of one group.
const MAX_WALKS: usize = 10;

impl<'a> Improver<'a> {
    pub(crate) fn new(problem: &'a Problem<'a>, paths: &'a mut [Path]) -> Self {
        let place_count = problem.roadmap.place_count();
        let mut timetable = Timetable::new(place_count);
        for (vehicle, path) in paths.iter().enumerate() {
            timetable.insert(vehicle, path);
        }
        Self { problem, paths, timetable, search: GapSearch::new(place_count) }
    }

    pub(crate) fn has_delays(&self) -> bool {
        (0..self.paths.len()).any(|vehicle| self.delay(vehicle) > 0)
    }

    /// Some vehicle must have a delay.
    pub(crate) fn replan_a_group(&mut self, rng: &mut Pcg64Mcg) {
        let mut group = self.choose_group(rng);
        group.shuffle(rng);
        let mut spare_steps: u32 = group.iter().map(|&vehicle| self.delay(vehicle)).sum();
        for &vehicle in &group {
            self.timetable.remove(vehicle, &self.paths[vehicle]);
        }
        let mut new_paths = Vec::with_capacity(group.len());
        for &vehicle in &group {
            let budget = self.problem.least_cost(vehicle) + spare_steps;
            let Some(path) = self.search.path(self.problem, &self.timetable, vehicle, budget, rng)
            else {
                break;
            };
            spare_steps = budget - cost(&path);
            self.timetable.insert(vehicle, &path);
            new_paths.push(path);
        }
        if new_paths.len() == group.len() {
            group.into_iter().zip(new_paths).for_each(|(vehicle, path)| self.paths[vehicle] = path);
            return;
        }
        for (&vehicle, path) in group.iter().zip(&new_paths) {
            self.timetable.remove(vehicle, path);
        }
        for &vehicle in &group {
            self.timetable.insert(vehicle, &self.paths[vehicle]);
        }
    }

    /// A vehicle, the likelier the more it is delayed, and some that keep it or each other from better paths.
    fn choose_group(&self, rng: &mut Pcg64Mcg) -> Vec<Vehicle> {
        let delays = || (0..self.paths.len()).map(|vehicle| u64::from(self.delay(vehicle)));
        let lot = rng.random_range(0..delays().sum::<u64>());
        let mut so_far = 0;
        let first = delays().take_while(|delay| {
            so_far += delay;
            so_far <= lot
        });
        let mut group = vec![first.count()];
        let size = rng.random_range(2..=MAX_GROUP);
        for _ in 0..MAX_WALKS {
            let walker = group[rng.random_range(0..group.len())];
            self.add_those_in_the_way(walker, &mut group, size, rng);
        }
        group
    }

    /// Walks at random from some step of a path, but only where that could still lead to an earlier arrival.
    fn add_those_in_the_way(
        &self,
        walker: Vehicle,
        group: &mut Vec<Vehicle>,
        size: usize,
        rng: &mut Pcg64Mcg,
    ) {
        let path = &self.paths[walker];
        let mut step = rng.random_range(0..=cost(path));
        let mut place = path[step as usize];
        while group.len() < size {
            step += 1;
            let is_sooner = |&next: &_| step + self.problem.distance(walker, next) < cost(path);
            let Some(next) = self.problem.roadmap.next_places(place).filter(is_sooner).choose(rng)
            else {
                return;
            };
            let oncoming = self
                .timetable
                .occupant(next, step - 1)
                .filter(|&other| self.timetable.occupant(place, step) == Some(other));
            let other = self.timetable.occupant(next, step).or(oncoming);
            group.extend(other.filter(|other| !group.contains(other)));
            place = next;
        }
    }

    fn delay(&self, vehicle: Vehicle) -> u32 {
        cost(&self.paths[vehicle]) - self.problem.least_cost(vehicle)
    }
}
