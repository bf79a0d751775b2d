use radioway_grid::{Cell, Point};
use radioway_radio::Coverage;

use crate::forecast::forecast;
use crate::{Stretch, cost};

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

impl Route {
    /// Measures `cells`, of which there is at least one.
    pub(crate) fn along(
        cells: &[Cell],
        coverage: &Coverage,
        alpha: f64,
        weight: impl Fn(Cell) -> f32,
    ) -> Self {
        let frame = coverage.frame();
        let (forecast, handovers) = forecast(cells, coverage);
        let mut route = Self {
            path: cells.iter().map(|&cell| frame.centre(cell)).collect(),
            waypoints: turns(cells).map(|cell| frame.centre(cell)).collect(),
            alpha,
            handovers,
            forecast,
            ..Self::default()
        };
        let (mut covered_m, mut outage_m) = (0.0, 0.0);
        for step in cells.windows(2) {
            let step_m = step[0].distance(step[1]) * frame.resolution_m();
            route.length_m += step_m;
            route.radio_m += step_m * f64::from(weight(step[1]));
            route.cost_m += step_m * cost::factor(alpha, weight(step[1]));
            if coverage.covers(step[1]) {
                covered_m += step_m;
                outage_m = 0.0;
            } else {
                outage_m += step_m;
                route.longest_outage_m = route.longest_outage_m.max(outage_m);
            }
        }
        route.covered_fraction = match cells {
            [only] => f64::from(coverage.covers(*only)),
            _ => covered_m / route.length_m,
        };
        route
    }
}

fn turns(cells: &[Cell]) -> impl Iterator<Item = Cell> {
    let heading = |from: Cell, to: Cell| (to.x - from.x, to.y - from.y);
    let turns_at =
        move |i: usize| heading(cells[i - 1], cells[i]) != heading(cells[i], cells[i + 1]);
    (0..cells.len())
        .filter(move |&i| i == 0 || i == cells.len() - 1 || turns_at(i))
        .map(|i| cells[i])
}
