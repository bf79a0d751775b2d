//! Makes a benchmark's plan better, by having the solver plan groups again that are in each other's way.

mod timetable;
mod trip_errand;

use rand::RngExt;
use rand::seq::{IteratorRandom, SliceRandom};
use rand_pcg::Pcg64Mcg;

use self::timetable::Timetable;
use self::trip_errand::TripErrand;
use crate::problem::{Path, Problem, Vehicle, cost};
use crate::solving::{Plans, Search, replan_group};

pub(crate) struct Improver<'a> {
    problem: &'a Problem<'a>,
    paths: &'a mut [Path],
    timetable: Timetable,
    search: Search,
    /// It chooses among paths that cost the same.
    lot: u32,
}

/// Larger groups find more, but in a crowd they take longer and mostly fail.
const MAX_GROUP: usize = 6;
/// How many walks may look for the vehicles of one group.
const MAX_WALKS: usize = 10;

impl<'a> Improver<'a> {
    pub(crate) fn new(problem: &'a Problem<'a>, paths: &'a mut [Path]) -> Self {
        let mut timetable = Timetable::new(problem.roadmap.place_count());
        for (vehicle, path) in paths.iter().enumerate() {
            timetable.insert(vehicle, path);
        }
        Self { problem, paths, timetable, search: Search::default(), lot: 0 }
    }

    pub(crate) fn has_delays(&self) -> bool {
        (0..self.paths.len()).any(|vehicle| self.delay(vehicle) > 0)
    }

    /// Some vehicle must have a delay.
    pub(crate) fn replan_a_group(&mut self, rng: &mut Pcg64Mcg) {
        let mut group = self.choose_group(rng);
        group.shuffle(rng);
        self.lot = rng.random();
        replan_group(self, &group);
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
            let oncoming = self.timetable.oncoming(place, next, step);
            let other = self.timetable.occupant(next, step).or(oncoming);
            group.extend(other.filter(|other| !group.contains(other)));
            place = next;
        }
    }

    fn delay(&self, vehicle: Vehicle) -> u32 {
        cost(&self.paths[vehicle]) - self.problem.least_cost(vehicle)
    }
}

impl Plans for Improver<'_> {
    type Plan = Path;

    /// Plans that cost the same may make room for better ones.
    const LEAST_GAIN_S: f32 = -0.5;

    fn plan_of(&self, vehicle: Vehicle) -> &Path {
        &self.paths[vehicle]
    }

    fn cost_s(&self, _vehicle: Vehicle, path: &Path) -> f32 {
        cost(path) as f32
    }

    fn expected_s(&self, vehicle: Vehicle) -> f32 {
        self.problem.least_cost(vehicle) as f32
    }

    fn withdraw(&mut self, vehicle: Vehicle) {
        self.timetable.remove(vehicle, &self.paths[vehicle]);
    }

    fn search(&mut self, vehicle: Vehicle, max_cost_s: f32) -> Option<Path> {
        let errand = TripErrand::new(self.problem, &self.timetable, vehicle, self.lot);
        let way = self.search.way(&errand, max_cost_s, u64::MAX)?;
        Some(errand.path_along(&way))
    }

    fn adopt(&mut self, vehicle: Vehicle, path: Path) {
        self.timetable.insert(vehicle, &path);
        self.paths[vehicle] = path;
    }
}
