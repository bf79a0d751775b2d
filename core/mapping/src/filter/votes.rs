//! What one scan says about one cell whose state is in doubt.

use std::collections::BTreeSet;
use std::f64::consts::FRAC_PI_2;

use radioway_grid::{Cell, Frame, Occupancy, OccupancyGrid, Window};

use super::fan::Fan;
use super::near_miss_m;

/// The occupied cells that all beams nearby go well past.
#[derive(Debug, Default)]
pub(super) struct SeenPast {
    /// These are empty beyond all noise.
    pub(super) empty: BTreeSet<Cell>,
    /// These are of a panel that is seen edge on. Beams pass it on both sides, so the scan cannot tell.
    pub(super) edge_on: BTreeSet<Cell>,
}

/// The radius of a cell's middle, in cells.
const MIDDLE_CELLS: f64 = 0.35;
/// A beam has passed a centre if it ends this many cells beyond. So a return from the very centre
/// counts for the cell that it is in.
const PASSED_CELLS: f64 = 0.1;
/// An obstacle can slip between two beams unless it is this many times as wide as their gap.
const MIN_WIDTH_IN_GAPS: f64 = 1.5;
/// An obstacle is seen edge on if its width is less than this share of its depth.
const EDGE_ON_RATIO: f64 = 0.25;

/// Of the beams that reach the middle of `cell`, the share that end up to a cell before its centre.
/// The others go past it. `None` if there are none.
///
/// So a cell is occupied if its centre lies behind a surface, which keeps the width of a door
/// wherever the borders of the cells fall. Beams that only clip a corner cannot tell.
pub(super) fn stopped_share(fan: &Fan, map: &OccupancyGrid, cell: Cell) -> Option<f32> {
    let resolution_m = map.frame().resolution_m();
    let centre = map.frame().centre(cell);
    let distance_m = fan.sensor.position.distance(centre);
    // Otherwise only the few beams that slip past a dark cell would have a vote on it.
    let may_swallow = map[cell] == Occupancy::Occupied;
    let mut stopped = 0.0;
    let mut passed = 0.0;
    for beam in fan.towards(centre, MIDDLE_CELLS * resolution_m / distance_m) {
        let beyond_cells = (beam.range_m - distance_m) / resolution_m;
        if beyond_cells > PASSED_CELLS {
            passed += 1.0;
        } else if (beam.hit || may_swallow) && beyond_cells > PASSED_CELLS - 1.0 {
            stopped += 1.0;
        }
    }
    (stopped + passed > 0.0).then(|| stopped / (stopped + passed))
}

/// Looks at the obstacles that `crossed` belong to, between the beams as well.
pub(super) fn seen_past(
    fan: &Fan,
    map: &OccupancyGrid,
    crossed: impl IntoIterator<Item = Cell>,
) -> SeenPast {
    let frame = map.frame();
    let mut visited = BTreeSet::new();
    let mut is_newly_empty = |cell: Cell| {
        map.get(cell) == Some(Occupancy::Occupied)
            && visited.insert(cell)
            && fan.sees_past(frame.centre(cell), near_miss_m(frame))
    };
    let mut seen = SeenPast::default();
    for first in crossed {
        if !is_newly_empty(first) {
            continue;
        }
        let mut obstacle = vec![first];
        let mut next = 0;
        while let Some(&cell) = obstacle.get(next) {
            obstacle.extend(Window::around(cell, 1).cells().filter(|&other| is_newly_empty(other)));
            next += 1;
        }
        let gap_m = fan.spacing * fan.sensor.position.distance(frame.centre(first));
        let bearing = fan.sensor.position.bearing(frame.centre(first));
        let width_m = extent_m(frame, &obstacle, bearing + FRAC_PI_2);
        if width_m < EDGE_ON_RATIO * extent_m(frame, &obstacle, bearing) {
            seen.edge_on.extend(obstacle);
        } else if width_m >= MIN_WIDTH_IN_GAPS * gap_m {
            seen.empty.extend(obstacle);
        }
    }
    seen
}

/// How far `cells` stretch along the heading `yaw`.
fn extent_m(frame: &Frame, cells: &[Cell], yaw: f64) -> f64 {
    let (sin, cos) = yaw.sin_cos();
    let along_m = || cells.iter().map(|&cell| frame.centre(cell)).map(|at| at.x * cos + at.y * sin);
    along_m().fold(f64::MIN, f64::max) - along_m().fold(f64::MAX, f64::min) + frame.resolution_m()
}
