//! A plan from nothing, by Okumura's LaCAM: a depth-first search over the arrangements of all vehicles.
//!
//! An arrangement has far too many successors to list, so `stepping` makes up one good one. Only when the
//! search comes back to an arrangement does it force the moves of some vehicles: first one, then two, and
//! so on. It so comes to every successor in the end, and finds a plan whenever there is one.

mod foresight;
mod stepping;
mod swapping;

use std::collections::{HashMap, VecDeque};
use std::rc::Rc;

use rand::RngExt;
use rand::seq::SliceRandom;
use rand_pcg::Pcg64Mcg;

pub(crate) use self::foresight::Foresight;
use self::stepping::Stepper;
use crate::TrafficError;
use crate::problem::{Path, Problem, Vehicle};
use crate::roadmap::Place;

/// An arrangement that the search has come to.
struct Node {
    places: Rc<[Place]>,
    parent: Option<usize>,
    /// For each vehicle, the steps since it was last at its goal.
    steps_away: Vec<u32>,
    /// The moves still to be forced. Each list is for the first vehicles in the order of priority.
    untried: VecDeque<Vec<Place>>,
}

/// The search gives up once it holds this many places, which take about 1 GiB.
const MAX_STORED_PLACES: usize = 1 << 27;
/// What a node or a list of forced moves takes besides its places, counted in places.
const OVERHEAD: usize = 16;
/// How often a search that comes to a known arrangement starts over, which gets it out of a dead end.
const RESTART_CHANCE: f64 = 0.001;

pub(crate) fn search(
    problem: &Problem<'_>,
    mut foresight: Option<Foresight<'_>>,
    rng: &mut Pcg64Mcg,
    should_stop: &dyn Fn() -> bool,
) -> Result<Vec<Path>, TrafficError> {
    let mut stepper = Stepper::new(problem);
    let mut nodes = vec![Node::new(problem, problem.starts.as_slice().into(), None)];
    let mut known = HashMap::from([(Rc::clone(&nodes[0].places), 0)]);
    let mut stack = vec![0];
    let mut stored_places = 0;
    while let Some(&current) = stack.last() {
        if *nodes[current].places == *problem.goals {
            return Ok(paths_to(current, &nodes, problem));
        } else if stored_places > MAX_STORED_PLACES || should_stop() {
            return Err(TrafficError::GaveUp);
        }
        let node = &mut nodes[current];
        let Some(forced) = node.untried.pop_front() else {
            stack.pop();
            continue;
        };
        let order = node.order_of_priority(problem);
        if let Some(&vehicle) = order.get(forced.len()) {
            let mut places: Vec<_> = problem.roadmap.next_places(node.places[vehicle]).collect();
            places.shuffle(rng);
            stored_places += places.len() * (forced.len() + OVERHEAD);
            node.untried.extend(places.into_iter().map(|place| [&forced[..], &[place]].concat()));
        }
        let wishes = foresight.as_mut().map(|foresight| foresight.revise(&node.places, rng));
        let Some(next) = stepper.step(&node.places, &order, &forced, wishes.as_deref(), rng) else {
            continue;
        };
        if let Some(&earlier) = known.get(&next) {
            stack.push(if rng.random_bool(RESTART_CHANCE) { 0 } else { earlier });
        } else {
            stored_places += 2 * (next.len() + OVERHEAD);
            known.insert(Rc::clone(&next), nodes.len());
            stack.push(nodes.len());
            nodes.push(Node::new(problem, next, Some((current, &nodes[current]))));
        }
    }
    Err(TrafficError::Impossible)
}

impl Node {
    fn new(problem: &Problem<'_>, places: Rc<[Place]>, parent: Option<(usize, &Self)>) -> Self {
        let steps_away = |vehicle: Vehicle| match parent {
            _ if places[vehicle] == problem.goals[vehicle] => 0,
            Some((_, parent)) => parent.steps_away[vehicle] + 1,
            None => 1,
        };
        Self {
            steps_away: (0..places.len()).map(steps_away).collect(),
            places,
            parent: parent.map(|(number, _)| number),
            untried: VecDeque::from([Vec::new()]),
        }
    }

    /// Whoever has been away from its goal for longest comes first, so nobody is kept from it for ever.
    fn order_of_priority(&self, problem: &Problem<'_>) -> Vec<Vehicle> {
        let mut order: Vec<_> = (0..self.places.len()).collect();
        order.sort_by_cached_key(|&vehicle| {
            std::cmp::Reverse((self.steps_away[vehicle], problem.least_cost(vehicle)))
        });
        order
    }
}

fn paths_to(last: usize, nodes: &[Node], problem: &Problem<'_>) -> Vec<Path> {
    let backwards: Vec<_> = std::iter::successors(Some(last), |&node| nodes[node].parent).collect();
    let path = |vehicle: Vehicle| {
        let mut path: Path =
            backwards.iter().rev().map(|&node| nodes[node].places[vehicle]).collect();
        let last_away = path.iter().rposition(|&place| place != problem.goals[vehicle]);
        path.truncate(last_away.map_or(1, |step| step + 2));
        path
    };
    (0..problem.vehicle_count()).map(path).collect()
}
