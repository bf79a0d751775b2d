//! The search behind `auto` where all cells cost the same: Harabor and Grastien's jump point search.
//!
//! Of the many equally short ways, it follows only those that take their diagonal steps first. Such a
//! way can turn only just past the corner of an obstacle, so only those cells are expanded, and the
//! lines between them are scanned 64 cells at a time. It runs from the goal to the start.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::iter::successors;

use radioway_grid::Cell;

use crate::PlanError;
use crate::bitmap::Bitmap;
use crate::cost::{Cost, Steps};
use crate::graph::{Direction, Directions, Graph};
use crate::labels::Labels;
use crate::search::Search;

/// A cell that was reached from another, by diagonal steps and then by straight ones.
#[derive(Clone, Copy)]
struct Jump {
    cell: Cell,
    cost: Cost,
    /// The last step. It is (0, 0) for the first cell, and diagonal where a scan has been put off.
    heading: (i32, i32),
    parent: usize,
}

struct Scanner<'a> {
    graph: &'a Graph,
    target: Cell,
}

/// Most diagonals lead away from the target. So after this many steps, the rest of one waits its turn.
const DIAGONAL_STEPS: usize = 12;

impl Search<'_> {
    pub(crate) fn jump_points(&mut self, labels: &mut Labels) -> Result<Vec<Cell>, PlanError> {
        let (graph, steps) = (self.graph, Steps::priced(1.0));
        let scanner = Scanner { graph, target: graph.cell(self.start) };
        let length = |from: Cell, to: Cell| steps.across(to.x - from.x, to.y - from.y);
        let index = self.indexes.best_for(0.0);
        let table = index.as_ref().and_then(|index| index.fitted_to(self.ground));
        let bound = table.as_ref().map(|table| table.bound_from(self.start, 0.0));

        let mut jumps = Vec::with_capacity(256);
        jumps.push(Jump { cell: graph.cell(self.goal), cost: 0, heading: (0, 0), parent: 0 });
        let mut open = BinaryHeap::with_capacity(256);
        open.push((Reverse(0), 0));
        labels.restart_with_steps_up_to(self.goal, steps.diagonal);
        while let Some((_, number)) = open.pop() {
            let from = jumps[number];
            if from.cell == scanner.target {
                return Ok(trace(&jumps, number));
            } else if from.cost > labels.cost(graph.node(from.cell)) {
                continue;
            }
            self.effort.expand()?;
            scanner.jumps_from(&from, &mut |cell, heading| {
                let (node, cost) = (graph.node(cell), from.cost + length(from.cell, cell));
                if is_diagonal(heading) || labels.improve(node, cost) {
                    let by_landmarks = bound.as_ref().map_or(0, |bound| bound.to(node));
                    let ahead = by_landmarks.max(length(cell, scanner.target));
                    open.push((Reverse(cost + ahead), jumps.len()));
                    jumps.push(Jump { cell, cost, heading, parent: number });
                }
            });
        }
        Err(PlanError::NoRoute)
    }
}

