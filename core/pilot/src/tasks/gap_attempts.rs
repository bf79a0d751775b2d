//! Decides which goals behind gaps a vehicle tries for. One vehicle is enough to try a gap, and several
//! would jam its mouth if it proved too narrow.

use std::collections::VecDeque;

use radioway_grid::{Occupancy, Point};
use radioway_mapping::Goal;

use crate::context::Context;
use crate::driving::{is_in_gap, tolerance_m};

#[derive(Debug, Default)]
pub(super) struct GapAttempts {
    /// How many goals have come to nothing since the vehicle last got through to one.
    fruitless: u32,
    /// The latest targets that others have claimed, and that nobody has seen since.
    claimed: VecDeque<Point>,
    /// The goals that were given up because one of those is near.
    left_to_others: Vec<Goal>,
}

/// A goal behind a gap is worth the attempt with this much to see, until so many have come to nothing.
const LEAST_GAIN_M2: f64 = 2.0;
const MAX_FRUITLESS: u32 = 32;
/// Targets this near to each other are taken to lie behind one gap.
const SAME_GAP_M: f64 = 4.0;
const MAX_CLAIMED: usize = 256;
/// A waypoint for less clearance is at most this many cells from one that the vehicle can be in.
const WAYPOINT_SHIFT_CELLS: u32 = 4;

impl GapAttempts {
    /// Also takes up again the goals that others are no longer near to.
    pub(super) fn are_worth_asking_about(&mut self, context: &mut Context<'_>) -> bool {
        self.claimed.retain(|&target| is_unseen(context, target));
        let is_free = |goal: &mut Goal| !is_near_any(goal, &self.claimed);
        for goal in self.left_to_others.extract_if(.., is_free) {
            context.goals.reconsider(&goal);
        }
        context.senses.online && tolerance_m(context) > 0.0 && self.fruitless < MAX_FRUITLESS
    }

    /// A claim runs out while its holder is without a link, so the vehicle remembers those that it hears.
    pub(super) fn note_claims(&mut self, context: &Context<'_>) {
        for &target in &context.goals.claims {
            if is_unseen(context, target) && !self.claimed.contains(&target) {
                if self.claimed.len() == MAX_CLAIMED {
                    self.claimed.pop_front();
                }
                self.claimed.push_back(target);
            }
        }
    }

    /// The goal with a waypoint that the vehicle can be in, if it is to try for it. If not, it gives it up.
    pub(super) fn accept(&mut self, context: &mut Context<'_>, mut goal: Goal) -> Option<Goal> {
        if is_small(&goal) {
            self.record(context, &goal, true);
            return None;
        } else if is_near_any(&goal, &self.claimed) {
            context.goals.give_up(&goal);
            self.left_to_others.push(goal);
            return None;
        }
        let (frame, drivable) = (context.frame(), context.local_map.lasting_drivable());
        let fits = |cell, is_drivable| is_drivable || is_in_gap(context, cell);
        if let Some(cell) =
            drivable.nearest(frame.cell_of(goal.waypoint), WAYPOINT_SHIFT_CELLS, fits)
        {
            goal.waypoint = frame.centre(cell);
        }
        Some(goal)
    }

    pub(super) fn record(&mut self, context: &mut Context<'_>, goal: &Goal, has_failed: bool) {
        if has_failed {
            context.goals.give_up(goal);
        }
        self.fruitless = if has_failed { self.fruitless + 1 } else { 0 };
    }
}

pub(super) fn is_small(goal: &Goal) -> bool {
    goal.gain_m2 < LEAST_GAIN_M2
}

pub(super) fn is_unseen(context: &Context<'_>, target: Point) -> bool {
    context.local_map.lasting_map().at(target) == Some(Occupancy::Unknown)
}

fn is_near_any(goal: &Goal, targets: &VecDeque<Point>) -> bool {
    targets.iter().any(|target| target.distance(goal.target) <= SAME_GAP_M)
}
