//! The problem at a coarser scale, where a candidate takes a few hundred rays and its gain a few dozen sums.

use std::cmp::Reverse;
use std::f64::consts::TAU;
use std::sync::atomic::{AtomicUsize, Ordering};

use radioway_grid::{Cell, Frame, Grid, Pose, SLACK_CELLS, Window};
use rayon::prelude::*;

use crate::board::{Board, Runs};
use crate::candidates::{Candidates, Spot, blocks, most_central};
use crate::{Progress, Request};

#[derive(Debug)]
pub(crate) struct Sketch {
    pub(crate) candidates: Candidates,
    /// The blocks that each candidate covers.
    pub(crate) runs: Vec<Runs>,
    /// The side of a block, in cells.
    side: u32,
    /// For each block in which something is left to cover, the cell that stands for it.
    samples: Grid<Option<Cell>>,
    needed: u8,
}

const BLOCKS_A_RANGE: f64 = 40.0;
const RAYS: usize = 360;

impl Sketch {
    /// `counts` are those of the access points that are there already.
    pub(crate) fn new(request: &Request<'_>, counts: &Grid<u8>, progress: Progress<'_>) -> Self {
        let frame = request.map.frame();
        let needed = request.redundancy;
        let side = (request.range_cells() / BLOCKS_A_RANGE).max(1.0) as u32;
        let is_needy = |cell| request.demand.weights[cell] > 0 && counts[cell] < needed;
        let samples = blocks(frame, side).map(|block| most_central(block, is_needy)).collect();
        let coarse = Frame::new(
            frame.width().div_ceil(side),
            frame.height().div_ceil(side),
            1.0,
            Pose::default(),
        );
        let samples = coarse.ok().and_then(|coarse| Grid::from_values(coarse, samples));
        let samples =
            samples.expect("there is a sample for each block, and no more blocks than cells");
        let mut sketch =
            Self { candidates: Candidates::new(request), runs: Vec::new(), side, samples, needed };

        let done = AtomicUsize::new(0);
        let spots = &sketch.candidates.spots;
        let outline = |&spot: &Spot| {
            progress("trying places", done.fetch_add(1, Ordering::Relaxed), spots.len());
            (spot, sketch.outline(request, spot))
        };
        let useful: Vec<_> =
            spots.par_iter().map(outline).filter(|(_, runs)| !runs.is_empty()).collect();
        (sketch.candidates.spots, sketch.runs) = useful.into_iter().unzip();
        sketch
    }

    /// A board on which each block has the weight of its cells that hear too few.
    pub(crate) fn board(&self, weights: &Grid<u32>, counts: &Grid<u8>) -> Board {
        let mut sums = Grid::filled(*self.samples.frame(), 0_u32);
        let mut least_counts = Grid::filled(*self.samples.frame(), self.needed);
        for (block, cells) in
            self.samples.frame().window().cells().zip(blocks(weights.frame(), self.side))
        {
            for cell in
                cells.cells().filter(|&cell| weights[cell] > 0 && counts[cell] < self.needed)
            {
                sums[block] = sums[block].saturating_add(weights[cell]);
                least_counts[block] = least_counts[block].min(counts[cell]);
            }
        }
        Board::new(sums, &least_counts, self.needed)
    }

    /// The candidates that gain the most on a board, best first.
    pub(crate) fn best(&self, board: &Board, count: usize) -> impl Iterator<Item = Spot> {
        let mut gains: Vec<_> =
            self.runs.iter().map(|runs| Reverse(board.gain(runs))).zip(0..).collect();
        gains.sort_unstable();
        gains.into_iter().take(count).map(|(_, index): (_, usize)| self.candidates.spots[index])
    }

    /// The blocks whose samples an access point at `spot` reaches. A run passes over blocks without one.
    pub(crate) fn outline(&self, request: &Request<'_>, spot: Spot) -> Runs {
        let frame = request.map.frame();
        let access_point = spot.access_point(&request.model, frame);
        let is_disc = !access_point.is_hindered_by_walls() && access_point.sector.is_none();
        let rays = if is_disc { 1 } else { RAYS };
        let reach = |ray: usize| {
            let yaw = frame.origin().yaw + TAU * ray as f64 / rays as f64;
            access_point.reach_m(request.map, yaw) / frame.resolution_m() + SLACK_CELLS
        };
        let reaches: Vec<_> = (0..rays).map(reach).collect();
        let least = reaches.iter().copied().fold(f64::INFINITY, f64::min);
        let most = reaches.iter().copied().fold(0.0, f64::max);
        let is_reached = |cell: Cell| {
            let distance = spot.cell.distance(cell);
            let ray = || {
                let angle = f64::from(cell.y - spot.cell.y).atan2(f64::from(cell.x - spot.cell.x));
                ((angle / TAU + 1.0) * rays as f64).round() as usize % rays
            };
            distance <= least || (distance <= most && distance <= reaches[ray()])
        };

        let centre = Cell::new(
            spot.cell.x.div_euclid(self.side as i32),
            spot.cell.y.div_euclid(self.side as i32),
        );
        let window = Window::around(centre, most as u32 / self.side + 1)
            .overlap(self.samples.frame().window());
        let mut runs = Runs::new();
        for y in window.ys() {
            let mut is_in_run = false;
            for (x, sample) in window.xs().filter_map(|x| Some((x, self.samples[Cell::new(x, y)]?)))
            {
                let was_in_run = std::mem::replace(&mut is_in_run, is_reached(sample));
                match runs.last_mut().filter(|_| was_in_run) {
                    Some((_, xs)) if is_in_run => xs.end = x + 1,
                    _ => runs.extend(is_in_run.then_some((y, x..x + 1))),
                }
            }
        }
        runs
    }
}
