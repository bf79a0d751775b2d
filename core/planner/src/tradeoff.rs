//! The routes that different alphas give, found where they take over from one another.
//!
//! Given the routes for two alphas, one more search at the alpha where those two cost the same
//! either finds a route between them or proves that there is none (Eisner and Severance). Up to an
//! alpha of 1 a route's cost is a straight line, and this finds all. Above 1, some steps are free
//! and the lines bend. The same method then runs within each doubling of alpha, and may miss some.

use crate::cost;
use crate::route::Way;
use crate::scratch::Scratch;
use crate::search::Search;
use crate::{PlanError, Planner, Route};

/// Beyond this, all weights but the faintest have made their cells free.
const MAX_ALPHA: f64 = 64.0;
/// A route is new if it is cheaper by this share of its length: the bound on exactness.
const WORTH_LISTING: f64 = 1e-4;
/// Where only one interval is followed, the search can afford to miss nothing.
const WORTH_FOLLOWING: f64 = 1e-9;

/// A route, with what is needed to cost it at any alpha.
struct Candidate {
    way: Way,
    route: Route,
    /// The length and the radio weight of each step.
    steps: Vec<(f64, f32)>,
    penalty_m: f64,
}

/// A range of alpha, and the candidates that are best at its ends.
#[derive(Clone, Copy)]
struct Interval([(f64, usize); 2]);

impl Search<'_> {
    /// The routes that no other beats in both length and radio weight, shortest first.
    pub(crate) fn front(&mut self, scratch: &mut Scratch) -> Result<Vec<(Way, Route)>, PlanError> {
        let mut candidates = vec![self.candidate(scratch, 0.0)?];
        let shortest_m = candidates[0].route.length_m;
        let limit_m = self
            .query
            .max_detour_percent
            .map(|percent| shortest_m * (1.0 + percent / 100.0 + 1e-12));
        let mut intervals = std::collections::VecDeque::new();
        let mut low = (0.0, 0);
        while low.0 < MAX_ALPHA {
            let alpha = (2.0 * low.0).max(1.0);
            candidates.push(self.candidate(scratch, alpha)?);
            let high = (alpha, candidates.len() - 1);
            intervals.push_back(Interval([low, high]));
            low = high;
        }

        for _ in candidates.len()..Planner::MAX_FRONT_SEARCHES {
            let Some((Interval([low, high]), alpha, tolerance)) =
                std::iter::from_fn(|| intervals.pop_front())
                    .find_map(|interval| self.next_probe(interval, &candidates, limit_m))
            else {
                break;
            };
            let found = self.candidate(scratch, alpha)?;
            if found.cost_m(alpha) < candidates[low.1].cost_m(alpha) - tolerance * shortest_m {
                let middle = (alpha, candidates.len());
                candidates.push(found);
                intervals.extend([Interval([low, middle]), Interval([middle, high])]);
            } else {
                // This is where the one takes over from the other.
                let route = &mut candidates[high.1].route;
                route.alpha = route.alpha.min(alpha);
            }
        }
        let within_limit = candidates
            .into_iter()
            .map(|candidate| (candidate.way, candidate.route))
            .filter(|(_, route)| limit_m.is_none_or(|limit| route.length_m <= limit));
        Ok(undominated(within_limit.collect()))
    }

    /// The alpha at which to look inside an interval, and how much better a route there must be.
    fn next_probe(
        &self,
        interval: Interval,
        candidates: &[Candidate],
        limit_m: Option<f64>,
    ) -> Option<(Interval, f64, f64)> {
        let Interval([(mut low, a), (mut high, b)]) = interval;
        let (a, b) = (&candidates[a], &candidates[b]);
        let mut tolerance = WORTH_LISTING;
        if let Some(limit_m) = limit_m {
            let within = [a, b].map(|candidate| candidate.route.length_m <= limit_m);
            // Length and radio weight then both grow with alpha, so the answer lies at the limit.
            if high <= 1.0 && self.query.handover_penalty_m == 0.0 && !self.query.on_lanes {
                tolerance = (within == [true, false]).then_some(WORTH_FOLLOWING)?;
            } else if within == [false, false] {
                return None;
            }
        }
        let lead_m = |alpha| b.cost_m(alpha) - a.cost_m(alpha);
        if lead_m(low) - lead_m(high) <= tolerance * a.route.length_m {
            return None;
        }
        for _ in 0..40 {
            let middle = (low + high) / 2.0;
            (low, high) = if lead_m(middle) > 0.0 { (middle, high) } else { (low, middle) };
        }
        Some((interval, high, tolerance))
    }

    fn candidate(&mut self, scratch: &mut Scratch, alpha: f64) -> Result<Candidate, PlanError> {
        let way = self.at_alpha(scratch, alpha)?;
        let route = Route { alpha, ..self.measure(&way) };
        let lengths = route.path.windows(2).map(|step| step[0].distance(step[1]));
        let weight = |&cell| self.ground.weights().values[self.graph.node(cell).index()];
        let steps = lengths.zip(way.cells[1..].iter().map(weight)).collect();
        let penalty_m = self.query.handover_penalty_m * f64::from(route.handovers) + way.penalty_m;
        Ok(Candidate { way, route, steps, penalty_m })
    }
}

impl Candidate {
    fn cost_m(&self, alpha: f64) -> f64 {
        self.steps.iter().fold(self.penalty_m, |sum, &(step_m, weight)| {
            sum + step_m * cost::factor(alpha, weight)
        })
    }
}

fn undominated(mut routes: Vec<(Way, Route)>) -> Vec<(Way, Route)> {
    let micrometres = |metres: f64| (metres * 1e6).round() as i64;
    routes.sort_by_key(|(_, route)| {
        (micrometres(route.length_m), -micrometres(route.radio_m), route.alpha.to_bits())
    });
    let mut most_radio = -1;
    routes.retain(|(_, route)| {
        let radio = micrometres(route.radio_m);
        let better = radio > most_radio;
        most_radio = most_radio.max(radio);
        better
    });
    routes
}
