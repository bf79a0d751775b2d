//! A choice of access points, judged cell by cell under the radio model itself. The sketch only suggests
//! what to try.

use std::cmp::Reverse;
use std::collections::HashMap;

use radioway_grid::{Cell, Grid, Occupancy, Window};
use rayon::prelude::*;

use crate::board::{Board, Runs};
use crate::candidates::Spot;
use crate::sketch::Sketch;
use crate::{Progress, Request};

pub(crate) struct Choice<'a> {
    request: &'a Request<'a>,
    sketch: &'a Sketch,
    pub(crate) spots: Vec<Spot>,
    pub(crate) board: Board,
    /// The same spots on the sketch.
    sketched: Board,
    /// For each spot that has been tried: its cells, and its blocks in the sketch.
    known: HashMap<Spot, (Runs, Runs)>,
    /// How many cells have been traced through walls.
    work: f64,
}

/// So many of the sketch's best candidates are judged exactly for each step: with walls, and as discs.
const SHORTLIST: [usize; 2] = [12, 48];
/// Polishing ends once so many cells have been traced, which takes some six seconds on one core.
const MAX_WORK: f64 = 3.5e8;
/// No access point is moved by less than this.
const LEAST_MOVE_M: f64 = 0.05;
/// No more rounds than this are made with one size of step.
const MAX_ROUNDS: usize = 3;
/// Footprints are forgotten once there are so many.
const MAX_KNOWN: usize = 2000;

impl<'a> Choice<'a> {
    /// No access point yet. `counts` are those of the ones that are there already.
    pub(crate) fn new(
        request: &'a Request<'a>,
        sketch: &'a Sketch,
        weights: &Grid<u32>,
        counts: &Grid<u8>,
    ) -> Self {
        Self {
            request,
            sketch,
            spots: Vec::new(),
            board: Board::new(weights.clone(), counts, request.redundancy),
            sketched: sketch.board(weights, counts),
            known: HashMap::new(),
            work: 0.0,
        }
    }

    /// Keeps the access points, and from now on covers other weights.
    pub(crate) fn reweigh(&mut self, weights: &Grid<u32>, counts: &Grid<u8>) {
        let spots = std::mem::take(&mut self.spots);
        self.board = Board::new(weights.clone(), counts, self.request.redundancy);
        self.sketched = self.sketch.board(weights, counts);
        self.set(&spots);
    }

    pub(crate) fn set(&mut self, spots: &[Spot]) {
        while let Some(&spot) = self.spots.last() {
            self.remove(spot);
        }
        self.learn(spots);
        spots.iter().for_each(|&spot| self.add(spot));
    }

    pub(crate) fn add(&mut self, spot: Spot) {
        self.learn(&[spot]);
        let (cells, blocks) = &self.known[&spot];
        self.board.add(cells);
        self.sketched.add(blocks);
        self.spots.push(spot);
    }

    pub(crate) fn remove(&mut self, spot: Spot) {
        let (cells, blocks) = &self.known[&spot];
        self.board.remove(cells);
        self.sketched.remove(blocks);
        self.spots.retain(|&other| other != spot);
    }

    /// Adds the one of these that gains the most, or the first if several do. Says whether any gains at all.
    pub(crate) fn add_best_of(&mut self, mut options: Vec<Spot>) -> bool {
        options.retain(|spot| !self.spots.contains(spot));
        self.learn(&options);
        let gains = options.into_iter().map(|spot| (self.board.gain(&self.known[&spot].0), spot));
        let best = gains.min_by_key(|&(gain, _)| Reverse(gain)).filter(|&(gain, _)| gain > 0);
        best.map(|(_, spot)| self.add(spot)).is_some()
    }

    /// One step of the greedy method. Says whether it has gained anything.
    pub(crate) fn add_best(&mut self) -> bool {
        if self.add_best_of(self.shortlist()) {
            return true;
        }
        // What is left may be too small to show in the sketch.
        let Some(cell) = self.board.neediest_cell() else { return false };
        let mut nearest = self.sketch.candidates.spots.clone();
        nearest.sort_by(|a, b| a.cell.distance(cell).total_cmp(&b.cell.distance(cell)));
        nearest.truncate(SHORTLIST[1]);
        let at_cell = nearest.first().map(|&spot| Spot { cell, ..spot });
        nearest.extend(
            at_cell.filter(|_| self.sketch.candidates.spacing.is_some() && self.is_free(cell)),
        );
        self.add_best_of(nearest)
    }

    /// Swaps each access point for a better candidate, and then moves it by ever smaller steps.
    pub(crate) fn polish(&mut self, progress: Progress<'_>) {
        let least_step =
            (LEAST_MOVE_M / self.request.map.frame().resolution_m()).round().max(1.0) as u32;
        let halved = |&step: &u32| (step > least_step).then(|| step.div_ceil(2));
        let steps: Vec<_> =
            std::iter::successors(self.sketch.candidates.spacing, halved).skip(1).collect();
        let moves = std::iter::once(None).chain(steps.iter().copied().map(Some));
        self.work = 0.0;
        for (done, step) in moves.enumerate() {
            progress("refining", done, steps.len() + 1);
            for _ in 0..MAX_ROUNDS {
                let before = self.board.value;
                for spot in self.spots.clone() {
                    if self.work > MAX_WORK {
                        return;
                    }
                    self.remove(spot);
                    let others =
                        step.map_or_else(|| self.shortlist(), |step| self.around(spot, step));
                    self.add_best_of([vec![spot], others].concat());
                }
                if self.board.value == before {
                    break;
                }
            }
        }
    }

    fn shortlist(&self) -> Vec<Spot> {
        let count = SHORTLIST[usize::from(!self.request.model.is_hindered_by_walls())];
        let best = self.sketch.best(&self.sketched, count + self.spots.len());
        best.filter(|spot| !self.spots.contains(spot)).take(count).collect()
    }

    fn around(&self, spot: Spot, step: u32) -> Vec<Spot> {
        let offsets = Window::around(Cell::new(0, 0), 1).cells();
        let cells =
            offsets.map(|offset| spot.cell.offset(offset.x * step as i32, offset.y * step as i32));
        cells.filter(|&cell| self.is_free(cell)).map(|cell| Spot { cell, ..spot }).collect()
    }

    fn is_free(&self, cell: Cell) -> bool {
        self.request.map.get(cell) == Some(Occupancy::Free)
    }

    fn learn(&mut self, spots: &[Spot]) {
        if self.known.len() > MAX_KNOWN {
            self.known.retain(|spot, _| self.spots.contains(spot) || spots.contains(spot));
        }
        let Request { map, model, .. } = self.request;
        let new: Vec<_> =
            spots.iter().copied().filter(|spot| !self.known.contains_key(spot)).collect();
        let footprints = |&spot: &Spot| {
            let cells = spot.access_point(model, map.frame()).covered_runs(map);
            (spot, (cells, self.sketch.outline(self.request, spot)))
        };
        let learnt: Vec<_> = new.par_iter().map(footprints).collect();
        self.known.extend(learnt);
        if model.is_hindered_by_walls() {
            let window =
                (2.0 * self.request.range_cells()).powi(2).min(map.frame().cell_count() as f64);
            self.work += new.len() as f64 * window;
        }
    }
}
