//! Chooses among the candidates of a sketch: greedily, then by swaps, and then by shaking up a few neighbours
//! at a time (iterated local search).

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use rayon::prelude::*;

use crate::board::Board;
use crate::candidates::Spot;
use crate::sketch::Sketch;

#[derive(Clone)]
struct Search<'a> {
    sketch: &'a Sketch,
    board: Board,
    /// The indices of the candidates that are on the board.
    chosen: Vec<usize>,
    /// How many runs have been summed. Counting these, and not seconds, gives the same answer on every machine.
    work: usize,
    runs: usize,
}

/// So many searches run from the greedy choice, each with its own seed.
const SEARCHES: u64 = 4;
/// Each ends after so many shakes for each access point, or so much work, which takes about half a second.
const SHAKES: usize = 40;
const MAX_WORK: usize = 400_000_000;
/// A shake takes up to so many access points off the board, and then swaps so many around them.
const MAX_SHAKEN: usize = 3;
const SWAPPED: usize = 6;
/// A shake that loses less than this share of one access point's gain is kept, to get out of local optima.
const TOLERANCE: f64 = 0.03;

/// Up to `count` spots that gain much together on `board`. `effort` scales the work, from 0 to 1.
pub(crate) fn choose(sketch: &Sketch, board: Board, count: usize, effort: f64) -> Vec<Spot> {
    let runs = sketch.runs.iter().map(Vec::len).sum();
    let mut greedy = Search { sketch, board, chosen: Vec::new(), work: 0, runs };
    while greedy.chosen.len() < count && greedy.add_best().is_some() {}
    greedy.swap(&greedy.chosen.clone());
    let results: Vec<_> =
        (0..SEARCHES).into_par_iter().map(|seed| greedy.clone().improve(seed, effort)).collect();
    let (_, best) = results.into_iter().max_by_key(|(value, _)| *value).unwrap_or_default();
    best.into_iter().map(|index| sketch.candidates.spots[index]).collect()
}

impl Search<'_> {
    /// Gives the best value that it has met, and the choice that has it.
    fn improve(mut self, seed: u64, effort: f64) -> (u64, Vec<usize>) {
        let mut rng = Pcg64::seed_from_u64(seed);
        let mut best = (self.board.value, self.chosen.clone());
        let count = self.chosen.len();
        self.work = 0;
        for _ in 0..(effort * (SHAKES * count) as f64) as usize {
            if count < 2 || self.work as f64 > effort * MAX_WORK as f64 {
                break;
            }
            let before = self.chosen.clone();
            self.shake(&mut rng);
            if self.board.value > best.0 {
                best = (self.board.value, self.chosen.clone());
            } else if (self.board.value as f64) < best.0 as f64 * (1.0 - TOLERANCE / count as f64) {
                self.go_back_to(&before);
            }
        }
        best
    }

    /// Moves one access point to a random candidate, and lets those around both places make the best of that.
    fn shake(&mut self, rng: &mut Pcg64) {
        let count = self.chosen.len();
        let from = self.chosen[rng.random_range(0..count)];
        let to = rng.random_range(0..self.sketch.runs.len());
        let centre = if rng.random() { from } else { to };
        for index in self.nearest(centre, rng.random_range(1..=MAX_SHAKEN)) {
            self.remove(index);
        }
        if !self.chosen.contains(&to) {
            self.add(to);
        }
        while self.chosen.len() < count && self.add_best().is_some() {}
        let mut around = self.nearest(centre, SWAPPED);
        around.retain(|&index| index != to);
        around.extend(self.chosen.iter().find(|&&index| index == to));
        self.swap(&around);
    }

    /// Replaces each of these by the best candidate, for as long as that gains.
    fn swap(&mut self, indices: &[usize]) {
        let mut indices = indices.to_vec();
        loop {
            let before = self.board.value;
            indices.retain_mut(|index| {
                self.remove(*index);
                self.add_best().map(|best| *index = best).is_some()
            });
            if self.board.value <= before {
                return;
            }
        }
    }

    fn go_back_to(&mut self, chosen: &[usize]) {
        for index in self.chosen.clone().into_iter().filter(|index| !chosen.contains(index)) {
            self.remove(index);
        }
        for &index in chosen {
            if !self.chosen.contains(&index) {
                self.add(index);
            }
        }
    }

    /// The chosen candidates that are nearest to one.
    fn nearest(&self, index: usize, count: usize) -> Vec<usize> {
        let spots = &self.sketch.candidates.spots;
        let distance = |other: &usize| spots[*other].cell.distance(spots[index].cell);
        let mut chosen = self.chosen.clone();
        chosen.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
        chosen.truncate(count);
        chosen
    }

    /// `None` if no candidate gains anything.
    fn add_best(&mut self) -> Option<usize> {
        self.work += self.runs;
        let mut best = (0, None);
        for (index, runs) in self.sketch.runs.iter().enumerate() {
            let gain = self.board.gain(runs);
            if gain > best.0 && !self.chosen.contains(&index) {
                best = (gain, Some(index));
            }
        }
        best.1.inspect(|&index| self.add(index))
    }

    fn add(&mut self, index: usize) {
        self.board.add(&self.sketch.runs[index]);
        self.chosen.push(index);
    }

    fn remove(&mut self, index: usize) {
        self.board.remove(&self.sketch.runs[index]);
        self.chosen.retain(|&other| other != index);
    }
}
