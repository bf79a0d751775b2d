use radioway_grid::{Cell, Frame, Window};

use crate::Runs;

/// One bit for each cell of a window: small enough to stay in the cache while beams cross it.
pub(crate) struct Bitmap {
    start: Cell,
    width: u32,
    height: u32,
    words_per_row: usize,
    words: Vec<u64>,
}

impl Bitmap {
    pub(crate) fn new(window: Window) -> Self {
        let (width, height) = (window.xs().len(), window.ys().len());
        let words_per_row = width / 64 + 1;
        let words = vec![0; words_per_row * height];
        Self {
            start: window.start(),
            width: width as u32,
            height: height as u32,
            words_per_row,
            words,
        }
    }

    /// Says whether the cell lies in the window.
    #[inline]
    pub(crate) fn set(&mut self, cell: Cell) -> bool {
        self.locate(cell).map(|(word, bit)| self.words[word] |= bit).is_some()
    }

    #[inline]
    pub(crate) fn remove(&mut self, cell: Cell) {
        if let Some((word, bit)) = self.locate(cell) {
            self.words[word] &= !bit;
        }
    }

    /// `other` must have the same window.
    pub(crate) fn remove_all(&mut self, other: &Self) {
        self.words.iter_mut().zip(&other.words).for_each(|(ours, theirs)| *ours &= !theirs);
    }

    pub(crate) fn runs(&self, frame: &Frame) -> Runs {
        let mut runs = Runs::default();
        for (row, y) in self.words.chunks(self.words_per_row).zip(self.start.y as usize..) {
            let row_start = y * frame.width() as usize + self.start.x as usize;
            for (mut word, first) in row.iter().copied().zip((row_start..).step_by(64)) {
                while word != 0 {
                    let start = word.trailing_zeros();
                    let end = start + (word >> start).trailing_ones();
                    runs.push(first + start as usize..first + end as usize);
                    word &= u64::MAX.checked_shl(end).unwrap_or(0);
                }
            }
        }
        runs
    }

    /// The place of the cell's word, and its bit in that.
    #[inline]
    fn locate(&self, cell: Cell) -> Option<(usize, u64)> {
        let x = (cell.x - self.start.x) as u32;
        let y = (cell.y - self.start.y) as u32;
        (x < self.width && y < self.height)
            .then(|| (y as usize * self.words_per_row + x as usize / 64, 1 << (x % 64)))
    }
}