impl Scanner<'_> {
    fn jumps_from(&self, from: &Jump, found: &mut impl FnMut(Cell, (i32, i32))) {
        let (cell, (dx, dy)) = (from.cell, from.heading);
        if from.heading == (0, 0) {
            for direction in Directions::ALL {
                match direction.is_diagonal() {
                    true => self.scan_diagonal(cell, direction.delta(), found),
                    false => self.scan_straight(cell, direction.delta(), found),
                }
            }
            return;
        } else if is_diagonal(from.heading) {
            return self.scan_diagonal(cell, from.heading, found);
        }
        self.scan_straight(cell, from.heading, found);
        for (side_x, side_y) in [(dy, dx), (-dy, -dx)] {
            let beside = cell.offset(side_x, side_y);
            if self.is_open(beside) && !self.is_open(beside.offset(-dx, -dy)) {
                self.scan_straight(cell, (side_x, side_y), found);
                self.scan_diagonal(cell, (dx + side_x, dy + side_y), found);
            }
        }
    }

    fn scan_diagonal(
        &self,
        mut cell: Cell,
        (dx, dy): (i32, i32),
        found: &mut impl FnMut(Cell, (i32, i32)),
    ) {
        let direction = Direction::of(dx, dy);
        for _ in 0..DIAGONAL_STEPS {
            if !self.graph.exits(self.graph.node(cell)).contains(direction) {
                return;
            }
            cell = cell.offset(dx, dy);
            if cell == self.target {
                break;
            }
            self.scan_straight(cell, (dx, 0), found);
            self.scan_straight(cell, (0, dy), found);
        }
        found(cell, (dx, dy));
    }

    #[inline(always)]
    fn scan_straight(
        &self,
        cell: Cell,
        (dx, dy): (i32, i32),
        found: &mut impl FnMut(Cell, (i32, i32)),
    ) {
        let (to_x, to_y) = (self.target.x - cell.x, self.target.y - cell.y);
        let ((steps, is_corner), target_steps) = match dy {
            0 => (run(&self.graph.rows, cell.y, cell.x, dx), if to_y == 0 { to_x * dx } else { 0 }),
            _ => (
                run(&self.graph.columns, cell.x, cell.y, dy),
                if to_x == 0 { to_y * dy } else { 0 },
            ),
        };
        if (1..=steps).contains(&target_steps) {
            found(self.target, (dx, dy));
        } else if is_corner {
            found(cell.offset(steps * dx, steps * dy), (dx, dy));
        }
    }

    #[inline]
    fn is_open(&self, cell: Cell) -> bool {
        self.graph.rows.bits(cell.y, cell.x) & 1 == 1
    }
}

fn is_diagonal((dx, dy): (i32, i32)) -> bool {
    dx != 0 && dy != 0
}

/// How many steps along a line lead up to an obstacle, or just past a corner beside the line, and
/// whether it is a corner.
#[inline(always)]
fn run(bitmap: &Bitmap, line: i32, from: i32, step: i32) -> (i32, bool) {
    let mut steps = 0;
    loop {
        // Each word begins with the cell that the scan has come to, so it has 63 new ones.
        let first = if step > 0 { from + steps } else { from - steps - 63 };
        let [one_side, own, other_side] = bitmap.bits_around(line, first);
        let (to_obstacle, to_corner) = if step > 0 {
            let corners = |side: u64| side & (!side << 1);
            (own.trailing_ones(), (corners(one_side) | corners(other_side)).trailing_zeros())
        } else {
            let corners = |side: u64| side & (!side >> 1);
            (own.leading_ones(), (corners(one_side) | corners(other_side)).leading_zeros())
        };
        if to_corner < to_obstacle {
            return (steps + to_corner as i32, true);
        } else if to_obstacle < 64 {
            return (steps + to_obstacle as i32 - 1, false);
        }
        steps += 63;
    }
}

/// Every cell from that of a jump back to the first.
fn trace(jumps: &[Jump], last: usize) -> Vec<Cell> {
    let parent = |&number: &usize| (number != 0).then(|| jumps[number].parent);
    let corners: Vec<_> = successors(Some(last), parent).map(|number| jumps[number].cell).collect();
    let steps = |&[from, to]: &[Cell; 2]| (to.x - from.x).abs().max((to.y - from.y).abs()) as usize;
    let mut cells = Vec::with_capacity(1 + corners.array_windows().map(steps).sum::<usize>());
    cells.push(corners[0]);
    for &[from, to] in corners.array_windows() {
        // Seen from this end, the straight steps come first.
        let (dx, dy) = (to.x - from.x, to.y - from.y);
        let back = |left: i32| {
            to.offset(-dx.signum() * left.min(dx.abs()), -dy.signum() * left.min(dy.abs()))
        };
        cells.extend((0..dx.abs().max(dy.abs())).rev().map(back));
    }
    cells
}
