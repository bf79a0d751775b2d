//! Pulls a way into straight lines, for as long as that lowers their integrated cost.
//!
//! Shortcuts between the way's own cells come first. They cannot leave it, though the best curve may
//! lie well to one side. So the corners are then moved, by steps that get ever smaller.

use super::bend::Vector;
use super::string::shortest_chain;
use super::terrain::{Outage, Terrain};
use crate::PlanError;
use crate::effort::Effort;
use crate::route::{Way, turns};

#[derive(Debug, Clone, Copy)]
struct Corner {
    at: Vector,
    /// The cost of the line that leads to it.
    cost: f64,
    /// Whether that line is on a lane, which it must not leave.
    is_on_lane: bool,
    /// The ends of the way and of its lanes stay where they are.
    is_fixed: bool,
}

struct Polyline<'a> {
    corners: Vec<Corner>,
    terrain: &'a Terrain<'a>,
}

/// How far corners move at a time, in cells.
const STEPS: [f64; 7] = [16.0, 8.0, 4.0, 2.0, 1.0, 0.5, 0.25];
/// Where prices vary, lines get a new corner if they are longer than this many steps.
const STEPS_PER_LINE: f64 = 6.0;
const SHORTEST_HALVED_LINE: f64 = 12.0;
const MOVES_PER_STEP: usize = 4;
/// A corner that saves less than this share of the cost of its lines is not worth its turn.
const LEAST_SAVING: f64 = 3e-4;
/// Nor is one more that saves less than this many cells.
const LEAST_CUT: f64 = 0.1;
/// A string may touch the way at its turns, and at this many other cells.
const STRING_CELLS: usize = 128;
/// A line with more corners winds through a building, and gains little on the other side of one obstacle.
const MOST_CORNERS_FOR_A_STRING: usize = 12;
/// A string is looked for only below this share of the length so far, which rules most lines out at once.
const STRING_SHARE: f64 = 0.993;

/// Gives the corners, both ends included.
pub(super) fn pull(
    way: &Way,
    terrain: &Terrain<'_>,
    effort: &Effort<'_>,
) -> Result<Vec<Vector>, PlanError> {
    let mut line = Polyline::of(way, terrain);
    line.take_shortcuts();
    line.move_corners(effort)?;
    let is_open_floor = way.lanes.is_empty() && line.corners.len() <= MOST_CORNERS_FOR_A_STRING;
    if terrain.prices.are_even() && is_open_floor && line.pull_past_obstacles(way) {
        line.move_corners(effort)?;
    }
    Ok(line.corners.iter().map(|corner| corner.at).collect())
}

impl<'a> Polyline<'a> {
    fn of(way: &Way, terrain: &'a Terrain<'a>) -> Self {
        let last = way.cells.len() - 1;
        let lane = |index| way.lane_into(index);
        let is_fixed = |index| index == 0 || index == last || lane(index) != lane(index + 1);
        let mut places: Vec<_> =
            turns(&way.cells).chain((0..way.lanes.len()).filter(|&i| is_fixed(i))).collect();
        places.sort_unstable();
        places.dedup();
        let mut corners: Vec<Corner> = Vec::with_capacity(places.len());
        for index in places {
            let at = Vector::centre_of(way.cells[index]);
            let cost = corners.last().map_or(0.0, |before| terrain.cost(before.at, at));
            corners.push(Corner {
                at,
                cost,
                is_on_lane: lane(index).is_some(),
                is_fixed: is_fixed(index),
            });
        }
        Self { corners, terrain }
    }

    /// Joins far corners where it can, and else tries again on each side of the one furthest off.
    fn take_shortcuts(&mut self) {
        let fixed: Vec<_> = (0..self.corners.len()).filter(|&i| self.corners[i].is_fixed).collect();
        // Later spans come first, so the places of the others hold.
        let mut spans: Vec<_> = fixed.array_windows().copied().collect();
        while let Some([first, last]) = spans.pop() {
            let is_on_lane = self.corners[last].is_on_lane;
            let least_saving = if is_on_lane { f64::NEG_INFINITY } else { -1e-9 };
            if last - first < 2 || self.try_between(first, last, &[], least_saving) {
                continue;
            }
            let (from, to) = (self.corners[first].at, self.corners[last].at);
            let off = |&index: &usize| (to - from).left().dot(self.corners[index].at - from).abs();
            let furthest =
                (first + 1..last).max_by(|a, b| off(a).total_cmp(&off(b))).unwrap_or(last - 1);
            spans.extend([[first, furthest], [furthest, last]]);
        }
    }

    fn move_corners(&mut self, effort: &Effort<'_>) -> Result<(), PlanError> {
        for step in STEPS {
            effort.check()?;
            if !self.terrain.prices.are_even() {
                self.halve_lines_longer_than((STEPS_PER_LINE * step).max(SHORTEST_HALVED_LINE));
            }
            let mut index = 1;
            while index + 1 < self.corners.len() {
                index += self.improve(index, step);
            }
        }
        for index in (1..self.corners.len().saturating_sub(1)).rev() {
            self.try_to_remove(index);
        }
        Ok(())
    }

