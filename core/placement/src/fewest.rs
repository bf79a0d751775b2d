//! The fewest access points that reach a share of coverage, or that bound every outage.
//!
//! They are added greedily until the goal is met. Then one fewer is searched for, again and again.

use radioway_grid::{Cell, Grid, SLACK_CELLS};

use crate::exact::Choice;
use crate::request::MAX_ADDED;
use crate::search::choose;
use crate::sketch::Sketch;
use crate::{Progress, Request};

/// The middle of an outage that is too long weighs up to this much, and its ends weigh 1.
const MIDDLE_WEIGHT: f64 = 16.0;
/// For each number of access points, so many searches are made, each with more weight on what the last has left.
const OUTAGE_TRIES: usize = 12;
const OUTAGE_EFFORT: f64 = 0.1;
const SHARE_EFFORT: f64 = 0.5;
/// Polishing gains less than this share, so it is not tried on a choice that is further from its goal.
const POLISH_GAIN: f64 = 0.02;

pub(crate) struct Fewest<'a> {
    pub(crate) request: &'a Request<'a>,
    pub(crate) sketch: &'a Sketch,
    /// How many of the access points that are there already each cell hears.
    pub(crate) counts: &'a Grid<u8>,
    pub(crate) progress: Progress<'a>,
}

impl Fewest<'_> {
    /// Says whether the share is reached.
    pub(crate) fn for_share(&self, choice: &mut Choice<'_>, share: f64) -> bool {
        let weights = &self.request.demand.weights;
        let total: u64 = weights.values().iter().map(|&weight| u64::from(weight)).sum();
        let shortfall = |choice: &Choice<'_>| {
            share - (total - choice.board.weight_left()) as f64 / total as f64
        };
        while shortfall(choice) > 0.0 {
            if choice.spots.len() == MAX_ADDED || !choice.add_best() {
                return false;
            }
        }
        let board = self.sketch.board(weights, self.counts);
        self.shrink(
            choice,
            |choice| shortfall(choice) <= 0.0,
            |choice, count| {
                choice.set(&choose(self.sketch, board.clone(), count, SHARE_EFFORT));
                if (f64::MIN_POSITIVE..POLISH_GAIN).contains(&shortfall(choice)) {
                    choice.polish(&|_, _, _| {});
                }
            },
        );
        true
    }

    /// Says whether all outages are within the bound.
    pub(crate) fn for_outages(&self, choice: &mut Choice<'_>, max_outage_m: f64) -> bool {
        let nothing = Grid::filled(*self.counts.frame(), 0);
        let too_long = |choice: &Choice<'_>| self.outages_beyond(choice, max_outage_m);
        let is_met = |choice: &Choice<'_>| too_long(choice).is_empty();
        let mut all_weights = nothing.clone();
        loop {
            let outages = too_long(choice);
            if outages.is_empty() {
                break;
            }
            let mut weights = nothing.clone();
            add_weight(&mut weights, &outages, max_outage_m);
            add_weight(&mut all_weights, &outages, max_outage_m);
            choice.reweigh(&weights, self.counts);
            if choice.spots.len() == MAX_ADDED || !choice.add_best() {
                return false;
            }
        }
        self.shrink(choice, is_met, |choice, count| {
            for _ in 0..OUTAGE_TRIES {
                choice.set(&choose(
                    self.sketch,
                    self.sketch.board(&all_weights, self.counts),
                    count,
                    OUTAGE_EFFORT,
                ));
                let outages = too_long(choice);
                if outages.is_empty() {
                    break;
                }
                add_weight(&mut all_weights, &outages, max_outage_m);
            }
        });
        true
    }

    /// The choice meets the goal before and after. `search` replaces it by one of a given size.
    fn shrink(
        &self,
        choice: &mut Choice<'_>,
        is_met: impl Fn(&Choice<'_>) -> bool,
        mut search: impl FnMut(&mut Choice<'_>, usize),
    ) {
        let first_count = choice.spots.len();
        loop {
            for spot in choice.spots.clone() {
                choice.remove(spot);
                if !is_met(choice) {
                    choice.add(spot);
                }
            }
            let enough = choice.spots.clone();
            if enough.len() < 2 {
                return;
            }
            (self.progress)("doing with fewer", first_count - enough.len(), first_count);
            search(choice, enough.len() - 1);
            if !is_met(choice) {
                return choice.set(&enough);
            }
        }
    }

    /// The cells of each outage that is longer than the bound.
    fn outages_beyond(&self, choice: &Choice<'_>, max_outage_m: f64) -> Vec<&[Cell]> {
        let bound_m = max_outage_m + SLACK_CELLS * self.counts.frame().resolution_m();
        let is_covered = |cell| choice.board.counts[cell] >= self.request.redundancy;
        let outages = self.request.demand.outages(is_covered).into_iter();
        outages.filter(|&(_, _, length_m)| length_m > bound_m).map(|(_, cells, _)| cells).collect()
    }
}

/// Adds weight to the cells of outages, and most to those that are far from both ends.
fn add_weight(weights: &mut Grid<u32>, outages: &[&[Cell]], max_outage_m: f64) {
    let resolution_m = weights.frame().resolution_m();
    for cells in outages {
        for (index, &cell) in cells.iter().enumerate() {
            let depth_m = index.min(cells.len() - 1 - index) as f64 * resolution_m;
            let depth = (depth_m / max_outage_m.max(resolution_m)).min(1.0);
            let weight = 1.0 + (MIDDLE_WEIGHT - 1.0) * depth;
            weights[cell] = weights[cell].saturating_add(weight as u32);
        }
    }
}
