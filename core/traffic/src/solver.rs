use radioway_grid::Cell;
use rand::SeedableRng;
use rand_pcg::Pcg64Mcg;

use crate::first_plan::{self, Foresight};
use crate::improving::Improver;
use crate::problem::{Path, Problem, sum_of_costs};
use crate::{Roadmap, TrafficError, Trip};

/// Holds a valid plan for some trips, and makes it better.
///
/// It reads no clock. The same seed, and the same answers from the caller's functions, give the same plan.
#[derive(Debug)]
pub struct Solver<'a> {
    problem: Problem<'a>,
    paths: Vec<Path>,
    rng: Pcg64Mcg,
}

/// Plans with foresight may take this share of the effort. In a crowd they are far better than the first,
/// and improving gets further from there.
const FORESIGHT_SHARE: f64 = 0.35;
const PLANS_WITH_FORESIGHT: usize = 3;

impl<'a> Solver<'a> {
    /// Finds a first plan, as soon as it can.
    ///
    /// # Errors
    ///
    /// If a trip does not suit the roadmap, there is no plan, or `should_stop` says so before one is found.
    pub fn start(
        roadmap: &'a Roadmap,
        trips: &[Trip],
        seed: u64,
        should_stop: &dyn Fn() -> bool,
    ) -> Result<Self, TrafficError> {
        let problem = Problem::new(roadmap, trips, should_stop)?;
        let mut rng = Pcg64Mcg::seed_from_u64(seed);
        let paths = first_plan::search(&problem, None, &mut rng, should_stop)?;
        Ok(Self { problem, paths, rng })
    }

    /// Lowers the sum of costs until it meets the lower bound, or the effort is used up.
    ///
    /// `effort_used` gives the share that is, from 0 to 1, such as that of a time limit. It is asked very
    /// often.
    pub fn improve(&mut self, effort_used: &dyn Fn() -> f64) {
        let should_stop = || effort_used() >= FORESIGHT_SHARE;
        for _ in 0..PLANS_WITH_FORESIGHT {
            if self.sum_of_costs() == self.lower_bound() || should_stop() {
                break;
            }
            let Some(foresight) = Foresight::new(&self.problem) else { break };
            match first_plan::search(&self.problem, Some(foresight), &mut self.rng, &should_stop) {
                Ok(paths) if sum_of_costs(&paths) < self.sum_of_costs() => self.paths = paths,
                _ => {}
            }
        }
        let mut improver = Improver::new(&self.problem, &mut self.paths);
        while improver.has_delays() && effort_used() < 1.0 {
            improver.replan_a_group(&mut self.rng);
        }
    }

    /// For each trip, its cell at each step up to its last arrival at its goal.
    pub fn paths(&self) -> Vec<Vec<Cell>> {
        let cells =
            |path: &Path| path.iter().map(|&place| self.problem.roadmap.cell_of(place)).collect();
        self.paths.iter().map(cells).collect()
    }

    /// The sum of the steps at which the vehicles last arrive at their goals.
    pub fn sum_of_costs(&self) -> u64 {
        sum_of_costs(&self.paths)
    }

    /// The sum of the shortest paths. No plan costs less.
    pub fn lower_bound(&self) -> u64 {
        (0..self.paths.len()).map(|vehicle| u64::from(self.problem.least_cost(vehicle))).sum()
    }
}