    /// Starts afresh from a string through cells of `way`, if one is clearly shorter. Says whether it has.
    fn pull_past_obstacles(&mut self, way: &Way) -> bool {
        let (first, last) = (self.corners[0], self.corners[self.corners.len() - 1]);
        let spacing = way.cells.len().div_ceil(STRING_CELLS);
        let mut places: Vec<_> =
            turns(&way.cells).chain((0..way.cells.len()).step_by(spacing)).collect();
        places.sort_unstable();
        places.dedup();
        let points: Vec<_> =
            places.iter().map(|&place| Vector::centre_of(way.cells[place])).collect();
        let length: f64 = self.corners.iter().map(|corner| corner.cost).sum();
        let Some(chain) =
            shortest_chain(&points, STRING_SHARE * length, self.terrain).filter(|chain| {
                self.terrain.outage_after(Outage::default(), chain.iter().copied()).is_some()
            })
        else {
            return false;
        };
        let corner = |&[from, at]: &[Vector; 2]| Corner {
            at,
            cost: (at - from).length(),
            is_on_lane: false,
            is_fixed: at == last.at,
        };
        self.corners = std::iter::once(first).chain(chain.array_windows().map(corner)).collect();
        true
    }

    fn halve_lines_longer_than(&mut self, length: f64) {
        let mut index = 1;
        while let Some(&end) = self.corners.get(index) {
            let from = self.corners[index - 1].at;
            if end.is_on_lane || (end.at - from).length() <= length {
                index += 1;
                continue;
            }
            let at = (from + end.at) * 0.5;
            let cost = self.terrain.cost(from, at);
            self.corners[index].cost -= cost;
            self.corners.insert(index, Corner { at, cost, is_on_lane: false, is_fixed: false });
        }
    }

    /// Moves a corner, cuts it in two or removes it. Gives the number of corners that it has become.
    fn improve(&mut self, index: usize, step: f64) -> usize {
        let Corner { is_fixed, is_on_lane, .. } = self.corners[index];
        let are_even = self.terrain.prices.are_even();
        if is_fixed || is_on_lane {
            return 1;
        } else if are_even && self.try_to_remove(index) {
            return 0;
        }
        let (before, after) = (self.corners[index - 1].at, self.corners[index + 1].at);
        let towards = |at: Vector, end: Vector| {
            ((end - at).length() > 1.5 * step).then(|| at + (end - at).unit() * step)
        };
        let aside = (after - before).unit().left() * step;
        for _ in 0..MOVES_PER_STEP {
            let at = self.corners[index].at;
            let moves =
                [Some(at + aside), Some(at - aside), towards(at, before), towards(at, after)];
            if !moves
                .into_iter()
                .flatten()
                .any(|to| self.try_between(index - 1, index + 1, &[to], 1e-3 * step))
            {
                break;
            }
        }
        let at = self.corners[index].at;
        match towards(at, before).zip(towards(at, after)) {
            _ if !are_even && self.try_to_remove(index) => 0,
            Some(cut) if self.try_between(index - 1, index + 1, &[cut.0, cut.1], LEAST_CUT) => 2,
            _ => 1,
        }
    }

    fn try_to_remove(&mut self, index: usize) -> bool {
        let cost = self.corners[index].cost + self.corners[index + 1].cost;
        !self.corners[index].is_fixed
            && self.try_between(index - 1, index + 1, &[], -LEAST_SAVING * cost)
    }

    /// Puts up to two `new` corners in place of those between two others, if that is allowed and saves
    /// enough.
    fn try_between(
        &mut self,
        first: usize,
        last: usize,
        new: &[Vector],
        least_saving: f64,
    ) -> bool {
        let (terrain, corners) = (self.terrain, &self.corners);
        let mut points = [corners[last].at; 4];
        points[0] = corners[first].at;
        points[1..=new.len()].copy_from_slice(new);
        let lines = || points[..new.len() + 2].array_windows();
        if !new.iter().all(|&point| terrain.is_inside(point, terrain.line_margin)) {
            return false;
        }
        let is_free = || lines().all(|&[from, to]| terrain.is_free(from, to, terrain.line_margin));
        // Far shortcuts mostly fail on an obstacle, and small moves on their cost.
        if new.is_empty() && !is_free() {
            return false;
        }
        let mut costs = [0.0; 3];
        for (cost, &[from, to]) in costs.iter_mut().zip(lines()) {
            *cost = terrain.cost(from, to);
        }
        let saving = corners[first + 1..=last].iter().map(|corner| corner.cost).sum::<f64>()
            - costs.iter().sum::<f64>();
        let before = corners[..=first].iter().rev().map(|corner| corner.at);
        let after = corners[last..].iter().map(|corner| corner.at);
        if saving < least_saving
            || !(new.is_empty() || is_free())
            || !terrain.keeps_bound(before, new.iter().copied(), after)
        {
            return false;
        }
        self.corners[last].cost = costs[new.len()];
        let corner = |(&at, cost)| Corner { at, cost, is_on_lane: false, is_fixed: false };
        self.corners.splice(first + 1..last, new.iter().zip(costs).map(corner));
        true
    }
}
