use std::f64::consts::SQRT_2;

use radioway_grid::{Cell, Point};

use crate::ground::Ground;
use crate::{Curve, Figures, Lane, Speeds, Stretch};

/// A way through neighbouring cells, with its figures.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Route {
    /// The centre of every cell, both ends included.
    pub path: Vec<Point>,
    /// Both ends, and the points of `path` at which it turns.
    pub waypoints: Vec<Point>,
    /// The sum of the steps; the paper's F1.
    pub length_m: f64,
    /// The sum of each step times the radio weight R of the cell entered; the paper's F2.
    pub radio_m: f64,
    /// The sum of each step times `max(1 - alpha * R, 0)`.
    pub cost_m: f64,
    /// The alpha that gives this route: the query's, unless the planner was to choose one.
    pub alpha: f64,
    /// The share of the length that leads into covered cells. For a single point, 1 or 0.
    pub covered_fraction: f64,
    /// The longest run of steps into uncovered cells.
    pub longest_outage_m: f64,
    /// The fewest changes of access point that keep the link up wherever there is coverage.
    /// Coming out of an outage at another access point counts as one.
    pub handovers: u32,
    /// The link to expect, stretch by stretch.
    pub forecast: Vec<Stretch>,
    /// How many cells the search expanded.
    pub expanded: u64,
    /// The sum of each step over the speed in the cell entered.
    pub duration_s: f64,
    /// The ids of the lanes that it takes, in order.
    pub lanes: Vec<u64>,
    /// The smoothed route, if the query asked for it.
    pub curve: Option<Curve>,
}

/// What a search finds.
#[derive(Debug, Default)]
pub(crate) struct Way {
    /// At least one.
    pub(crate) cells: Vec<Cell>,
    /// The lane of the step into each cell. It is empty if the way takes none.
    pub(crate) lanes: Vec<Option<Lane>>,
    /// What its lanes cost on top.
    pub(crate) penalty_m: f64,
}

/// What the planner makes of a path that it did not plan.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Score {
    /// The path and its figures.
    pub route: Route,
    /// The first cell that a vehicle could not enter. `None` if the whole path is drivable.
    pub first_blocked: Option<Point>,
}

impl Way {
    pub(crate) fn over_floor(cells: Vec<Cell>) -> Self {
        Self { cells, ..Self::default() }
    }

    pub(crate) fn lane_into(&self, index: usize) -> Option<&Lane> {
        self.lanes.get(index)?.as_ref()
    }
}

impl Route {
    /// The line that a vehicle drives: the points of the curve if there is one, and else the waypoints.
    pub fn outline(&self) -> Vec<Point> {
        match &self.curve {
            Some(curve) => curve.points.iter().map(|point| point.position).collect(),
            None => self.waypoints.clone(),
        }
    }

    pub(crate) fn along(way: &Way, ground: &Ground, alpha: f64, speeds: &Speeds) -> Self {
        let (cells, frame) = (&way.cells, ground.frame());
        let (straight_m, diagonal_m) = (frame.resolution_m(), SQRT_2 * frame.resolution_m());
        let step_m = |[from, to]: &[Cell; 2]| match (from.x == to.x, from.y == to.y) {
            (false, false) => diagonal_m,
            (true, true) => 0.0,
            _ => straight_m,
        };
        let mut lengths_m = Vec::with_capacity(cells.len());
        lengths_m.push(0.0);
        lengths_m.extend(cells.array_windows().map(step_m));
        let speed_mps = |index: usize| {
            let by_lane =
                way.lane_into(index).map_or(f64::INFINITY, |lane| lane.allowed_mps(speeds));
            ground.speed_mps(speeds, cells[index]).min(by_lane)
        };
        let duration_s = match way.lanes.is_empty() && !ground.may_slow_down(speeds) {
            true => lengths_m.iter().sum::<f64>() / speeds.top_mps,
            false => (0..cells.len()).map(|index| lengths_m[index] / speed_mps(index)).sum(),
        };
        let figures = Figures::of(cells, &lengths_m, duration_s, ground, alpha);
        let mut lanes: Vec<_> = way.lanes.iter().flatten().collect();
        lanes.dedup();
        Self {
            path: cells.iter().map(|&cell| frame.centre(cell)).collect(),
            waypoints: turns(cells).map(|index| frame.centre(cells[index])).collect(),
            length_m: figures.length_m,
            radio_m: figures.radio_m,
            cost_m: figures.cost_m,
            alpha,
            covered_fraction: figures.covered_fraction,
            longest_outage_m: figures.longest_outage_m,
            handovers: figures.handovers,
            forecast: figures.forecast,
            expanded: 0,
            duration_s,
            lanes: lanes.iter().map(|lane| lane.id).collect(),
            curve: None,
        }
    }
}

/// The places in `cells` of both ends, and of those at which the way turns.
pub(crate) fn turns(cells: &[Cell]) -> impl Iterator<Item = usize> {
    let heading = |from: Cell, to: Cell| (to.x - from.x, to.y - from.y);
    let turns_at =
        move |i: usize| heading(cells[i - 1], cells[i]) != heading(cells[i], cells[i + 1]);
    (0..cells.len()).filter(move |&i| i == 0 || i == cells.len() - 1 || turns_at(i))
}
