//! Keeps count of the access points that each cell hears, and tells at once what another would gain.

use std::ops::Range;

use radioway_grid::{Cell, Grid};

/// The cells that one access point covers: for each run, its row and its columns.
pub(crate) type Runs = Vec<(i32, Range<i32>)>;

#[derive(Debug, Clone)]
pub(crate) struct Board {
    weights: Grid<u32>,
    pub(crate) counts: Grid<u8>,
    /// How many access points a cell needs.
    needed: u8,
    /// Along each row, the sums of what one more access point would gain. A row begins with a 0.
    sums: Vec<u64>,
    /// What has been gained since the board was made.
    pub(crate) value: u64,
}

impl Board {
    pub(crate) fn new(weights: Grid<u32>, counts: &Grid<u8>, needed: u8) -> Self {
        let frame = *weights.frame();
        let sums = vec![0; (frame.width() as usize + 1) * frame.height() as usize];
        let mut board =
            Self { weights, counts: counts.map(|count| count.min(needed)), needed, sums, value: 0 };
        frame.window().ys().for_each(|y| board.sum_row(y));
        board
    }

    /// This takes time in step with the number of runs, and not of cells.
    #[inline]
    pub(crate) fn gain(&self, runs: &Runs) -> u64 {
        let stride = self.weights.frame().width() as usize + 1;
        let sum = |y: i32, x: i32| self.sums[y as usize * stride + x as usize];
        runs.iter().map(|(y, xs)| sum(*y, xs.end) - sum(*y, xs.start)).sum()
    }

    pub(crate) fn add(&mut self, runs: &Runs) {
        self.value += self.gain(runs);
        self.count(runs, u8::wrapping_add);
    }

    /// The access point must have been added.
    pub(crate) fn remove(&mut self, runs: &Runs) {
        self.count(runs, u8::wrapping_sub);
        self.value -= self.gain(runs);
    }

    /// The weight of the cells that hear too few.
    pub(crate) fn weight_left(&self) -> u64 {
        let cells = self.weights.values().iter().zip(self.counts.values());
        cells.filter(|&(_, &count)| count < self.needed).map(|(&weight, _)| u64::from(weight)).sum()
    }

    /// The heaviest of those cells.
    pub(crate) fn neediest_cell(&self) -> Option<Cell> {
        let cells = self.weights.frame().window().cells();
        let needy = cells.filter(|&cell| self.weights[cell] > 0 && self.counts[cell] < self.needed);
        needy.max_by_key(|&cell| self.weights[cell])
    }

    fn count(&mut self, runs: &Runs, change: fn(u8, u8) -> u8) {
        let width = self.weights.frame().width() as usize;
        for row in runs.chunk_by(|a, b| a.0 == b.0) {
            let counts = &mut self.counts.values_mut()[row[0].0 as usize * width..][..width];
            for (_, xs) in row {
                counts[xs.start as usize..xs.end as usize]
                    .iter_mut()
                    .for_each(|count| *count = change(*count, 1));
            }
            self.sum_row(row[0].0);
        }
    }

    /// A cell is worth its weight times the square of its count, up to what it needs. So finishing one cell
    /// gains more than beginning another.
    fn sum_row(&mut self, y: i32) {
        let width = self.weights.frame().width() as usize;
        let cells = y as usize * width..(y as usize + 1) * width;
        let sums = &mut self.sums[y as usize * (width + 1) + 1..][..width];
        let row = self.weights.values()[cells.clone()].iter().zip(&self.counts.values()[cells]);
        let mut total = 0;
        for (sum, (&weight, &count)) in sums.iter_mut().zip(row) {
            total +=
                u64::from(weight) * u64::from(count < self.needed) * (2 * u64::from(count) + 1);
            *sum = total;
        }
    }
}
